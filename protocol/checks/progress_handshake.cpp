// What is due before play, and why a handshake stopped.
#include "protocol/base/error.hpp"
#include "protocol/checks/progress_check.hpp"
#include "protocol/games/pacman/handshake.hpp"

#include <fmt/format.h>

namespace pacshark {

namespace {

using pacman::HandshakeStep;

constexpr Duration telling_silence = std::chrono::seconds(2);

constexpr Rule starts_the_game{
    .id = FindingId::no_game, .flaw = Flaw::absence, .uses = Part::anything, .uses_peers = Part::anything};

/// Empty if the description has no order that can be followed.
std::vector<HandshakeStep> handshake_of(const Dialect& dialect)
{
    try {
        return pacman::plan_handshake(dialect, Side::client);
    } catch (const Error&) {
        return {};
    }
}

std::string port_clash_text(const std::vector<const Dialect*>& candidates, const PerSide<Endpoint>& peers)
{
    const Address& client = peers[Side::client].address;
    const Address& server = peers[Side::server].address;
    for (const Dialect* dialect : candidates) {
        if (dialect->channels[Transport::tcp] && dialect->channels[Transport::udp] &&
            (client == server || server.is_loopback())) {
            return fmt::format(". In {}, both players open UDP port {} at about this point. On one machine, "
                               "only the first of them can open it",
                               dialect->name, dialect->channels[Transport::udp]->port);
        }
    }
    return "";
}

} // namespace

bool ProgressCheck::has_started() const
{
    using pacman::Fact;
    return std::ranges::any_of(dialect().layouts, [&](const Layout& layout) {
        return (layout.says(Fact::start) || layout.says_position() || layout.says(Fact::eat)) &&
               (m_summary.sent[Side::client].has(layout) || m_summary.sent[Side::server].has(layout));
    });
}

/// The message that this side could have sent by now and has not; null if it is waiting or has finished.
const Layout* ProgressCheck::due_step(Side side) const
{
    const std::vector<HandshakeStep> steps = handshake_of(dialect());
    const auto is_done = [&](std::size_t index) {
        const HandshakeStep& step = steps[index];
        return step.optional || (step.layout->says_maze() ? m_game->fingerprint(step.sender) != 0
                                                          : m_summary.sent[step.sender].has(*step.layout));
    };
    for (std::size_t index = 0; index < steps.size(); ++index) {
        if (const HandshakeStep& step = steps[index];
            step.sender == side && !is_done(index) && std::ranges::all_of(step.after, is_done)) {
            return step.layout;
        }
    }
    return nullptr;
}

/// A step that this side may leave out, and has, though it took a later one or had its turn. Null if there is
/// none.
const Layout* ProgressCheck::skipped_step(Side side) const
{
    const Layout* skipped = nullptr;
    for (const HandshakeStep& step : handshake_of(dialect())) {
        if (step.sender == side && m_summary.sent[side].has(*step.layout) && skipped != nullptr) {
            return skipped;
        }
        skipped = step.sender == side && step.optional && !m_summary.sent[side].has(*step.layout)
                      ? step.layout
                      : skipped;
    }
    return m_summary.sent[side].messages == 0 && m_summary.sent[other(side)].messages > 0 ? skipped : nullptr;
}

const Layout* ProgressCheck::owed_message(Side side) const
{
    if (m_players[side].cut_short != nullptr) {
        return m_players[side].cut_short;
    }
    return m_end.unanswered[other(side)] != nullptr ? dialect().acknowledgement->layout : due_step(side);
}

std::string ProgressCheck::owed_step(Side side) const
{
    if (const Layout* resent = m_end.unanswered[other(side)]) {
        return "an acknowledgement of " + resent->name;
    }
    const Layout* step = m_end.unanswered[side] == nullptr ? due_step(side) : nullptr;
    return step == nullptr ? "" : (m_summary.sent[side].has(*step) ? "the rest of its " : "") + step->name;
}

/// A maze that was sent in full but has holes, or one that play began without. True if there is one.
bool ProgressCheck::report_missing_maze()
{
    bool is_missing = false;
    for (const Side side : both_sides) {
        const Layout* maze = dialect().saying_maze(side);
        if (maze == nullptr || m_game->fingerprint(side) != 0 || !is_captured(side)) {
            continue;
        }
        const Premise all_heard{side, maze->transport, game_start};
        const GameCheck::MazeProgress progress = m_game->maze_progress(side);
        const bool has_holes = progress.sent >= progress.total && progress.known < progress.total;
        // Only a stream shows that nothing was lost. Elsewhere, a side that plays must have had the maze.
        const bool would_show =
            maze->transport == Transport::tcp || (maze->acknowledged && !has_played(other(side)));
        if (!m_log.covers(all_heard) || !(has_holes || (has_begun() && would_show))) {
            continue;
        }
        is_missing = true;
        const std::string words =
            has_holes
                ? fmt::format("The {}'s maze was never completed: it sent {} {}, but for only {} of the "
                              "{} squares",
                              name_of(side), progress.sent, maze->name, progress.known, progress.total)
                : fmt::format("The {}'s maze was never completed: {} was due from {} into the session, "
                              "and play began without {}",
                              name_of(side), maze->name, m_timeline.time_text(m_ready.stamp.time),
                              m_summary.sent[side].has(*maze) ? "the rest of it" : "it");
        const Sighting& last = m_timeline.latest(side);
        report(side, {last.layout != nullptr ? last.stamp : m_ready.stamp, {}, maze},
               words + ". " + m_timeline.last_words(side));
    }
    return is_missing;
}

std::string ProgressCheck::handshake_text(const PerSide<std::string>& due, Duration silence) const
{
    if (m_close && silence < telling_silence) {
        const std::string& owed = due[m_close->by];
        return fmt::format(
            "The {} {} the connection during the handshake{}{}. A program that stops with an error does this",
            name_of(m_close->by), m_close->closing == Closing::reset ? "reset" : "closed",
            m_close->received.empty() ? "" : ", just after it had received " + m_close->received,
            owed.empty() ? "" : ", before it had sent " + owed);
    }
    const std::string after = m_close
                                  ? fmt::format(". After {:.0f} s of silence the {} closed the connection",
                                                to_seconds(silence), name_of(m_close->by))
                                  : "";
    for (const Side side : both_sides) {
        if (!m_players[side].unfinished.empty()) {
            return fmt::format("The {} sent {}, so the {} is still waiting for the rest{}", name_of(side),
                               m_players[side].unfinished, name_of(other(side)), after);
        }
    }
    if (is_deadlock()) {
        return fmt::format("Each side is waiting for the other: the client has not sent {} and the server "
                           "has not sent {}, although "
                           "the spec lets both send at once. Send before you call recv(){}",
                           due[Side::client], due[Side::server], after);
    }
    const Side slow = due[Side::client].empty() ? Side::server : Side::client;
    return fmt::format("The {} is waiting for the {} to send {}{}", name_of(other(slow)), name_of(slow),
                       due[slow], after);
}

/// Both could send, and neither has begun to.
bool ProgressCheck::is_deadlock() const
{
    return std::ranges::all_of(both_sides, [&](Side side) {
        const Layout* step = due_step(side);
        return step != nullptr && step->transport == Transport::tcp && !m_summary.sent[side].has(*step);
    });
}

/// True if the handshake did not finish.
bool ProgressCheck::report_handshake()
{
    const PerSide<std::string> due{{owed_step(Side::client), owed_step(Side::server)}};
    if (has_started() || (due[Side::client].empty() && due[Side::server].empty())) {
        return false;
    }
    const std::optional<Premise> premise =
        m_whole_until_cut ? std::nullopt : std::optional(Premise{.since = game_start});
    const bool goes_round = m_timeline.clock() - m_ready.clock > patience;
    for (const Side side : both_sides) {
        if (goes_round && !due[side].empty() && is_captured(side)) {
            const Sighting& last = m_timeline.latest(side);
            report(
                side, {last.layout != nullptr ? last.stamp : m_ready.stamp, {}, owed_message(side)},
                fmt::format("The handshake stopped {} into the session: the {} did not send {} in the next "
                            "{:.0f} s. {}",
                            m_timeline.time_text(m_ready.stamp.time), name_of(side), due[side],
                            to_seconds(m_timeline.now() - m_ready.stamp.time), m_timeline.last_words(side)),
                premise);
        }
    }
    if (goes_round) {
        return true;
    }

    const Duration silence = m_close ? m_close->anchor.stamp.time - m_timeline.now() : m_end.silence;
    const bool crashed = m_close && silence < telling_silence;
    const Side by = crashed ? m_close->by
                    : !m_players[Side::client].unfinished.empty() || !due[Side::client].empty()
                        ? Side::client
                        : Side::server;
    std::string hint = crashed && m_summary.sent[by].messages > 0 && !m_end.peers_apart
                           ? port_clash_text(m_choice.candidates(), m_summary.peers)
                           : "";
    if (const Dialect* owner = m_end.port_owner;
        owner != nullptr && m_summary.sent[Side::server].messages == 0) {
        hint = fmt::format(". The client speaks {}, but a server on port {} usually expects {}",
                           dialect().name, owner->usual_port(), owner->name);
    }
    // Without one of these, the capture may simply have been stopped too soon.
    const bool shows_trouble =
        m_close || silence >= telling_silence ||
        (has_unfinished() ? std::ranges::any_of(m_players, &Player::is_short) : is_deadlock());
    const Layout* skipped = crashed || has_unfinished() ? nullptr : skipped_step(other(by));
    const Severity severity = shows_trouble ? Severity::error : Severity::note;
    if (skipped != nullptr) {
        m_log.report({.rule = starts_the_game,
                      .by = other(by),
                      .severity = severity,
                      .premise = premise,
                      .layout = skipped},
                     [&] {
                         return fmt::format(
                             "The {} {} {}, and the {} may be waiting for that: it has not sent {}",
                             name_of(other(by)),
                             m_summary.sent[other(by)].messages > 0 ? "went on without sending"
                                                                    : "sent nothing, not even",
                             skipped->name, name_of(by), due[by]);
                     });
        return true;
    }
    if (!shows_trouble && m_log.has_error()) {
        return true;
    }
    m_log.report(
        {.rule = starts_the_game,
         .by = by,
         .severity = severity,
         .premise = premise,
         .layout = owed_message(by)},
        [&] { return (shows_trouble ? "" : "Play has not begun. ") + handshake_text(due, silence) + hint; });
    return true;
}

} // namespace pacshark
