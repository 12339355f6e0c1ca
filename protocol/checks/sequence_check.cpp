#include "protocol/checks/sequence_check.hpp"

#include "protocol/description/bits.hpp"

#include <fmt/format.h>

#include <bit>
#include <cstring>
#include <utility>

namespace pacshark {

namespace {

using namespace std::chrono_literals;

constexpr std::size_t most_counters = 1024;
constexpr std::uint64_t sequence_window = 64;
constexpr unsigned older_run_for_restart = 8;
constexpr unsigned steps_to_expect_one = 3;
constexpr unsigned most_lapped = 4;

// Resends come every fraction of a second, so a copy that follows this much silence is a new event.
constexpr Duration longest_resend_pause = 1900ms;

// A network loses datagrams at random, and copies only some.
constexpr Rule counts_by_one{.id = FindingId::seq_stuck, .miss_rate = 0.3};
constexpr Rule counts_upwards{.id = FindingId::seq_stuck, .miss_rate = 0.7};
// A program that is started again counts from 0 again.
constexpr Rule keeps_counting{.id = FindingId::seq_stuck, .miss_rate = 0.0005};

/// A snapshot length cuts the same messages off every datagram, which is a gap that never ends.
const Premise nothing_cut{.since = never - Duration(1), .kind = GapKind::outage};

std::uint64_t digest_of(const Message& message)
{
    const Bytes bytes = message.bytes;
    std::uint64_t digest = 0;
    // Two words that may overlap hold all of the usual short message.
    if (std::array<std::uint32_t, 2> words{}; bytes.size() >= 4 && bytes.size() <= 8) {
        std::memcpy(words.data(), bytes.data(), 4);
        std::memcpy(&words[1], bytes.last(4).data(), 4);
        return std::uint64_t{words[0]} << 32 | words[1];
    }
    for (const std::uint8_t byte : bytes) {
        digest = digest * 257 + byte;
    }
    return digest;
}

} // namespace

inline SequenceCheck::Counter* SequenceCheck::counter_for(const Arrival& arrival)
{
    const Layout& layout = arrival.layout();
    CounterKey counter = counter_key(arrival.message);
    if (const std::optional<bool> per_type = m_per_type[arrival.from]) {
        counter.series = *per_type ? layout.index : static_cast<std::size_t>(layout.transport);
    }
    const std::size_t slot = counter.series;
    if (layout.sender_field || layout.counter_field) {
        const std::pair key(layout.sender_field ? Side::client : arrival.from, counter);
        return m_keyed_counters.size() < most_counters || m_keyed_counters.contains(key)
                   ? &m_keyed_counters[key]
                   : nullptr;
    }
    std::vector<Counter>& counters = m_counters[arrival.from];
    if (slot >= counters.size()) {
        counters.resize(slot + 1);
    }
    return &counters[slot];
}

void SequenceCheck::on_message(Arrival& arrival)
{
    Counter* counter = counter_for(arrival);
    if (counter == nullptr) {
        return;
    }
    const Value& value = arrival.message.values[*arrival.layout().seq_field];
    const std::uint64_t mask = low_bits(value.bits);
    std::uint64_t number = value.raw & mask;
    if (m_per_type[arrival.from] == false && counter->started) {
        // Its fields differ in width, and a narrow one holds only the low bits of the shared counter.
        number = counter->highest + sign_extended(number - counter->highest, value.bits);
    }
    const Step step{arrival, *counter, number, mask};
    const std::uint64_t ahead = (step.number - counter->highest) & mask;
    const Stamp previous = std::exchange(counter->heard, m_log.here().stamp);
    if (!counter->started) {
        // A sender whose handshake counted from zero does so for every type.
        const bool counts_from_zero = m_from_start &&
                                      arrival.layout().dialect->first_transport() == Transport::udp &&
                                      !arrival.layout().opens;
        arrival.missed = counts_from_zero && step.number > 1 ? step.number - 1 : 0;
        // With no connection to mark the start, a first number above 1 shows that the capture missed it.
        if (arrival.layout().opens && arrival.layout().transport == Transport::udp && step.number > 1) {
            m_log.add_gap({arrival.from, std::nullopt, previous, capture_start});
        }
        restart(step);
    } else if (ahead == 0) {
        same_number(step);
    } else if (ahead <= mask / 2) {
        advance(step, ahead);
    } else {
        older_number(step, (counter->highest - step.number) & mask);
    }
    m_totals[arrival.from].numbered += arrival.novelty == Novelty::repeat ? 0 : 1;
    const Layout& layout = arrival.layout();
    if (!layout.acknowledged && layout.copies == 1 &&
        counter->arrivals.misses(arrival.novelty != Novelty::repeat)) {
        m_log.report({counter->arrivals.of(counts_upwards), arrival.from, 0, {}, layout.seq_field}, [&] {
            return fmt::format(
                "Most of the {}'s messages look old, so the receiver drops them: {} has seq {} after {}",
                name_of(arrival.from), layout.name, step.number, counter->highest);
        });
    }
    if (arrival.missed > 0) {
        note_gap(arrival, previous);
    }
}

void SequenceCheck::forget(Side from, Transport transport)
{
    for (Counter& counter : m_counters[from]) {
        counter = counter.transport == transport ? Counter{} : counter;
    }
    std::erase_if(m_keyed_counters, [&](const auto& entry) {
        return entry.first.first == from && entry.second.transport == transport;
    });
}

void SequenceCheck::note_gap(const Arrival& arrival, Stamp previous)
{
    const Stamp here = m_log.here().stamp;
    const bool outage = arrival.missed >= messages_in_an_outage;
    // A few periodic messages were due just now, however long their sender had rested before them.
    m_log.add_gap(
        {arrival.from, Transport::udp, arrival.layout().rate > 0 && !outage ? here : previous, here.time});
    if (outage) {
        m_log.add_gap({.from = previous, .until = here.time, .kind = GapKind::outage});
    }
}

inline void SequenceCheck::restart(const Step& step)
{
    Counter& counter = step.counter;
    counter.transport = step.arrival.layout().transport;
    counter.started = true;
    counter.highest = step.number;
    counter.seen |= 1;
    counter.digest = digest_of(step.arrival.message);
    counter.copies = 1;
    counter.older_run = 0;
    counter.last_copy = step.arrival.time;
}

void SequenceCheck::advance(const Step& step, std::uint64_t distance)
{
    Counter& counter = step.counter;
    const Layout& layout = step.arrival.layout();
    // The udp spec can be read as wrapping one short of the top.
    const bool skipped_top = distance == 2 && step.number == 0;
    const bool may_skip = layout.dialect->sequence.may_skip && counter.steps_of_one < steps_to_expect_one;
    const bool is_by_chance = std::exchange(counter.last_step, distance) != distance || distance == 1;
    if (counter.steps.misses(is_by_chance || layout.dialect->sequence.may_skip)) {
        m_log.report(
            {counter.steps.of(counts_by_one), step.arrival.from, 0, {}, layout.seq_field, {}, nothing_cut},
            [&] {
                return fmt::format("{} has seq {} after {}. It keeps going up by {}, which is too regular "
                                   "for lost datagrams; "
                                   "it should go up by 1",
                                   layout.name, step.number, counter.highest, distance);
            });
    }
    if (distance == 1 || skipped_top) {
        ++counter.steps_of_one;
    } else if (layout.transport == Transport::udp || layout.dialect->sequence.across_transports) {
        step.arrival.missed = distance - 1;
        if (!may_skip) {
            m_totals[step.arrival.from].lost += distance - 1;
            m_log.report({FindingId::seq_gap, step.arrival.from, 0, {}, layout.seq_field}, [&] {
                return fmt::format("{} has seq {} after {}: {} missing", layout.name, step.number,
                                   counter.highest, distance - 1);
            });
        }
    }
    counter.seen = distance < sequence_window ? counter.seen << distance : 0;
    counter.stuck = false;
    restart(step);
}

void SequenceCheck::same_number(const Step& step)
{
    Counter& counter = step.counter;
    const Layout& layout = step.arrival.layout();
    // A resent start message may carry a fresh time.
    const bool changed =
        digest_of(step.arrival.message) != counter.digest && !layout.says(pacman::Fact::start);
    const bool new_event =
        layout.acknowledged && layout.rate == 0 && !layout.opens && !layout.says(pacman::Fact::start) &&
        step.arrival.time - counter.last_copy > longest_resend_pause && counter.copies <= layout.copies;
    // A narrow counter can go all the way round while a datagram is held up.
    if (changed && layout.transport == Transport::udp && counter.steps_of_one > step.mask / 2 &&
        ++counter.copies <= most_lapped) {
        step.arrival.novelty = Novelty::late;
        return;
    }
    if (changed || new_event || layout.transport == Transport::tcp || (counter.stuck && layout.rate > 0)) {
        report_stuck(step);
        counter.stuck = true;
        restart(step);
        return;
    }
    counter.last_copy = step.arrival.time;
    step.arrival.novelty = Novelty::repeat;
    if (++counter.copies > layout.copies) {
        report_repeat(step);
    }
}

void SequenceCheck::older_number(const Step& step, std::uint64_t distance)
{
    Counter& counter = step.counter;
    const Layout& layout = step.arrival.layout();
    const std::uint64_t bit = distance < sequence_window ? 1ULL << distance : 0;
    const bool seen = (counter.seen & bit) != 0;
    if (layout.transport == Transport::tcp && layout.dialect->sequence.across_transports && !seen) {
        // Datagrams overtook it, which left a gap that was no loss.
        counter.seen |= bit;
        m_totals[step.arrival.from].lost -= m_totals[step.arrival.from].lost > 0 ? 1 : 0;
        return;
    }
    if (layout.transport == Transport::tcp) {
        report_stuck(step);
        restart(step);
        return;
    }
    if (!layout.acknowledged && distance > older_run_for_restart &&
        ++counter.older_run >= older_run_for_restart && bit == 0) {
        const std::uint64_t period = counter.highest + 1;
        const bool wraps = std::has_single_bit(period) && step.number < sequence_window;
        m_log.report({wraps ? Tested(FindingId::seq_stuck) : keeps_counting,
                      step.arrival.from,
                      1,
                      {},
                      layout.seq_field},
                     [&] {
                         return fmt::format("In {}, seq starts again after {}; it must wrap to 0 only at {}",
                                            layout.name, counter.highest, step.mask + 1);
                     });
        counter.seen = 0;
        restart(step);
        return;
    }
    // Nothing is held up this long, so the counter went more than half way round unseen.
    if (!seen && bit == 0 && step.arrival.time - counter.last_copy > longest_resend_pause) {
        advance(step, (step.number - counter.highest) & step.mask);
        return;
    }
    counter.seen |= bit;
    step.arrival.novelty = seen ? Novelty::repeat : Novelty::late;
    SideTotals& totals = m_totals[step.arrival.from];
    if (seen && layout.copies == 1) {
        report_repeat(step);
    } else if (!seen) {
        counter.last_step = 0; // that step was the network's doing
        ++totals.reordered;
        totals.lost -= totals.lost > 0 ? 1 : 0;
        m_log.report({FindingId::seq_reordered, step.arrival.from, 0, {}, layout.seq_field}, [&] {
            return fmt::format("{} has seq {}, but {} came before it", layout.name, step.number,
                               counter.highest);
        });
    }
}

void SequenceCheck::report_repeat(const Step& step)
{
    const Layout& layout = step.arrival.layout();
    m_totals[step.arrival.from].resent += layout.acknowledged ? 1 : 0;
    m_log.report({FindingId::retransmission, step.arrival.from, 0, {}, layout.seq_field}, [&] {
        return fmt::format("{} with seq {} {}", layout.name, step.number,
                           layout.acknowledged ? "was sent again" : "arrived twice");
    });
}

void SequenceCheck::report_stuck(const Step& step)
{
    const Layout& layout = step.arrival.layout();
    const std::uint32_t subject = layout.dialect->sequence.per_type ? layout.index : 0;
    m_log.report({FindingId::seq_stuck, step.arrival.from, subject, {}, layout.seq_field}, [&] {
        return fmt::format("A new {} has seq {}, but the message before it had {}; expected {}", layout.name,
                           step.number, step.counter.highest, (step.counter.highest + 1) & step.mask);
    });
}

} // namespace pacshark
