#include "protocol/analysis/acknowledgements.hpp"

#include <algorithm>
#include <fmt/core.h>
#include <utility>

namespace pacshark {

namespace {

using namespace std::chrono_literals;

constexpr std::size_t most_waiting = 1024;
constexpr unsigned resends_to_wait = 5;
constexpr unsigned copies_ignored = 30; // at 20% loss each way, all fail once in 10^13 messages
constexpr unsigned abandoned_for_habit = 3;
constexpr unsigned gaps_for_habit = 8;
constexpr std::uint64_t messages_per_rare_hole = 500;
constexpr unsigned signs_of_a_counter = 2;
constexpr std::uint64_t nearby_numbers = 16;
constexpr std::uint32_t unsent_number = 0xffff; // a subject that is no layout's index
constexpr Duration default_resend = 100ms;

std::string name_and_number(const Acknowledgements::Sent& sent)
{
    return sent.number ? fmt::format("{} with seq {}", sent.layout->name, *sent.number) : sent.layout->name;
}

bool receiver_discards(const Message& message)
{
    return message.faulty &&
           std::any_of(message.values.begin(), message.values.end(),
                       [](const Value& value) { return value.fault == Fault::out_of_range; });
}

} // namespace

Duration resend_interval(const AcknowledgementRule& rule)
{
    return rule.resend_after > 0s ? rule.resend_after : default_resend;
}

Duration resend_patience(const AcknowledgementRule& rule)
{
    return resends_to_wait * resend_interval(rule);
}

Acknowledgements::Acknowledgements(FindingLog& log, PerSide<SideTotals>& totals,
                                   const AcknowledgementRule& rule, bool from_start)
    : m_log(log), m_totals(totals), m_rule(rule),
      m_mask(~0ULL >> (64 - rule.layout->fields[rule.seq_field].bits)), m_from_start(from_start)
{
    for (Party& party : m_parties) {
        party.series.resize(rule.type_field ? rule.layout->dialect->layouts.size() : 1);
    }
}

Acknowledgements::Series& Acknowledgements::series_of(Side side, const Layout* layout)
{
    return m_parties[side].series[m_rule.type_field ? layout->index : 0];
}

const Layout* Acknowledgements::acknowledged_layout(const Message& acknowledgement) const
{
    if (!m_rule.type_field) {
        return nullptr;
    }
    const std::uint64_t type = acknowledgement.values[*m_rule.type_field].raw;
    const Layout* found = nullptr;
    for (const Layout& layout : m_rule.layout->dialect->layouts) {
        found = layout.type == type && (found == nullptr || layout.acknowledged) ? &layout : found;
    }
    return found;
}

std::optional<Acknowledgements::Sent> Acknowledgements::on_message(const Arrival& arrival)
{
    m_now = arrival.time;
    m_parties[arrival.from].last_heard = m_now;
    if (arrival.layout().rate > 0 && !std::exchange(m_parties[arrival.from].has_played, true)) {
        excuse_opening(other(arrival.from));
    }
    m_missed += arrival.missed;
    if (arrival.missed >= messages_in_an_outage) {
        on_outage();
    }
    if (&arrival.layout() != m_rule.layout) {
        m_parties[arrival.from].last_sent = m_now;
    }
    std::optional<Sent> answered;
    if (&arrival.layout() == m_rule.layout && arrival.message.complete()) {
        answered = on_acknowledgement(arrival);
    } else if (arrival.layout().acknowledged) {
        on_sent(arrival);
    }
    if (std::chrono::abs(m_now - m_last_review) >= default_resend) {
        review(m_now);
    }
    return answered;
}

void Acknowledgements::on_outage()
{
    m_last_outage = m_now;
    for (const Side side : both_sides) {
        Party& party = m_parties[side];
        for (Series& series : party.series) {
            for (Sent& sent : series.waiting) {
                sent.excused = true;
            }
        }
        // The first messages after an outage need not be the ones that show it.
        if (party.first_accused && m_now - *party.first_accused < default_resend) {
            party.first_accused.reset();
            m_log.withdraw(FindingId::no_retransmission, side);
            m_log.withdraw(FindingId::ack_unexpected, side, unsent_number);
        }
    }
}

// A peer that plays has had the whole opening, so the capture may have dropped a few answers to it.
void Acknowledgements::excuse_opening(Side sender)
{
    const Party& party = m_parties[sender];
    if (party.abandoned == 0 && std::max(party.abandoned_in_opening, party.unfilled_gaps) < gaps_for_habit) {
        m_log.withdraw(FindingId::no_retransmission, sender);
    }
}

void Acknowledgements::note_accusation(Side side)
{
    m_parties[side].first_accused = m_parties[side].first_accused.value_or(m_now);
}

void Acknowledgements::on_sent(const Arrival& arrival)
{
    const Layout& layout = arrival.layout();
    Party& party = m_parties[arrival.from];
    Series& series = series_of(arrival.from, &layout);
    std::optional<std::uint64_t> number;
    if (layout.seq_field && *layout.seq_field < arrival.message.values.size()) {
        number = arrival.message.values[*layout.seq_field].raw;
    }
    if (arrival.missed > 0) {
        series.waiting.clear(); // their answers may have gone missing with the messages that followed
    }
    series.ever_sent = true;
    ++series.count;
    const Duration pause = m_now - std::exchange(series.last_sent, m_now);
    const auto same = std::find_if(series.waiting.begin(), series.waiting.end(),
                                   [&](const Sent& sent) { return number && sent.number == number; });
    if (same != series.waiting.end()) {
        same->last_copy = m_now;
        same->excused = false;
        const bool resent = ++same->copies > layout.copies;
        series.ever_resent = series.ever_resent || resent;
        party.ever_resent = party.ever_resent || resent;
        return;
    }
    if (arrival.novelty == Novelty::repeat) {
        // Its answer was lost after the capture saw it. A copy that the network made would come at once.
        series.ever_resent = series.ever_resent || (layout.copies == 1 && pause >= default_resend / 2);
        party.ever_resent = party.ever_resent || layout.copies == 1;
        return;
    }
    series.latest = arrival.novelty == Novelty::fresh ? number : series.latest;
    if (series.waiting.size() < most_waiting && !receiver_discards(arrival.message)) {
        series.waiting.push_back({&layout, number, m_log.here(), m_now});
    }
    // Seen from the receiver's end, a sender that never resends leaves holes in its numbers.
    const bool after_outage = m_last_outage >= m_now - pause;
    if (arrival.missed == 1 && !after_outage && !party.ever_resent && !m_capture_drops &&
        ++party.unfilled_gaps >= gaps_for_habit) {
        note_accusation(arrival.from);
        m_log.report({FindingId::no_retransmission, arrival.from}, [&] {
            return fmt::format(
                "The {} before seq {} never arrived, and the {} went on without sending it again",
                layout.name, number.value_or(0), name_of(arrival.from));
        });
    }
}

Acknowledgements::Sent Acknowledgements::settle(Series& series, std::size_t index, Side sender, Time now)
{
    const Sent sent = series.waiting[index];
    series.waiting.erase(series.waiting.begin() + index);
    series.ever_acknowledged = true;
    if (m_parties[sender].unanswered_types.erase(sent.layout->index) > 0 || sent.reported) {
        m_log.withdraw(FindingId::unacked, other(sender), sent.layout->index);
    }
    // After a resend there is no telling which copy was answered.
    if (const Duration round_trip = now - sent.anchor.stamp.time;
        sent.copies <= sent.layout->copies && round_trip >= 0s) {
        SideTotals& totals = m_totals[sender];
        ++totals.round_trips;
        totals.round_trip_sum += std::min<Duration>(round_trip, 1h);
        totals.round_trip_max = std::max(totals.round_trip_max, round_trip);
    }
    return sent;
}

std::optional<Acknowledgements::Sent> Acknowledgements::on_acknowledgement(const Arrival& arrival)
{
    const Layout* layout = acknowledged_layout(arrival.message);
    if (m_rule.type_field && (layout == nullptr || !layout->acknowledged)) {
        if (layout != nullptr) {
            m_log.report({FindingId::ack_unexpected, arrival.from, layout->index, {}, m_rule.type_field},
                         [&] {
                             return fmt::format("This acknowledges {}, which asks for no acknowledgement",
                                                layout->name);
                         });
        }
        return std::nullopt;
    }
    const Side sender = other(arrival.from);
    Party& receiver = m_parties[arrival.from];
    Series& series = series_of(sender, layout);
    const std::uint64_t number = arrival.message.values[m_rule.seq_field].raw;
    const std::optional<std::uint64_t> previous = std::exchange(receiver.last_ack_number, number);

    for (std::size_t i = 0; i < series.waiting.size(); ++i) {
        if (series.waiting[i].number && (*series.waiting[i].number & m_mask) == number) {
            return settle(series, i, sender, m_now);
        }
    }
    // The number is no echo of a waiting message. It may be an old echo, or come from a counter of its own.
    const bool follows_previous = previous && ((*previous + 1) & m_mask) == number;
    const bool nearby =
        series.latest && ((number - *series.latest + nearby_numbers) & m_mask) <= 2 * nearby_numbers;
    if (!series.waiting.empty() &&
        (!nearby || follows_previous || receiver.counted_acks >= signs_of_a_counter)) {
        receiver.counted_acks += follows_previous && !nearby ? 1 : 0;
        return settle(series, 0, sender, m_now);
    }
    if (receiver.counted_acks < signs_of_a_counter || !series.ever_sent) {
        judge_stray(arrival, series, number);
    }
    return std::nullopt;
}

void Acknowledgements::judge_stray(const Arrival& arrival, const Series& series, std::uint64_t number)
{
    const Side sender = other(arrival.from);
    const Layout* layout = acknowledged_layout(arrival.message);
    const std::uint64_t mask = layout != nullptr && layout->seq_field
                                   ? m_mask & ~0ULL >> (64 - layout->fields[*layout->seq_field].bits)
                                   : m_mask;
    // Unless the capture holds the start, the first message of each type can have any number.
    const bool never_followed = !series.latest && (series.ever_sent || !m_from_start);
    if (!m_parties[sender].last_heard || never_followed) {
        return;
    }
    const std::uint64_t latest = series.latest.value_or(0);
    const std::uint64_t ahead = (number - latest) & mask;
    const std::uint64_t behind = (latest - number) & mask;
    if (number <= mask && series.latest && behind <= std::min(series.count + nearby_numbers, mask / 2)) {
        return;
    }
    // A number that the sender could have reached while the capture dropped packets.
    const bool opens = layout != nullptr && layout->opens;
    const std::uint64_t reach = series.latest ? nearby_numbers + (opens ? most_waiting : m_missed)
                                              : (opens ? nearby_numbers : 1) + m_missed;
    if (number <= mask && ahead <= reach) {
        capture_drops_packets();
        return;
    }
    note_accusation(arrival.from);
    m_log.report({FindingId::ack_unexpected, arrival.from, unsent_number, {}, m_rule.seq_field}, [&] {
        const std::string name = layout != nullptr ? layout->name : "a message";
        const std::string sent =
            series.latest ? fmt::format("its latest was {}", *series.latest) : "it has sent none";
        return fmt::format("This acknowledges {} with seq {}, which the {} did not send; {}", name, number,
                           name_of(sender), sent);
    });
}

void Acknowledgements::capture_drops_packets()
{
    if (!std::exchange(m_capture_drops, true)) {
        for (const Side side : both_sides) {
            m_log.withdraw(FindingId::no_retransmission, side);
            for (const std::uint32_t subject : m_parties[other(side)].unanswered_types) {
                m_log.withdraw(FindingId::unacked, side, subject);
            }
        }
    }
}

void Acknowledgements::report_unacked(Side sender, const Sent& sent)
{
    // With no connection to close, falling silent is the only way to leave a game. A capture that starts
    // during play may have missed all that the peer sent before it did.
    const Party& peer = m_parties[other(sender)];
    const bool was_in_game = peer.has_played || (!m_from_start && m_parties[sender].has_played);
    const bool left = was_in_game && peer.last_heard < sent.anchor.stamp.time + default_resend;
    const Severity severity = left ? Severity::note : Severity::warning;
    m_log.report({FindingId::unacked, other(sender), sent.layout->index, sent.anchor, {}, severity}, [&] {
        return fmt::format("The {} {}did not acknowledge {}, which was sent {}", name_of(other(sender)),
                           left ? "fell silent, as if it had quit, and " : "", name_and_number(sent),
                           sent.copies == 1 ? "once" : fmt::format("{} times", sent.copies));
    });
}

void Acknowledgements::abandon(Side side, const Series& series, const Sent& sent)
{
    if (m_capture_drops || !sent.number) {
        return;
    }
    Party& party = m_parties[side];
    const bool stalled =
        sent.layout->opens && sent.number == series.latest && party.last_sent == sent.last_copy;
    const bool in_opening = sent.layout->opens && series.ever_acknowledged && !stalled;
    // Holes in the sender's own numbers may be the capture's, which then drops answers as well.
    const bool has_holes = m_totals[side].lost * messages_per_rare_hole > m_totals[side].numbered;
    const bool doubtful = has_holes || (in_opening && m_parties[other(side)].has_played);
    const unsigned habit = doubtful ? gaps_for_habit : series.ever_acknowledged ? abandoned_for_habit : 1;
    if (++(in_opening ? party.abandoned_in_opening : party.abandoned) < habit && !stalled) {
        return;
    }
    if (!series.ever_acknowledged && !sent.reported) {
        report_unacked(side, sent);
        if (sent.copies <= sent.layout->copies) {
            party.unanswered_types.insert(sent.layout->index);
        }
    }
    if (!series.ever_resent) {
        note_accusation(side);
        m_log.report({FindingId::no_retransmission, side, 0, sent.anchor}, [&] {
            return fmt::format(
                "{} was not acknowledged, and was not sent again; expected a resend after {:.0f} ms",
                name_and_number(sent), to_seconds(m_rule.resend_after) * 1000);
        });
    }
}

void Acknowledgements::review(Time now)
{
    m_last_review = now;
    const Duration patience = resend_patience(m_rule);
    for (const Side side : both_sides) {
        const std::optional<Time> peer_heard = m_parties[other(side)].last_heard;
        for (Series& series : m_parties[side].series) {
            for (Sent& sent : series.waiting) {
                if (!sent.reported && sent.copies >= copies_ignored * sent.layout->copies && peer_heard &&
                    now - *peer_heard < patience) {
                    sent.reported = true;
                    report_unacked(side, sent);
                }
            }
            std::erase_if(series.waiting, [&](const Sent& sent) {
                // A sender that has begun to resend more likely lost a run of copies than gave up.
                const bool resending = sent.copies > sent.layout->copies;
                const bool given_up = now - sent.last_copy >= (resending ? 3 : 1) * patience;
                if (given_up && peer_heard && !sent.excused) {
                    abandon(side, series, sent);
                }
                return given_up;
            });
        }
    }
}

void Acknowledgements::finish()
{
    review(m_now);
    // Resends show that no answer came, even in a capture of one direction.
    constexpr unsigned copies_at_the_end = 10;
    for (const Side side : both_sides) {
        for (const Series& series : m_parties[side].series) {
            for (const Sent& sent : series.waiting) {
                const unsigned needed = series.ever_acknowledged ? copies_ignored : copies_at_the_end;
                if (!sent.reported && !sent.excused && sent.copies >= needed * sent.layout->copies) {
                    report_unacked(side, sent);
                }
            }
        }
    }
}

} // namespace pacshark
