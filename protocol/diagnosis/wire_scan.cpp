#include "protocol/diagnosis/wire_scan.hpp"

#include <algorithm>

namespace pacshark {

namespace {

// A byte that makes no message costs twice as much as one in a message that is not sound.
constexpr std::size_t junk_cost = 2;
constexpr std::size_t ending_apart_cost = 2; // a write that ends inside a message

constexpr std::size_t writes_in_a_handshake = 4;
constexpr std::size_t messages_under_suspicion = 6;
constexpr std::size_t writes_to_look_back = 64;

class Scanner {
public:
    Scanner(const SentBytes& sent, const Dialect& dialect, const AsBuilt& built, bool keep_messages)
        : m_sent(sent), m_dialect(dialect), m_built(built)
    {
        scan.by_layout.resize(keep_messages ? dialect.layouts.size() : 0);
    }

    void take(std::size_t index, bool is_first)
    {
        const Write& write = m_sent.writes()[index];
        if (write.starts_run || is_first) {
            m_at = 0;
            m_in_step = write.aligned || !write.starts_run;
        }
        if (m_at == 0 && m_in_step && (is_first || index - m_aligned[1] >= writes_to_look_back)) {
            m_aligned = {is_first ? index : m_aligned[1], index};
        }
        while (m_at < write.size) {
            m_at = step(index, write);
        }
        m_at -= write.size;
        scan.cost += m_at > 0 ? ending_apart_cost : 0;
    }

    WireScan scan;

private:
    TolerantRead read(std::size_t index, Bytes bytes)
    {
        if (index == 0 && m_at == 0 && m_sent.transport == Transport::tcp) {
            if (const ReadResult result = read_preamble(m_dialect, m_sent.side, bytes, m_message);
                result.status == ReadStatus::ok) {
                return {result};
            }
        }
        return read_as_built(m_dialect, m_built, m_sent.transport, m_sent.side, bytes, m_message);
    }

    /// Returns where the next message starts.
    std::size_t step(std::size_t index, const Write& write)
    {
        const Bytes bytes = write.onward.subspan(m_at);
        const TolerantRead reading = read(index, bytes);
        const Layout* layout = m_message.layout;
        if (layout != nullptr && !scan.first_failure) {
            m_recent.erase(m_recent.begin(),
                           m_recent.end() - static_cast<std::ptrdiff_t>(
                                                std::min(m_recent.size(), messages_under_suspicion)));
            m_recent.emplace_back(layout, write.size - m_at);
        }
        if (reading.status == ReadStatus::need_more &&
            (write.open_ended || (layout != nullptr && layout->short_size == bytes.size()))) {
            return write.onward.size();
        }
        if (reading.status != ReadStatus::ok && !reading.is_unread()) {
            scan.failures += m_in_step ? 1 : 0;
            scan.cost += junk_cost * (write.size - m_at + 1);
            if (m_in_step && !scan.first_failure) {
                scan.first_failure = {index, m_aligned[0], bytes, m_recent};
            }
            return write.size;
        }
        const std::size_t end =
            layout->channel().padded && m_sent.transport == Transport::udp ? write.size : m_at + reading.size;
        const bool sound = !m_message.faulty && !reading.misfit && !reading.is_unread();
        ++scan.messages;
        scan.faulty += sound ? 0 : 1;
        const std::size_t error = reading.is_unread() ? std::max<std::size_t>(reading.size, layout->size) -
                                                            std::min<std::size_t>(reading.size, layout->size)
                                                      : 0;
        scan.cost += sound ? 0 : layout->size + error;
        if (m_in_step && !scan.by_layout.empty()) {
            scan.by_layout[layout->index].push_back(bytes.first(reading.size));
        }
        m_in_step = m_in_step || (end == write.size && sound);
        return end;
    }

    const SentBytes& m_sent;
    const Dialect& m_dialect;
    const AsBuilt& m_built;
    Message m_message;
    std::size_t m_at = 0;
    bool m_in_step = false;
    std::array<std::size_t, 2> m_aligned{};
    std::vector<std::pair<const Layout*, std::size_t>> m_recent;
};

} // namespace

SentBytes::SentBytes(const TrafficSample& sample, Side from) : side(from), transport(sample.transport)
{
    const std::vector<ByteRun> runs = runs_of(sample, side);
    for (const ByteRun& run : runs) {
        // In play, a capture may stop anywhere. A handshake that stops inside a message is stuck there.
        const bool open_ended =
            run.cut || (transport == Transport::tcp &&
                        (run.write_ends.size() > writes_in_a_handshake || runs.size() > 1 || !run.aligned));
        std::size_t start = 0;
        for (const std::size_t end : run.write_ends) {
            m_writes.push_back(
                {run.bytes.subspan(start), end - start, start == 0, start == 0 && run.aligned, open_ended});
            start = end;
        }
    }
}

WireScan SentBytes::scan(const Dialect& dialect, const AsBuilt& built, std::size_t first, std::size_t last,
                         bool keep_messages) const
{
    Scanner scanner(*this, dialect, built, keep_messages);
    for (std::size_t index = first; index < std::min(last, m_writes.size()); ++index) {
        scanner.take(index, index == first);
    }
    return std::move(scanner.scan);
}

} // namespace pacshark
