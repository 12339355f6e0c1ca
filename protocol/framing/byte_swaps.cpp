#include "protocol/framing/byte_swaps.hpp"

#include "protocol/description/as_built.hpp"

namespace pacshark {

bool read_swapped(const Dialect& dialect, Transport transport, Bytes bytes, Message& message)
{
    if (dialect.is_self_framed(transport) || dialect.order != ByteOrder::big || bytes.size() < 2 ||
        bytes.size() > largest_packed) {
        return false;
    }
    const auto read_as = [&](const Packing& packing) {
        message.rewritten.assign(bytes.begin(), bytes.end());
        packing.put_in_order(message.rewritten);
        const ReadResult result = read_message(dialect, transport, message.rewritten, message);
        return result.status == ReadStatus::ok && result.size == bytes.size() && !message.faulty;
    };
    const Packing* best = nullptr;
    std::pair<double, std::uint64_t> best_rank;
    for (const Packing& packing : usual_packings) {
        if (read_as(packing)) {
            // Counters start small, so of two readings that differ only in that, the smaller is the right
            // one.
            const Layout& layout = *message.layout;
            const std::pair rank(-layout.evidence,
                                 layout.seq_field ? message.values[*layout.seq_field].raw : 0);
            if (best == nullptr || rank < best_rank) {
                best = &packing;
                best_rank = rank;
            }
        }
    }
    return best != nullptr && read_as(*best);
}

} // namespace pacshark
