// Copies of frames, to be passed on later.
#pragma once

#include "pcaptools/packet/frame.hpp"

namespace pacshark::packet {

class FrameBatch final : public FrameSink {
public:
    void frame(const Frame& frame) override
    {
        m_entries.push_back({{frame.time, {}, frame.missing, frame.link}, frame.bytes.size()});
        append(m_bytes, frame.bytes);
    }

    void play(FrameSink& sink) const
    {
        Bytes rest = m_bytes;
        for (auto [frame, size] : m_entries) {
            frame.bytes = rest.first(size);
            rest = rest.subspan(size);
            sink.frame(frame);
        }
    }

    /// In bytes of memory.
    std::size_t size() const { return m_bytes.size() + m_entries.size() * sizeof(Entry); }

    void clear()
    {
        m_entries.clear();
        m_bytes.clear();
    }

private:
    struct Entry {
        Frame frame; ///< without its bytes
        std::size_t size;
    };

    std::vector<Entry> m_entries;
    ByteBuffer m_bytes;
};

} // namespace pacshark::packet
