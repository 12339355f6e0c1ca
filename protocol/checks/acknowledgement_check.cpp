#include "protocol/checks/acknowledgement_check.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <utility>

namespace pacshark {

namespace {

using namespace std::chrono_literals;

constexpr std::size_t most_waiting = 1024;
/// A message counts as abandoned when this many resend times pass with no answer and no resend.
constexpr unsigned resends_to_wait = 5;
constexpr unsigned copies_ignored = 30; // at 20% loss each way, all fail once in 10^13 messages
/// Fewer unanswered copies are enough when the capture ends, if that type was never acknowledged.
constexpr unsigned copies_at_the_end = 10;
// One abandoned message is reported if its type is never answered. Otherwise the capture may have dropped the
// answer, so it takes several, and more if the sender's numbers have gaps or the handshake led to play
// anyway.
constexpr unsigned abandoned_for_habit = 3;
constexpr unsigned gaps_for_habit = 8;
constexpr std::uint64_t messages_per_rare_gap = 500;
constexpr unsigned signs_of_a_counter = 2;
constexpr std::uint64_t nearby_numbers = 16;
constexpr std::uint32_t unsent_number = 0xffff; // a subject that is no layout's index
constexpr Duration default_resend = 100ms;

constexpr Rule acknowledges_all{
    .id = FindingId::unacked, .flaw = Flaw::absence, .uses_peers = Part::anything, .is_reaction = true};
constexpr Rule resends{
    .id = FindingId::no_retransmission, .flaw = Flaw::absence, .uses_peers = Part::numbering};
constexpr Rule acknowledges_what_came{.id = FindingId::ack_unexpected, .uses_peers = Part::numbering};
// Answers are lost too, so one message can be resent for a while.
constexpr Rule echoes{.id = FindingId::ack_unexpected, .miss_rate = 0.3, .uses_peers = Part::numbering};
constexpr Rule heeds_answers{.id = FindingId::retransmission,
                             .miss_rate = 0.3,
                             .flaw = Flaw::excess,
                             .uses = Part::numbering,
                             .uses_peers = Part::numbering,
                             .severity = Severity::error,
                             .is_reaction = true};

std::string name_and_number(const AcknowledgementCheck::Sent& sent)
{
    return sent.number ? fmt::format("{} with seq {}", sent.layout->name, *sent.number) : sent.layout->name;
}

/// That nothing hid what followed a message. Only an outage hides every answer to one that was resent.
Premise answers_captured(const AcknowledgementCheck::Sent& sent, bool proven_by_resends)
{
    return {.since = sent.last_copy, .kind = proven_by_resends ? GapKind::outage : GapKind::unseen};
}

} // namespace

Duration resend_patience(const AcknowledgementRule& rule)
{
    return resends_to_wait * rule.resend_interval();
}

AcknowledgementCheck::AcknowledgementCheck(FindingLog& log, PerSide<SideTotals>& totals,
                                           const AcknowledgementRule& rule, bool from_start)
    : m_log(log), m_totals(totals), m_rule(rule),
      m_mask(~0ULL >> (64 - rule.layout->fields[rule.seq_field].bits)), m_from_start(from_start)
{
    for (SideState& state : m_peers) {
        state.series.resize(rule.type_field ? rule.layout->dialect->layouts.size() : 1);
    }
}

AcknowledgementCheck::Series& AcknowledgementCheck::series_of(Side side, const Layout* layout)
{
    return m_peers[side].series[m_rule.type_field ? layout->index : 0];
}

const Layout* AcknowledgementCheck::acknowledged_layout(const Arrival& arrival) const
{
    if (!m_rule.type_field) {
        return nullptr;
    }
    const std::uint64_t type = arrival.message.values[*m_rule.type_field].raw;
    const Layout* found = nullptr;
    for (const Layout& layout : m_rule.layout->dialect->layouts) {
        found = layout.type == type && (!layout.by_direction || layout.from != arrival.from) &&
                        (found == nullptr || layout.acknowledged)
                    ? &layout
                    : found;
    }
    return found;
}

const AcknowledgementCheck::Sent* AcknowledgementCheck::on_message(const Arrival& arrival)
{
    m_now = arrival.time;
    m_peers[arrival.from].last_heard = m_now;
    if (arrival.layout().rate > 0 && !std::exchange(m_peers[arrival.from].has_played, true)) {
        excuse_handshake(other(arrival.from));
    }
    m_missed += arrival.missed;

    if (&arrival.layout() != m_rule.layout) {
        m_peers[arrival.from].last_sent = m_now;
    }
    const Sent* answered = nullptr;
    if (&arrival.layout() == m_rule.layout && arrival.message.complete()) {
        m_answered = on_acknowledgement(arrival);
        answered = m_answered ? &*m_answered : nullptr;
    } else if (arrival.layout().acknowledged) {
        on_sent(arrival);
    }
    if (std::chrono::abs(m_now - m_last_review) >= default_resend) {
        review(m_now);
    }
    return answered;
}

/// A peer that plays has had the whole handshake, so its sender gave up on none of that.
void AcknowledgementCheck::excuse_handshake(Side sender)
{
    const SideState& state = m_peers[sender];
    if (state.abandoned == 0 &&
        std::max(state.abandoned_in_handshake, state.unfilled_gaps) < gaps_for_habit) {
        m_log.disprove(FindingId::no_retransmission, sender);
    }
}

/// A sender that goes on long after its answer either ignores it, or cannot tell that it is one.
void AcknowledgementCheck::check_resend(const Arrival& arrival, const Series& series,
                                        std::optional<std::uint64_t> number)
{
    Tests& tests = m_peers[arrival.from].sendings;
    if (!tests.misses(arrival.novelty != Novelty::repeat || !series.answer ||
                      number != series.answer->number ||
                      m_now - series.answer->anchor.stamp.time < 4 * resend_patience(m_rule))) {
        return;
    }
    const Premise no_outage{.since = series.answer->anchor.stamp.time, .kind = GapKind::outage};
    const std::string_view sender = name_of(arrival.from);
    if (series.answer->is_echo) {
        m_log.report({tests.of(heeds_answers), arrival.from, 1, {}, {}, {}, no_outage}, [&] {
            return fmt::format("The {} keeps sending one {} again, although it has been acknowledged", sender,
                               arrival.layout().name);
        });
    } else {
        m_log.report(
            {tests.of(echoes),
             other(arrival.from),
             0,
             series.answer->anchor,
             m_rule.seq_field,
             {},
             no_outage},
            [&] {
                return fmt::format(
                    "{} does not have the seq of the {} that it answers, and the {} keeps sending that again",
                    m_rule.layout->name, arrival.layout().name, sender);
            });
    }
}

void AcknowledgementCheck::on_sent(const Arrival& arrival)
{
    const Layout& layout = arrival.layout();
    SideState& state = m_peers[arrival.from];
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

        const bool resent = ++same->copies > layout.copies;
        series.ever_resent = series.ever_resent || resent;
        state.ever_resent = state.ever_resent || resent;
        return;
    }
    check_resend(arrival, series, number);
    if (arrival.novelty == Novelty::repeat) {
        // Its answer was lost after the capture saw it. A copy that the network made would come at once.
        series.ever_resent = series.ever_resent || (layout.copies == 1 && pause >= default_resend / 2);
        state.ever_resent = state.ever_resent || layout.copies == 1;
        return;
    }
    // What overtook a late message may have been of another type.
    if (arrival.novelty == Novelty::fresh || !series.latest ||
        (number && ((*number - *series.latest) & m_mask) <= m_mask / 2)) {
        series.latest = number;
    }
    const bool receiver_discards =
        arrival.message.faulty && arrival.message.first_fault(ValueFault::out_of_range);
    if (series.waiting.size() < most_waiting && !receiver_discards) {
        series.waiting.push_back({&layout, number, m_log.here(), m_now});
    }
    // Seen from the receiver's end, a sender that never resends leaves gaps in its numbers.
    const Premise premise{.since = m_now - pause - Duration(1), .kind = GapKind::unseen};
    if (arrival.missed == 1 && !state.ever_resent && m_log.covers(premise) &&
        ++state.unfilled_gaps >= gaps_for_habit) {
        m_log.report({.rule = resends, .by = arrival.from, .premise = premise}, [&] {
            return fmt::format(
                "The {} before seq {} never arrived, and the {} went on without sending it again",
                layout.name, number.value_or(0), name_of(arrival.from));
        });
    }
}

