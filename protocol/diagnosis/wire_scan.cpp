#include "protocol/diagnosis/wire_scan.hpp"

#include <algorithm>
#include <utility>

namespace pacshark {

namespace {

constexpr std::size_t message_cost = 2; // so that spare bytes are not taken for messages of their own
constexpr std::size_t failure_cost = 48;
constexpr std::size_t faulty_cost = 12;
// A message of which only the size is known costs 1, and 1 for each byte that the size is off, up to this.
constexpr std::size_t most_unread_cost = 10;
constexpr std::size_t ending_apart_cost = 4; // of a write that ends inside a message

constexpr std::size_t writes_in_a_handshake = 4;

constexpr std::size_t writes_to_look_back = 16;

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
            m_recent[layout->index] = write.size - m_at;
        }
        if (reading.status == ReadStatus::need_more &&
            (write.open_ended || (layout != nullptr && layout->short_size == bytes.size()))) {
            scan.unfinished.push_back({bytes, layout});
            return write.onward.size();
        }
        // Spare bytes often read as the message with the lowest type, but a password has no place in play.
        const bool is_misplaced = layout != nullptr && m_at > 0 && m_is_playing && layout->rate == 0 &&
                                  layout->says(pacman::Fact::password);
        m_is_playing = m_is_playing || (layout != nullptr && layout->says(pacman::Fact::pacman));
        if ((reading.status != ReadStatus::ok && !reading.is_unread()) || is_misplaced) {
            scan.failures += m_in_step ? 1 : 0;
            scan.cost += failure_cost + 2 * (write.size - m_at);
            if (m_in_step && !scan.first_failure) {
                scan.first_failure = {index, m_aligned[0], bytes, m_recent};
            }
            return write.size;
        }
        const std::size_t end =
            layout->channel().padded && m_sent.transport == Transport::udp ? write.size : m_at + reading.size;
        const bool sound = !m_message.faulty && !reading.misfit && !reading.is_unread();
        ++scan.messages;
        scan.cost += message_cost;
        scan.faulty += sound || reading.is_unread() ? 0 : 1;
        const std::size_t error = std::max<std::size_t>(reading.size, layout->size) -
                                  std::min<std::size_t>(reading.size, layout->size);
        scan.cost += sound ? 0 : reading.is_unread() ? std::min(1 + error, most_unread_cost) : faulty_cost;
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
    std::vector<std::size_t> m_recent = std::vector<std::size_t>(m_dialect.layouts.size());
    bool m_is_playing = false;
};

} // namespace

SentBytes::SentBytes(const TrafficSample& sample, Side from, bool whole_writes)
    : side(from), transport(sample.transport)
{
    const std::vector<ByteRun> runs = runs_of(sample, side);
    for (const ByteRun& run : runs) {
        // In play, a capture may stop anywhere. A handshake that stops inside a message is stuck there.
        const bool open_ended =
            run.cut || (transport == Transport::tcp &&
                        (run.write_ends.size() > writes_in_a_handshake || runs.size() > 1 || !run.aligned));
        std::size_t start = 0;
        std::size_t first = m_writes.size(); // of those that belong together
        for (const std::size_t end : run.write_ends) {
            m_writes.push_back({run.bytes.subspan(start), end - start, first == m_writes.size(),
                                first == m_writes.size() && (run.aligned || start > 0), open_ended});
            if (whole_writes && end - start < smallest_full_segment &&
                !(run.cut && end == run.bytes.size())) {
                for (Write& write : std::span(m_writes).subspan(std::exchange(first, m_writes.size()))) {
                    write.onward = write.onward.first(write.onward.size() - (run.bytes.size() - end));
                    write.open_ended = false;
                }
            }
            start = end;
        }
    }
}

WireScan SentBytes::scan(const Dialect& dialect, const AsBuilt& built, const ScanRange& range) const
{
    Scanner scanner(*this, dialect, built, range.keep_messages);
    for (std::size_t index = range.first; index < std::min(range.last, m_writes.size()); ++index) {
        scanner.take(index, index == range.first);
        if (scanner.scan.cost > range.most_cost || (range.to_first_failure && scanner.scan.failures > 0)) {
            break;
        }
    }
    return std::move(scanner.scan);
}

} // namespace pacshark
