#include "protocol/framing/byte_swaps.hpp"

#include "protocol/description/as_built.hpp"

#include <algorithm>

namespace pacshark {

namespace {

constexpr unsigned votes_needed = 3;
constexpr unsigned troubles_per_vote = 4;
constexpr unsigned most_troubles = 2000; // junk is costly to weigh, so give up on it
constexpr int swap_lookahead = 3;

/// Counters start small, so of two readings that differ only in that, the smaller is the right one.
std::uint64_t sequence_number(const Message& message)
{
    return message.layout->seq_field ? message.values[*message.layout->seq_field].raw : 0;
}

} // namespace

bool ByteSwaps::decode_swapped(Swap swap, Bytes bytes, Message& message)
{
    const std::size_t size = swap.layout->size;
    const Packing& packing = usual_packings[swap.packing - 1];
    if (size > bytes.size() || packing.lead > size) {
        return false;
    }
    std::uint8_t* const restored = m_restored.data();
    std::copy_n(bytes.begin(), size, restored);
    packing.put_in_order({restored, size});
    const ReadResult result =
        read_message(*swap.layout->dialect, swap.layout->transport, {restored, size}, message);
    return result.status == ReadStatus::ok && message.layout == swap.layout && !message.faulty;
}

bool ByteSwaps::is_believed(const Layout* layout) const
{
    return std::any_of(m_believed.begin(), m_believed.end(),
                       [&](Swap swap) { return swap.layout == layout; });
}

bool ByteSwaps::reads_on(const Dialect& dialect, Transport transport, Bytes bytes,
                         std::span<const Swap> swaps, int depth)
{
    if (bytes.empty() || depth == 0) {
        return true;
    }
    const ReadResult plain = read_message(dialect, transport, bytes, m_scratch);
    if (!m_scratch.faulty && plain.status == ReadStatus::need_more && transport == Transport::tcp) {
        return true;
    }
    if (!m_scratch.faulty && plain.status == ReadStatus::ok &&
        reads_on(dialect, transport, bytes.subspan(plain.size), swaps, depth - 1)) {
        return true;
    }
    return std::any_of(swaps.begin(), swaps.end(), [&](Swap swap) {
        return decode_swapped(swap, bytes, m_scratch) &&
               reads_on(dialect, transport, bytes.subspan(swap.layout->size), swaps, depth - 1);
    });
}

std::vector<ByteSwaps::Swap> ByteSwaps::explanations(const Dialect& dialect, Transport transport, Bytes bytes)
{
    const Channel& channel = *dialect.channels[transport];
    if (dialect.encoding != Encoding::bits || dialect.order != ByteOrder::big || channel.length_field) {
        return {};
    }
    std::vector<Swap> possible;
    for (const Layout* layout : channel.layouts) {
        for (std::size_t i = 0; i < usual_packings.size(); ++i) {
            if (layout->fixed_size && layout->size > 1 && layout->size <= largest_swapped) {
                possible.push_back({layout, static_cast<std::uint8_t>(i + 1)});
            }
        }
    }
    std::vector<std::pair<Swap, std::uint64_t>> fitting;
    for (const Swap swap : possible) {
        if (!decode_swapped(swap, bytes, m_scratch)) {
            continue;
        }
        const std::uint64_t number = sequence_number(m_scratch);
        if (reads_on(dialect, transport, bytes.subspan(swap.layout->size), possible, swap_lookahead)) {
            fitting.emplace_back(swap, number);
        }
    }
    std::stable_sort(fitting.begin(), fitting.end(), [](const auto& a, const auto& b) {
        return std::tuple(b.first.layout->size, b.first.layout->evidence, a.second) <
               std::tuple(a.first.layout->size, a.first.layout->evidence, b.second);
    });
    possible.clear();
    for (const auto& entry : fitting) {
        possible.push_back(entry.first);
    }
    return possible;
}

bool ByteSwaps::read_whole(const Dialect& dialect, Transport transport, Bytes bytes, Message& message)
{
    if (bytes.size() > largest_swapped) {
        return false;
    }
    const std::vector<Swap> swaps = explanations(dialect, transport, bytes);
    return !swaps.empty() && swaps.front().layout->size == bytes.size() &&
           decode_swapped(swaps.front(), bytes, message);
}

bool ByteSwaps::learn_from(const Dialect& dialect, Transport transport, Bytes bytes)
{
    if (m_troubles >= most_troubles) {
        return false;
    }
    ++m_troubles;
    // A whole message with readable bytes behind it has a wrong field, and needs no other explanation.
    const ReadResult plain = read_message(dialect, transport, bytes, m_scratch);
    if (!any() && plain.status == ReadStatus::ok && m_scratch.faulty &&
        reads_on(dialect, transport, bytes.subspan(plain.size), {}, swap_lookahead)) {
        return false;
    }
    for (const Swap swap : explanations(dialect, transport, bytes)) {
        auto votes =
            std::find_if(m_votes.begin(), m_votes.end(), [&](const Votes& v) { return v.swap == swap; });
        if (votes == m_votes.end()) {
            votes = m_votes.insert(votes, {swap, 0});
        }
        const unsigned count = ++votes->count;
        const bool convincing = any() || (count >= votes_needed && count * troubles_per_vote >= m_troubles);
        const bool known = std::find(m_believed.begin(), m_believed.end(), swap) != m_believed.end();
        if (convincing && !known && m_unswapped[swap.layout->index % m_unswapped.size()] <= count) {
            std::erase_if(m_believed, [&](Swap old) { return old.layout == swap.layout; });
            m_believed.push_back(swap);
            return true;
        }
    }
    return false;
}

ReadResult ByteSwaps::read(const Dialect& dialect, Transport transport, Bytes bytes, Message& message,
                           std::uint8_t& packing)
{
    const ReadResult plain = read_message(dialect, transport, bytes, message);
    const bool plain_clean = plain.status == ReadStatus::ok && !message.faulty;
    const bool plain_proven = plain_clean && !is_believed(message.layout) &&
                              m_unswapped[message.layout->index % m_unswapped.size()] > votes_needed;
    if (plain_proven && plain.size > 1 &&
        reads_on(dialect, transport, bytes.subspan(plain.size), m_believed, swap_lookahead)) {
        return plain;
    }
    std::optional<Swap> best;
    bool could_grow = false;
    for (const Swap swap : m_believed) {
        could_grow = could_grow || swap.layout->size > bytes.size();
        if (swap.layout->dialect != &dialect || !decode_swapped(swap, bytes, m_scratch)) {
            continue;
        }
        if (reads_on(dialect, transport, bytes.subspan(swap.layout->size), m_believed, swap_lookahead)) {
            best = swap;
            break;
        }
        if (!plain_clean) {
            best = swap;
        }
    }
    if (best) {
        decode_swapped(*best, bytes, message);
        packing = best->packing;
        return {ReadStatus::ok, best->layout->size, best->layout->type};
    }
    if (could_grow && transport == Transport::tcp && plain.status > ReadStatus::need_more) {
        message.layout = nullptr;
        return {ReadStatus::need_more, 0};
    }
    return plain;
}

} // namespace pacshark
