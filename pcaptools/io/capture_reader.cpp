#include "pcaptools/io/capture_reader.hpp"

#include "pcaptools/io/files.hpp"
#include "pcaptools/io/glib_text.hpp"
#include "pcaptools/io/wiretap.hpp"
#include "protocol/base/error.hpp"

#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <utility>

namespace pacshark::io {
namespace {

void start_wsutil()
{
    [[maybe_unused]] static const bool started = (wiretap::start_wsutil(), true);
}

void start_wiretap()
{
    start_wsutil();
    [[maybe_unused]] static const bool started = (wtap_init(false), true);
}

std::string failure_text(int error, const std::string& detail)
{
    switch (error) {
    case WTAP_ERR_FILE_UNKNOWN_FORMAT:
        return packet::with_usual_cause("it is not a capture file in any format that Wireshark reads");
    case WTAP_ERR_SHORT_READ: return packet::file_is_cut_short;
    case WTAP_ERR_UNSUPPORTED: return "it has an unknown link type or format (" + escaped(detail) + ")";
    case WTAP_ERR_BAD_FILE:
    case WTAP_ERR_DECOMPRESS:
        return packet::with_usual_cause("the file is damaged (" + escaped(detail) + ")");
    case EISDIR: return "it is a folder, not a capture file";
    default: return wtap_strerror(error);
    }
}

packet::LinkType link_of(int encapsulation)
{
    switch (encapsulation) {
    case WTAP_ENCAP_ETHERNET: return packet::LinkType::ethernet;
    case WTAP_ENCAP_NULL:
    case WTAP_ENCAP_LOOP: return packet::LinkType::bsd_loopback;
    case WTAP_ENCAP_RAW_IP:
    case WTAP_ENCAP_RAW_IP4:
    case WTAP_ENCAP_RAW_IP6: return packet::LinkType::raw_ip;
    case WTAP_ENCAP_SLL: return packet::LinkType::linux_cooked;
    case WTAP_ENCAP_SLL2: return packet::LinkType::linux_cooked_v2;
    case WTAP_ENCAP_NFLOG: return packet::LinkType::nflog;
    case WTAP_ENCAP_PKTAP: return packet::LinkType::pktap;
    case WTAP_ENCAP_PPP:
    case WTAP_ENCAP_PPP_WITH_PHDR: return packet::LinkType::ppp;
    case WTAP_ENCAP_IEEE_802_11:
    case WTAP_ENCAP_IEEE_802_11_WITH_RADIO: return packet::LinkType::wifi;
    case WTAP_ENCAP_IEEE_802_11_RADIOTAP: return packet::LinkType::radiotap;
    default: return packet::LinkType::unknown;
    }
}

/// Whether it is a gzip file that unpacks to no more than this, perhaps with a few stray bytes after its end.
bool unpacks_to(const std::string& path, std::uint64_t most, std::int64_t packed_size)
{
    const std::unique_ptr<gzFile_s, int (*)(gzFile)> file(gzopen(path.c_str(), "rbe"), gzclose);
    if (!file || gzbuffer(file.get(), packet::CaptureFaults::usual_record_size) != 0 ||
        gzdirect(file.get()) != 0) {
        return false;
    }
    std::array<char, 1 << 16> block;
    while (gzread(file.get(), block.data(), block.size()) > 0) {
    }
    int error = Z_OK;
    gzerror(file.get(), &error);
    return error == Z_OK && std::cmp_less_equal(gztell(file.get()), most) &&
           gzoffset(file.get()) == packed_size;
}

bool is_pcap_or_pcapng(wtap* file)
{
    const int type = wtap_file_type_subtype(file);
    return type == wtap_pcap_file_type_subtype() || type == wtap_pcap_nsec_file_type_subtype() ||
           type == wtap_pcapng_file_type_subtype();
}

std::string reopenable(const std::string& path)
{
    return path == "-" ? "/dev/stdin" : path;
}

bool starts_as_text(const std::string& path)
{
    return packet::is_text(as_bytes(read_start(path, 512)));
}

} // namespace

struct CaptureReader::State {
    std::unique_ptr<wtap, void (*)(wtap*)> file{nullptr, wtap_close};
    std::string path;
    wiretap::Record record;
    packet::Frame frame;
    std::uint32_t frames = 0;
    std::optional<Time> origin;
    std::int64_t size = 0;
    bool read_ahead = false; ///< `frame` is still to be returned
    bool ended = false;
    packet::CaptureFaults faults;
};

CaptureReader::CaptureReader(const std::string& path)
{
    start_wiretap();
    struct stat status{};
    const bool regular = (path == "-" ? fstat(STDIN_FILENO, &status) : stat(path.c_str(), &status)) == 0 &&
                         S_ISREG(status.st_mode);
    if (regular && status.st_size == 0) {
        throw Error("the file is empty");
    }
    if (path == "-" && isatty(STDIN_FILENO) != 0) {
        throw Error("standard input is a terminal, not a capture");
    }
    declare_input(path);
    open(path, regular ? status.st_size : 0);
}

void CaptureReader::open(const std::string& path, std::int64_t size)
{
    int error = 0;
    char* detail = nullptr;
    m_state = std::make_unique<State>();
    m_state->file.reset(wtap_open_offline(path.c_str(), WTAP_TYPE_AUTO, &error, &detail, false));
    m_state->path = path;
    m_state->size = size;
    const std::string failure = m_state->file ? "" : failure_text(error, take(detail));
    // Some formats have no magic number, and libwiretap can take anything for one of them. A few really are
    // text.
    const bool is_guessed = m_state->file && !is_pcap_or_pcapng(m_state->file.get());
    m_state->read_ahead = is_guessed && next() != nullptr;
    const bool is_readable = m_state->read_ahead && m_state->frame.link != packet::LinkType::unknown;
    if (size > 0 && !is_readable && starts_as_text(reopenable(path))) {
        throw Error(packet::text_is_no_capture());
    }
    if (!m_state->file || (is_guessed && !m_state->read_ahead)) {
        throw Error(m_state->file ? failure_text(WTAP_ERR_FILE_UNKNOWN_FORMAT, "") : failure);
    }
}

CaptureReader::~CaptureReader() = default;

const packet::Frame* CaptureReader::next()
{
    State& state = *m_state;
    if (std::exchange(state.read_ahead, false)) {
        return &state.frame;
    }
    int error = 0;
    char* detail = nullptr;
    if (state.ended || !state.record.read(state.file.get(), &error, &detail)) {
        state.ended = true;
        if (error != 0) {
            note_failure(error, take(detail));
        }
        return nullptr;
    }
    ++state.frames;
    if ((state.record->presence_flags & WTAP_HAS_TS) != 0) {
        state.frame.time = packet::frame_time(state.record->ts.secs, state.record->ts.nsecs);
        state.origin = state.origin.value_or(state.frame.time);
    }
    if (state.record->rec_type != REC_TYPE_PACKET) {
        state.frame = {state.frame.time, {}, 0, packet::LinkType::unknown};
        return &state.frame;
    }
    const wtap_packet_header& packet = state.record->rec_header.packet_header;
    state.frame.bytes = {state.record.data(), packet.caplen};
    state.faults.note_frame(packet.caplen);
    state.frame.missing = packet.len > packet.caplen ? packet.len - packet.caplen : 0;
    state.frame.link = link_of(packet.pkt_encap);
    if (state.frame.link == packet::LinkType::unknown) {
        ++state.faults.unreadable[wtap_encap_description(packet.pkt_encap)];
    }
    return &state.frame;
}

void CaptureReader::note_failure(int error, const std::string& detail)
{
    State& state = *m_state;
    const std::uint64_t start = state.record.offset();
    // libwiretap reads on into whatever follows the end of gzip data.
    if (can_rewind() && unpacks_to(reopenable(state.path), start, state.size)) {
        return;
    }
    if (error != WTAP_ERR_SHORT_READ) {
        return state.faults.note_damage(detail.empty() ? wtap_strerror(error) : escaped(detail));
    }
    // The next read begins where that one ran out.
    char* ignored = nullptr;
    state.record.read(state.file.get(), &error, &ignored);
    g_free(ignored);
    state.faults.note_early_end(std::max(state.record.offset(), start) - start);
}

bool CaptureReader::can_rewind() const
{
    return m_state->size != 0;
}

void CaptureReader::rewind()
{
    if (m_state->path == "-") {
        lseek(STDIN_FILENO, 0, SEEK_SET);
    }
    open(std::string(m_state->path), m_state->size);
}

std::uint32_t CaptureReader::frames() const
{
    return m_state->frames;
}

Time CaptureReader::origin() const
{
    return m_state->origin.value_or(Time{});
}

std::optional<double> CaptureReader::progress() const
{
    if (m_state->size == 0) {
        return std::nullopt;
    }
    return std::min(1.0, static_cast<double>(wtap_read_so_far(m_state->file.get())) / m_state->size);
}

const packet::CaptureFaults& CaptureReader::faults() const
{
    return m_state->faults;
}

bool is_capture(const std::string& path)
{
    if (path == "-" || is_pipe(path) || read_start(path, 1).empty()) {
        return false;
    }
    start_wiretap();
    int error = 0;
    char* detail = nullptr;
    const std::unique_ptr<wtap, void (*)(wtap*)> file(
        wtap_open_offline(path.c_str(), WTAP_TYPE_AUTO, &error, &detail, false), wtap_close);
    g_free(detail);
    if (!starts_as_text(path)) {
        // Any other error comes from a format that has known the file as its own.
        return file || (error < 0 && error != WTAP_ERR_FILE_UNKNOWN_FORMAT);
    }
    wiretap::Record record;
    detail = nullptr;
    const bool has_frame = file && record.read(file.get(), &error, &detail) &&
                           record->rec_type == REC_TYPE_PACKET &&
                           link_of(record->rec_header.packet_header.pkt_encap) != packet::LinkType::unknown;
    g_free(detail);
    return has_frame;
}

std::string personal_configuration_folder()
{
    start_wsutil();
    std::string folder = take(get_persconffile_path("", false));
    if (folder.size() > 1 && folder.back() == '/') {
        folder.pop_back();
    }
    return folder;
}

} // namespace pacshark::io
