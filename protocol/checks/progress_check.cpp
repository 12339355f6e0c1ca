// What is due during play, and when it is overdue.
#include "protocol/checks/progress_check.hpp"

#include "protocol/games/pacman/handshake.hpp"

#include <fmt/format.h>

namespace pacshark {

namespace {

using pacman::Fact;

bool prepares_play(const Layout& layout)
{
    return layout.says_maze() || layout.says(Fact::start) || layout.says(Fact::password) ||
           layout.says(Fact::accept) || layout.opens;
}

/// Where a description has no positions, any message after the handshake must do.
bool shows_play(const Layout& layout)
{
    const pacman::Meaning& meaning = layout.dialect->meaning;
    return meaning.says(Fact::pacman) || meaning.says(Fact::ghost)
               ? layout.says_position()
               : !prepares_play(layout) && !layout.is_acknowledgement();
}

bool stands_in_for(const Layout& sent, const Layout& due)
{
    return sent.index == due.index || (sent.says(Fact::pacman) && due.says(Fact::pacman)) ||
           (sent.says(Fact::ghost) && due.says(Fact::ghost));
}

const Timeline::Sighting& later(const Timeline::Sighting& a, const Timeline::Sighting& b)
{
    return b.clock > a.clock ? b : a;
}

} // namespace

ProgressCheck::ProgressCheck(FindingLog& log, const SessionSummary& summary, const DialectChoice& choice,
                             const GameCheck* game)
    : m_log(log), m_summary(summary), m_choice(choice), m_game(game), m_timeline(summary.first.time),
      m_ready{.stamp = summary.first},
      m_last_gap(summary.from_start ? std::nullopt : std::optional(Duration{}))
{
}

bool ProgressCheck::must_play(Side side) const
{
    return std::ranges::any_of(dialect().layouts, [&](const Layout& layout) {
        return layout.may_come_from(side) && shows_play(layout);
    });
}

void ProgressCheck::on_unfinished(const RawPiece& raw, Side from)
{
    if (raw.message->layout == nullptr || raw.reading.size <= raw.wire.size()) {
        return;
    }
    m_timeline.advance(m_log.here().stamp.time);
    m_whole_until_cut = has_unfinished() ? m_whole_until_cut : m_log.covers({.since = game_start});
    m_players[from].unfinished = fmt::format("only {} of the {} bytes of {}", raw.wire.size(),
                                             raw.reading.size, raw.message->layout->name);
    m_players[from].cut_short = raw.message->layout;
    m_players[from].is_short = raw.wire.size() < smallest_full_segment;
}

void ProgressCheck::forget_unfinished(Side side)
{
    m_players[side].unfinished.clear();
    m_players[side].cut_short = nullptr;
    m_players[side].is_short = m_whole_until_cut = false;
}

void ProgressCheck::on_message(const Arrival& arrival)
{
    if (m_game == nullptr) {
        return;
    }
    const Layout& layout = arrival.layout();
    const Side side = arrival.from;
    m_timeline.advance(arrival.time);
    if (arrival.missed >= messages_in_an_outage) {
        on_gap(side);
    }
    const Timeline::Series& series = m_timeline.series(side, layout);
    const bool is_news = arrival.novelty != Novelty::repeat && (layout.rate == 0 || series.count == 0);
    // A new level has a wait, a maze and a countdown, and each may take a while, for both sides.
    const bool rests = is_news && (layout.says(Fact::mode) || prepares_play(layout)) && has_played(side) &&
                       m_game->activity(side) != Activity::playing;
    if (rests && m_game->activity(other(side)) == Activity::resting) {
        excuse(other(side));
    }
    if (m_game->is_over() != m_is_over) {
        excuse(Side::client);
        excuse(Side::server);
        m_is_over = !m_is_over;
    } else if (rests || m_timeline.clock() - series.latest.clock > patience) {
        review(side);
    }
    if (!m_stalls.empty() && m_stalls.back().side == side &&
        m_stalls.back().until_clock == m_timeline.clock()) {
        m_stalls.back().is_silent = false;
    }
    m_timeline.add(arrival, m_log.here().stamp);
    if (rests) {
        m_players[side].excused = here();
    } else if (!has_played(side) && shows_play(layout)) {
        m_players[side].first_play = here();
    } else if (!has_played(side) && is_news && prepares_play(layout)) {
        m_ready = here();
    }
}

/// What was overdue until now stays so.
void ProgressCheck::excuse(Side side)
{
    review(side);
    m_players[side].excused = here();
}

void ProgressCheck::on_gap(Side side)
{
    m_players[side].excused = here();
    m_last_gap = m_timeline.clock();
    std::erase_if(m_stalls, [&](const Stall& stall) {
        return stall.side == side &&
               m_timeline.series(side, *stall.missing.front()).latest.clock <= stall.since.clock;
    });
}

void ProgressCheck::on_close(Side from, Closing closing)
{
    if (!m_close) {
        const Time now = m_log.here().stamp.time;
        review_at_the_end(now - m_timeline.now());
        m_close = {from,
                   closing,
                   m_log.here(),
                   m_timeline.clock(),
                   m_timeline.just_received(from, now),
                   has_played(from),
                   m_is_over};
    }
}

void ProgressCheck::on_reconnection()
{
    m_close.reset();
    for (Player& player : m_players) {
        player.excused = here();
    }
}

bool ProgressCheck::is_due(Side side, const Layout& layout) const
{
    if (!layout.may_come_from(side) || m_is_over) {
        return false;
    }
    if (!has_played(side)) {
        return layout.says_position();
    }
    if (layout.pauses) {
        return false;
    }
    // Pacman may stand still, but ghosts never do. The original game sends them once it has seen its
    // opponent.
    const Timeline::Series& series = m_timeline.series(side, layout);
    if (layout.says(Fact::ghost)) {
        return series.count > 0 || has_played(other(side));
    }
    // A score that is sent only when it changes breaks the rate, but the game works.
    const double seconds = std::max(to_seconds(series.latest.clock - series.first), 1.0);
    const bool was_regular = 4 * static_cast<double>(series.count) >= layout.rate * seconds;
    return layout.rate > 0 && (layout.says(Fact::pacman) || series.count == 0 || was_regular);
}

/// Nothing if the message is not due.
std::optional<Timeline::Sighting> ProgressCheck::due_since(Side side, const Layout& layout) const
{
    const Player& player = m_players[side];
    if (!is_due(side, layout)) {
        // With no positions beside it, a transport shows that it has stopped only when food goes unreported.
        const std::optional<Time> meal =
            layout.says(Fact::eat) ? m_game->unreported_meals(side) : std::nullopt;
        const Sighting& heard = m_timeline.latest(side, layout.transport);
        if (!meal || m_is_over || heard.layout == nullptr || heard.stamp.time > *meal) {
            return std::nullopt;
        }
        return later(player.excused,
                     {nullptr, {heard.stamp.frame, *meal}, m_timeline.clock() - (m_timeline.now() - *meal)});
    }
    Sighting since = player.first_play.value_or(m_ready);
    if (const auto& opponent = m_players[other(side)].first_play;
        opponent && has_played(side) && layout.says(Fact::ghost)) {
        since = later(since, *opponent);
    }
    for (const Timeline::Series& series : m_timeline.series(side)) {
        if (series.count > 0 && stands_in_for(*series.latest.layout, layout)) {
            since = later(series.latest, since);
        }
    }
    return later(since, player.excused);
}

Duration ProgressCheck::patience_for(Side side, const Layout& layout) const
{
    const Layout* start = dialect().saying(Fact::start);
    const Duration countdown =
        !has_played(side) && start != nullptr ? pacman::start_lead(*start) + patience / 2 : Duration{};
    const double slow_seconds = layout.rate > 0 ? std::min(messages_in_an_outage / layout.rate, 1e6) : 0;
    return std::max({patience, countdown, from_seconds(slow_seconds)});
}

/// Notes what is overdue now, after this much more of silence.
void ProgressCheck::review(Side side, Duration silence)
{
    if (m_close) {
        return;
    }
    Stall stall{.side = side,
                .until_clock = m_timeline.clock() + silence,
                .until = m_timeline.now() + silence,
                .has_played = has_played(side)};
    for (const Layout& layout : dialect().layouts) {
        const std::optional<Sighting> since = due_since(side, layout);
        if (since && stall.until_clock - since->clock > patience_for(side, layout)) {
            stall.since = stall.missing.empty() ? *since : later(stall.since, *since);
            stall.missing.push_back(&layout);
        }
    }
    if (stall.missing.empty()) {
        return;
    }
    stall.is_whole = std::ranges::none_of(m_timeline.series(side), [&](const Timeline::Series& series) {
        return series.count > 0 && series.latest.layout->says_position() &&
               series.latest.clock > stall.since.clock + Timeline::longest_step;
    });
    stall.is_silent = m_timeline.latest(side).clock <= stall.since.clock + patience;
    stall.last_words = m_timeline.last_words(side);
    std::erase_if(m_stalls, [&](const Stall& earlier) {
        return earlier.side == side && earlier.since.clock == stall.since.clock;
    });
    m_stalls.push_back(std::move(stall));
}

/// A silence that lasts to the end is no outage, so it counts in full. But just after a gap, the message that
/// ended the game may have been missed.
void ProgressCheck::review_at_the_end(Duration silence)
{
    const bool may_be_over = m_last_gap && m_timeline.clock() - *m_last_gap <= Timeline::longest_step;
    for (const Side side : both_sides) {
        if (m_game != nullptr) {
            review(side, may_be_over ? Duration{} : std::max(silence, Duration{}));
        }
    }
}

std::string ProgressCheck::owed_by(Side side, Duration silence) const
{
    if (!m_players[side].unfinished.empty()) {
        return fmt::format("the rest of a message, because {} came", m_players[side].unfinished);
    }
    if (m_game == nullptr) {
        return "";
    }
    if (m_summary.from_start && !has_started() &&
        (due_step(side) != nullptr || due_step(other(side)) != nullptr)) {
        return owed_step(side);
    }
    for (const Layout& layout : dialect().layouts) {
        if (!layout.says_position() || !is_due(side, layout)) {
            continue;
        }
        if (!has_played(side) && m_summary.from_start && silence >= patience) {
            return fmt::format("the first {}, now that the handshake is over", layout.name);
        }
        constexpr double missed_updates = 3;
        if (has_played(side) && m_game->activity(side) != Activity::resting &&
            layout.rate * to_seconds(silence) >= missed_updates) {
            return fmt::format("{}, which it should send {:g} times a second during play", layout.name,
                               layout.rate);
        }
    }
    return "";
}

} // namespace pacshark