AcknowledgementCheck::Sent AcknowledgementCheck::settle(Series& series, std::size_t index, Side sender,
                                                        bool is_echo)
{
    const Time now = m_now;
    const Sent sent = series.waiting[index];
    series.waiting.erase(series.waiting.begin() + index);
    series.ever_acknowledged = true;
    series.answer = series.answer ? std::move(series.answer) : std::make_unique<Answer>();
    *series.answer = {m_log.here(), sent.number, is_echo};
    if (std::exchange(series.thought_ignored, false) || sent.reported) {
        m_log.disprove(FindingId::unacked, other(sender), sent.layout->index);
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

std::optional<AcknowledgementCheck::Sent> AcknowledgementCheck::on_acknowledgement(const Arrival& arrival)
{
    const Layout* layout = acknowledged_layout(arrival);
    if (m_rule.type_field && (layout == nullptr || !layout->acknowledged)) {
        if (layout != nullptr) {
            m_log.report({acknowledges_what_came, arrival.from, layout->index, {}, m_rule.type_field}, [&] {
                return fmt::format("This acknowledges {}, which needs no acknowledgement", layout->name);
            });
        }
        return std::nullopt;
    }
    const Side sender = other(arrival.from);
    SideState& receiver = m_peers[arrival.from];
    Series& series = series_of(sender, layout);
    const std::uint64_t number = arrival.message.values[m_rule.seq_field].raw;
    const std::optional<std::uint64_t> previous = std::exchange(receiver.last_ack_number, number);

    for (std::size_t i = 0; i < series.waiting.size(); ++i) {
        if (series.waiting[i].number && (*series.waiting[i].number & m_mask) == number) {
            return settle(series, i, sender, true);
        }
    }
    // The number is no echo of a waiting message. It may be an old echo, or come from a counter of its own.
    const bool follows_previous = previous && ((*previous + 1) & m_mask) == number;
    const bool nearby =
        series.latest && ((number - *series.latest + nearby_numbers) & m_mask) <= 2 * nearby_numbers;
    if (!series.waiting.empty() &&
        (!nearby || follows_previous || receiver.counted_acks >= signs_of_a_counter)) {
        receiver.counted_acks += follows_previous && !nearby ? 1 : 0;
        return settle(series, 0, sender, false);
    }
    if (receiver.counted_acks < signs_of_a_counter || !series.ever_sent) {
        check_stray(arrival, series, number);
    }
    return std::nullopt;
}

void AcknowledgementCheck::check_stray(const Arrival& arrival, const Series& series, std::uint64_t number)
{
    const Side sender = other(arrival.from);
    const Layout* layout = acknowledged_layout(arrival);
    const std::uint64_t mask = layout != nullptr && layout->seq_field
                                   ? m_mask & ~0ULL >> (64 - layout->fields[*layout->seq_field].bits)
                                   : m_mask;
    // Unless the capture holds the start, the first message of each type can have any number.
    const bool never_followed = !series.latest && (series.ever_sent || !m_from_start);
    if (!m_peers[sender].last_heard || never_followed) {
        return;
    }
    const std::uint64_t latest = series.latest.value_or(0);
    const std::uint64_t ahead = (number - latest) & mask;
    const std::uint64_t behind = (latest - number) & mask;
    const std::uint64_t used =
        m_rule.layout->dialect->sequence.per_type ? series.count : m_totals[sender].numbered + m_missed;
    if (number <= mask && series.latest && behind <= std::min(used + nearby_numbers, mask / 2)) {
        return;
    }
    // A number that the sender could have reached while the capture dropped packets.
    const bool opens = layout != nullptr && layout->opens;
    const std::uint64_t reach = series.latest ? nearby_numbers + (opens ? most_waiting : m_missed)
                                              : (opens ? nearby_numbers : 1) + m_missed;
    if (number <= mask && ahead <= reach) {
        m_log.add_gap({.from = {0, game_start}, .until = never, .kind = GapKind::unseen});
        return;
    }

    const Premise no_outage{.since = m_now, .kind = GapKind::outage};
    m_log.report({acknowledges_what_came, arrival.from, unsent_number, {}, m_rule.seq_field, {}, no_outage},
                 [&] {
                     const std::string name = layout != nullptr ? layout->name : "a message";
                     const std::string sent = series.latest ? fmt::format("its latest was {}", *series.latest)
                                                            : "it has sent none";
                     return fmt::format("This acknowledges {} with seq {}, which the {} did not send; {}",
                                        name, number, name_of(sender), sent);
                 });
}

void AcknowledgementCheck::report_unacked(Side sender, const Sent& sent)
{
    // With no connection to close, falling silent is the only way to leave a game. A capture that starts
    // during play may have missed all that the peer sent before it did.
    const SideState& peer = m_peers[other(sender)];
    const bool was_in_game = peer.has_played || (!m_from_start && m_peers[sender].has_played);
    const bool left = was_in_game && peer.last_heard < sent.anchor.stamp.time + default_resend;
    const bool ignores_type = !series_of(sender, sent.layout).ever_acknowledged;
    const Severity severity = left ? Severity::note : ignores_type ? Severity::error : Severity::warning;
    const Premise premise = answers_captured(sent, sent.copies > sent.layout->copies);
    m_log.report({acknowledges_all,
                  other(sender),
                  sent.layout->index,
                  sent.anchor,
                  {},
                  severity,
                  premise,
                  m_rule.layout},
                 [&] {
                     return fmt::format(
                         "The {} {}did not acknowledge {}, which was sent {}", name_of(other(sender)),
                         left ? "stopped sending, as if it had quit, and " : "", name_and_number(sent),
                         sent.copies == 1 ? "once" : fmt::format("{} times", sent.copies));
                 });
}

void AcknowledgementCheck::abandon(Side side, Series& series, const Sent& sent)
{
    const Premise premise = answers_captured(sent, false);
    if (!sent.number || !m_log.covers(premise)) {
        return;
    }
    SideState& state = m_peers[side];
    const bool stalled =
        sent.layout->opens && sent.number == series.latest && state.last_sent == sent.last_copy;
    const bool in_handshake = sent.layout->opens && series.ever_acknowledged && !stalled;
    // Gaps in the sender's own numbers may be the capture's, which then drops answers as well.
    const bool has_gaps = m_totals[side].lost * messages_per_rare_gap > m_totals[side].numbered;
    const bool doubtful = has_gaps || (in_handshake && m_peers[other(side)].has_played);
    const unsigned habit = doubtful ? gaps_for_habit : series.ever_acknowledged ? abandoned_for_habit : 1;
    if (++(in_handshake ? state.abandoned_in_handshake : state.abandoned) < habit && !stalled) {
        return;
    }
    if (!series.ever_acknowledged && !sent.reported) {
        report_unacked(side, sent);
        series.thought_ignored = series.thought_ignored || sent.copies <= sent.layout->copies;
    }
    if (!series.ever_resent) {

        m_log.report({resends, side, 0, sent.anchor, {}, {}, premise}, [&] {
            return fmt::format(
                "{} was not acknowledged, and was not sent again; expected a resend after {:.0f} ms",
                name_and_number(sent), to_seconds(m_rule.resend_after) * 1000);
        });
    }
}

void AcknowledgementCheck::review(Time now)
{
    m_last_review = now;
    const Duration patience = resend_patience(m_rule);
    for (const Side side : both_sides) {
        const std::optional<Time> peer_heard = m_peers[other(side)].last_heard;
        for (Series& series : m_peers[side].series) {
            for (Sent& sent : series.waiting) {
                if (!sent.reported && sent.copies >= copies_ignored * sent.layout->copies && peer_heard &&
                    now - *peer_heard < patience && m_log.covers(answers_captured(sent, true))) {
                    sent.reported = true;
                    report_unacked(side, sent);
                }
            }
            std::erase_if(series.waiting, [&](const Sent& sent) {
                // A sender that has begun to resend more likely lost a run of copies than gave up.
                const bool resending = sent.copies > sent.layout->copies;
                const bool given_up = now - sent.last_copy >= (resending ? 3 : 1) * patience;
                if (given_up && peer_heard) {
                    abandon(side, series, sent);
                }
                return given_up;
            });
        }
    }
}

const Layout* AcknowledgementCheck::being_resent(Side side) const
{
    for (const Series& series : m_peers[side].series) {
        for (const Sent& sent : series.waiting) {
            if (sent.copies >= copies_at_the_end * sent.layout->copies) {
                return sent.layout;
            }
        }
    }
    return nullptr;
}

void AcknowledgementCheck::finish()
{
    review(m_now);
    // Resends show that no answer came, even in a capture of one direction.
    for (const Side side : both_sides) {
        for (const Series& series : m_peers[side].series) {
            for (const Sent& sent : series.waiting) {
                const unsigned needed = series.ever_acknowledged ? copies_ignored : copies_at_the_end;
                if (!sent.reported && sent.copies >= needed * sent.layout->copies) {
                    report_unacked(side, sent);
                }
            }
        }
    }
}

} // namespace pacshark
