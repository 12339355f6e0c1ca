// libwiretap, and what differs in it between Wireshark 4.0, 4.4 and 4.6.
#pragma once

#include "protocol/base/bytes.hpp"

#include <wiretap/wtap.h>
#include <ws_version.h>
#include <wsutil/buffer.h>
#include <wsutil/filesystem.h>
#include <wsutil/privileges.h>
#include <wsutil/wslog.h>

#define PACSHARK_WIRETAP_SERIES (WIRESHARK_VERSION_MAJOR * 100 + WIRESHARK_VERSION_MINOR)

namespace pacshark::io::wiretap {

/// Without the first call, libwiretap formats a debug message for every pcapng record. Without the last, the
/// configuration folder is Logray's rather than Wireshark's.
inline void start_wsutil()
{
#if PACSHARK_WIRETAP_SERIES >= 406
    ws_log_init(nullptr);
    init_process_policies();
    g_free(configuration_init("pacshark"));
#else
    ws_log_init("pacshark", nullptr);
    init_process_policies();
    g_free(configuration_init("pacshark", nullptr));
#endif
}

/// A record and its data, which 4.6 made one structure.
class Record {
public:
    Record(const Record&) = delete;
    Record& operator=(const Record&) = delete;

#if PACSHARK_WIRETAP_SERIES >= 406
    Record() { wtap_rec_init(&m_record, usual_size); }
    ~Record() { wtap_rec_cleanup(&m_record); }

    bool read(wtap* file, int* error, char** detail)
    {
        wtap_rec_reset(&m_record);
        return wtap_read(file, &m_record, error, detail, &m_offset);
    }

    const std::uint8_t* data() { return ws_buffer_start_ptr(&m_record.data); }
#else
    Record()
    {
        wtap_rec_init(&m_record);
        ws_buffer_init(&m_data, usual_size);
    }

    ~Record()
    {
        wtap_rec_cleanup(&m_record);
        ws_buffer_free(&m_data);
    }

    bool read(wtap* file, int* error, char** detail)
    {
        wtap_rec_reset(&m_record);
        return wtap_read(file, &m_record, &m_data, error, detail, &m_offset) != 0;
    }

    const std::uint8_t* data() { return ws_buffer_start_ptr(&m_data); }
#endif

    const wtap_rec* operator->() const { return &m_record; }
    /// Where the last read began, in the file as it is unpacked.
    std::uint64_t offset() const { return m_offset; }

private:
    static constexpr std::size_t usual_size = 1514;

    wtap_rec m_record{};
    gint64 m_offset = 0;
#if PACSHARK_WIRETAP_SERIES < 406
    Buffer m_data{};
#endif
};

} // namespace pacshark::io::wiretap
