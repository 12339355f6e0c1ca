#include "protocol/detection/dialect_evidence.hpp"

#include "protocol/detection/explainer.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

namespace pacshark {

namespace {

constexpr std::size_t kinds_that_prove = 3;

// Junk is costly to weigh, and more of it would say little.
constexpr std::size_t most_mistakes = 64;
constexpr double hopeless_bits = -48;
constexpr std::size_t longest_tail = 12 * 1024; // of a message of any size; a pickled maze is less

/// The end of a message of any size is slow to search for, so that is done only on the dialect's own port.
std::size_t longest_message(const Channel& channel, const ConnectionInfo& ends)
{
    const bool own_port = channel.port == ends.server.port || channel.port == ends.client.port;
    std::size_t longest = 0;
    for (const Layout* layout : channel.layouts) {
        longest =
            std::max<std::size_t>(longest, layout->fixed_size || !own_port ? layout->size : longest_tail);
    }
    return longest;
}

/// Adds up the explanations of one side's runs.
class SideWeigher {
public:
    SideWeigher(const Dialect& dialect, Transport transport, bool at_home, std::optional<Side> sender)
        : explainer(dialect, transport, at_home, sender), m_channel(&*dialect.channels[transport]),
          m_transport(transport)
    {
    }

    /// The run may start inside a message of less than `longest` bytes. With 0, that is not looked for.
    void weigh(const ByteRun& run, std::size_t longest);

    Explainer explainer;
    double bits = 0;
    std::size_t cuts = 0;
    const Layout* first = nullptr; ///< the first message, if it says anything for the dialect
    bool opened_well = false;
    std::set<const Layout*> kinds; ///< those seen at about their size, or with much to show

private:
    enum class Item : std::uint8_t { message, fit, junk };

    bool has_hope() const { return bits > hopeless_bits && explainer.mistakes() < most_mistakes; }
    void add(Item item, std::size_t kind, double amount) { bits += amount / ++m_counts[{item, kind}]; }
    void note_kind(const Explanation& step, Bytes write, bool fits, bool after_junk);
    void walk(const ByteRun& run, std::size_t start);

    const Channel* m_channel;
    Transport m_transport;
    std::map<std::pair<Item, std::size_t>, unsigned> m_counts;
};

/// Until there has been junk, a size alone shows a kind of message.
void SideWeigher::note_kind(const Explanation& step, Bytes write, bool fits, bool after_junk)
{
    const auto by_size = std::ranges::find(m_channel->layouts, write.size(), &Layout::size);
    if (fits || step.bits >= most_from_a_message ||
        (step.layout != nullptr && step.size == write.size() && !after_junk)) {
        kinds.insert(step.layout);
    } else if (by_size != m_channel->layouts.end() && !after_junk && m_transport == Transport::tcp) {
        kinds.insert(*by_size);
    }
}

void SideWeigher::walk(const ByteRun& run, std::size_t start)
{
    const Layout* previous = nullptr;
    std::size_t alike_from = start; // where the messages of the latest type began
    for (std::size_t at = start; at < run.bytes.size() && has_hope();) {
        const auto write_end = std::ranges::upper_bound(run.write_ends, at);
        const std::size_t write_start = write_end == run.write_ends.begin() ? 0 : *(write_end - 1);
        const Bytes write = run.bytes.first(*write_end).subspan(write_start);
        const bool after_junk = explainer.has_junk();
        Explanation step = explainer.next(run.bytes.subspan(at), write.subspan(at - write_start),
                                          m_transport == Transport::tcp || run.cut);

        const bool fits = step.right_size && at + step.size == *write_end && !is_text(write);
        if (m_counts.empty() && (step.bits >= least_from_an_opener || fits)) {
            first = step.layout;
            opened_well = step.right_size && first->opens && explainer.mistakes() == 0;
        }
        if (std::exchange(previous, step.layout) != step.layout || at == write_start) {
            alike_from = at;
            step.bits -= m_transport == Transport::udp && at > 0 ? mixed_datagram_cost : 0;
        }
        // A row of zeros is one coincidence, however many messages it makes.
        if (at > write_start && as_text(run.bytes).find_first_not_of('\0', at - 1) >= at + step.size) {
            step.bits = std::min(step.bits, 0.0);
        }
        note_kind(step, write, fits, after_junk);
        if (step.layout == nullptr) {
            add(Item::junk, step.size % sizes_of_junk, step.bits);
        } else {
            add(Item::message, step.layout->index, step.bits);
        }
        at += step.size;
        cuts = cuts * 31 + step.size;
        if (fits && !(run.cut && at == run.bytes.size())) {
            add(Item::fit, step.layout->index,
                alike_from == write_start ? size_bits(step.size) : bits_for_ending_together);
        }
    }
}

void SideWeigher::weigh(const ByteRun& run, std::size_t longest)
{
    const Bytes searched = run.bytes.first(std::min(run.bytes.size(), longest + longest_search));
    const std::size_t tail =
        run.aligned || longest == 0 || !has_hope() ? 0 : explainer.distance_to_message(searched, false);
    if (tail == 0) {
        return walk(run, 0);
    }
    // That the run starts inside a message is one guess among as many as it passes over.
    SideWeigher later = *this;
    later.add(Item::junk, 0, tail < longest ? -std::log2(static_cast<double>(tail)) : junk(tail).bits);
    later.walk(run, tail);
    walk(run, 0);
    if (later.bits > bits) {
        *this = std::move(later);
    }
}

} // namespace

DialectEvidence weigh_sample(const Dialect& dialect, const TrafficSample& sample, bool at_home)
{
    const std::size_t longest =
        at_home ? longest_message(*dialect.channels[sample.transport], sample.ends) : 0;
    DialectEvidence evidence;
    std::set<const Layout*> kinds;
    bool flawless = true;
    for (const Side side : both_sides) {
        const bool sides_known = sample.transport == Transport::tcp && sample.ends.from_start;
        SideWeigher weigher(dialect, sample.transport, at_home,
                            sides_known ? std::optional(side) : std::nullopt);
        for (const ByteRun& run : runs_of(sample, side)) {
            weigher.weigh(run, longest);
        }
        evidence.bits += weigher.bits;
        evidence.cuts = evidence.cuts * 31 + weigher.cuts;
        evidence.is_broad = evidence.is_broad || weigher.opened_well;
        kinds.merge(weigher.kinds);
        flawless = flawless && weigher.explainer.mistakes() == 0;
        if (const Layout* first = weigher.first) {
            evidence.opens = evidence.opens || first->opens;
            evidence.at_handshake[side] = (first->opens && (first->once || weigher.explainer.prefixed())) ||
                                          first == dialect.preambles[Side::client];
        }
    }
    evidence.is_broad = evidence.is_broad || kinds.size() + (flawless ? 1 : 0) >= kinds_that_prove;
    return evidence;
}

} // namespace pacshark
