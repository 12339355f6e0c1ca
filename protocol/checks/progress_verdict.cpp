// Which stalls are a side's fault, and whether the rest is enough for a pass.
#include "protocol/base/text.hpp"
#include "protocol/checks/progress_check.hpp"

#include <fmt/format.h>

namespace pacshark {

namespace {

std::string_view verb_for(Closing closing)
{
    return closing == Closing::reset ? "reset" : "closed";
}

constexpr Rule keeps_going{
    .id = FindingId::stalled, .flaw = Flaw::absence, .uses = Part::anything, .uses_peers = Part::anything};

} // namespace

void ProgressCheck::finish(const SessionEnd& end)
{
    if (m_game == nullptr) {
        return;
    }
    m_end = end;
    review_at_the_end(end.silence);
    if (m_summary.from_start && !has_started()) {
        m_log.raise(FindingId::password_mismatch);
    }
    // A side that waits for the handshake is not to blame for being idle.
    if (!m_summary.from_start || !(report_missing_maze() || report_handshake())) {
        report_stalls();
        report_close();
    }
    m_doubt = lack_of_play();
}

bool ProgressCheck::has_left(Side side) const
{
    return (m_game != nullptr && m_close && m_close->by == side) ||
           (m_departure && m_departure->side == side);
}

std::string ProgressCheck::departure_text() const
{
    return !m_departure
               ? ""
               : fmt::format("The {} fell silent at {}: either its user quit, or it froze",
                             name_of(m_departure->side), m_timeline.time_text(m_departure->since.stamp.time));
}

void ProgressCheck::report(Side by, const Anchor& at, const std::string& words,
                           std::optional<Premise> premise)
{
    m_log.report({.rule = keeps_going,
                  .by = by,
                  .subject = static_cast<std::uint32_t>(by),
                  .at = at,
                  .premise = premise},
                 [&] { return words; });
}

bool ProgressCheck::is_captured(Side side) const
{
    return m_summary.sent[side].bytes > 0 || m_end.has_segments[side] || (m_close && m_close->by == side);
}

bool ProgressCheck::is_captured(Transport transport) const
{
    return std::ranges::any_of(
        both_sides, [&](Side side) { return m_timeline.latest(side, transport).layout != nullptr; });
}

/// A position whose transport the capture lacks, though the other one shows a game in play. Null if none.
const Layout* ProgressCheck::hidden_position() const
{
    const auto is_in_play = [&](Side side) {
        return m_game->activity(side) == Activity::playing ||
               std::ranges::any_of(m_timeline.series(side), [](const Timeline::Series& series) {
                   return series.count > 0 && series.latest.layout->says(pacman::Fact::eat);
               });
    };
    for (const Dialect* candidate : m_choice.candidates()) {
        for (const Layout& layout : candidate->layouts) {
            if (layout.says_position() && !is_captured(layout.transport) &&
                std::ranges::any_of(both_sides, is_in_play)) {
                return &layout;
            }
        }
    }
    return nullptr;
}

bool ProgressCheck::is_own_fault(const Stall& stall) const
{
    const auto is_hidden = [&](const Layout* layout) { return !is_captured(layout->transport); };
    // It takes both directions to see where a handshake ends.
    if (!is_captured(stall.side) ||
        (stall.has_played ? std::ranges::all_of(stall.missing, is_hidden)
                          : hidden_position() != nullptr || !is_captured(other(stall.side)))) {
        return false;
    }
    if (m_end.stayed == stall.side) {
        return true;
    }
    // A program may well wait once its opponent has stopped.
    return std::ranges::none_of(m_stalls, [&](const Stall& first) {
        return first.side != stall.side && first.is_whole && first.until_clock >= stall.since.clock &&
               first.since.clock + Timeline::longest_step < stall.since.clock;
    });
}

/// Empty unless the maze that this side needs could be lost for good.
std::string ProgressCheck::lost_maze_text(Side side) const
{
    const Layout* maze = dialect().saying_maze(other(side));
    return maze != nullptr && maze->transport == Transport::udp && !maze->acknowledged && maze->rate == 0
               ? fmt::format(". It may be waiting for a lost {}, which this protocol never sends again",
                             maze->name)
               : "";
}

std::string ProgressCheck::stall_text(const Stall& stall) const
{
    std::vector<std::string> names(stall.missing.size());
    std::ranges::transform(stall.missing, names.begin(), &Layout::name);
    const std::string when = m_timeline.time_text(stall.since.stamp.time);
    const double seconds = to_seconds(stall.until - stall.since.stamp.time);
    const std::string_view side = name_of(stall.side);
    if (!stall.has_played) {
        return fmt::format("The {} {}: it sent no {} in the {:.0f} s {}. {}{}", side,
                           has_played(stall.side) ? "began to play much too late" : "never played",
                           listed(names), seconds,
                           m_summary.from_start ? "after the handshake" : "that the capture shows",
                           stall.last_words, lost_maze_text(stall.side));
    }
    if (stall.since.layout == nullptr) {
        return fmt::format("The {} sent no {} for {:.0f} s, though that was due from {} into the session. {}",
                           side, listed(names), seconds, when, stall.last_words);
    }
    return fmt::format(
        "The {} stopped sending {} {} into the session, and sent none in the next {:.0f} s. {}", side,
        listed(names, "and"), when, seconds, stall.last_words);
}

/// Nobody quits so soon.
bool ProgressCheck::is_as_play_begins(Side side, Time time) const
{
    return m_summary.from_start && time - m_players[side].first_play->stamp.time <= 2 * time_to_crash;
}

void ProgressCheck::report_stalls()
{
    PerSide<const Stall*> longest{};
    const auto length = [](const Stall* stall) { return stall->until_clock - stall->since.clock; };
    for (const Stall& stall : m_stalls) {
        // With no connection to close, falling silent is the only way to leave a game.
        const bool may_have_quit = !m_end.has_connection && stall.has_played && stall.is_silent &&
                                   m_end.stayed != stall.side &&
                                   !is_as_play_begins(stall.side, stall.since.stamp.time);
        if (!is_own_fault(stall)) {
            continue;
        }
        if (may_have_quit) {
            m_departure = stall;
        } else if (longest[stall.side] == nullptr || length(&stall) > length(longest[stall.side])) {
            longest[stall.side] = &stall;
        }
    }
    for (const Stall* stall : longest) {
        if (stall == nullptr) {
            continue;
        }
        // All else that it did not send meanwhile is the same fault.
        if (stall->is_whole && stall->is_silent) {
            m_log.add_gap({stall->side, std::nullopt, stall->since.stamp, stall->until});
        }
        const Sighting& last = m_timeline.latest(stall->side);
        const bool is_later = stall->since.layout == nullptr && last.layout != nullptr && stall->is_silent;
        report(stall->side, {is_later ? last.stamp : stall->since.stamp, {}, stall->missing.front()},
               stall_text(*stall));
    }
}

void ProgressCheck::report_close()
{
    if (!m_close || m_log.has(FindingId::stalled)) {
        return;
    }
    const Side side = m_close->by;
    const Time time = m_close->anchor.stamp.time;
    const std::string closed = fmt::format("The {} {} the connection {} into the session", name_of(side),
                                           verb_for(m_close->closing), m_timeline.time_text(time));
    const auto plays_on = [&](Side each) {
        return m_timeline.latest(each).clock - m_close->clock > patience;
    };
    const std::string received =
        m_close->received.empty() ? "" : ", just after it had received " + m_close->received;
    if (!m_close->has_played && !received.empty() && must_play(side) && hidden_position() == nullptr) {
        report(side, m_close->anchor,
               fmt::format("{}{}, and it never played. A program that stops with an error does this. It had "
                           "sent {}",
                           closed, received, m_timeline.kinds_sent(side)),
               Premise{.side = side, .since = game_start});
    } else if (m_close->has_played && has_played(other(side)) && !m_close->is_over &&
               !m_log.has(FindingId::capture_gap) && is_as_play_begins(side, time)) {
        report(side, m_close->anchor,
               fmt::format("{}{}, as soon as play began. A program that stops with an error does this",
                           closed, received));
    } else if (std::ranges::all_of(both_sides, plays_on)) {
        report(side, m_close->anchor,
               fmt::format("{}, and no new one was made, while both sides went on over UDP. {}", closed,
                           m_timeline.last_words(side)));
    } else if (m_end.stayed == side && !m_close->is_over) {
        report(
            side, m_close->anchor,
            fmt::format("{}{}, in the middle of the game. A program that stops with an error does this. {}",
                        closed, received, m_timeline.last_words(side)));
    }
}

/// Empty if both sides played.
std::string ProgressCheck::lack_of_play() const
{
    std::vector<Side> idle;
    std::ranges::copy_if(both_sides, std::back_inserter(idle),
                         [&](Side side) { return !has_played(side) && must_play(side); });
    if (idle.empty()) {
        return "";
    }
    const std::string seen =
        fmt::format("The client sent {}. The server sent {}", m_timeline.kinds_sent(Side::client),
                    m_timeline.kinds_sent(Side::server));
    const std::string who = idle.size() > 1 ? "either side" : fmt::format("the {}", name_of(idle.front()));
    if (const Layout* hidden = hidden_position()) {
        return fmt::format(
            "the capture has no {0} traffic of this game, and so no {1}. Either a capture filter "
            "left out {0} port {2}, or neither side sends it. {3}",
            hidden->transport == Transport::udp ? "UDP" : "TCP", hidden->name, hidden->channel().port, seen);
    }
    for (const Side side : idle) {
        if (!is_captured(side) && has_begun()) {
            return fmt::format("the capture has nothing from the {}, so it may hold only one direction. {}",
                               name_of(side), seen);
        }
    }
    if (m_log.has(FindingId::capture_gap)) {
        return fmt::format("the capture has gaps, and what is left does not show {} play. {}", who, seen);
    }
    return fmt::format(
        "{} before {} had played. {}",
        m_close ? fmt::format("the {} {} the connection", name_of(m_close->by), verb_for(m_close->closing))
                : "the capture ends",
        who, seen);
}

} // namespace pacshark
