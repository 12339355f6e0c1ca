#include "protocol/checks/stop_check.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/games/pacman/handshake.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark {

namespace {

using namespace std::chrono_literals;
using pacman::HandshakeStep;

constexpr std::uint64_t segments_for_a_habit = 20;
constexpr Duration time_to_crash = 250ms;
constexpr Duration telling_silence = 2s;
/// The original game counts down for 5 s, and a start time may be a second or two further off.
constexpr Duration longest_countdown = 7s;
/// A periodic message is overdue once this many have not come.
constexpr double missed_updates = 3;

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

void StopCheck::on_piece(const RawPiece& raw, Side from)
{
    Stream& stream = m_streams[from];
    m_last_bytes = m_log.here().stamp.time;
    if (raw.shape == PieceShape::cut_by_capture && raw.message->layout != nullptr &&
        raw.reading.size > raw.wire.size()) {
        m_whole_until_cut = has_unfinished() ? m_whole_until_cut : m_log.covers({.since = game_start});
        stream.unfinished = fmt::format("only {} of the {} bytes of {}", raw.wire.size(), raw.reading.size,
                                        raw.message->layout->name);
    }
    if (stream.surprise || raw.shape != PieceShape::whole) {
        return;
    }
    if (raw.rest.size() == raw.wire.size()) {
        ++stream.single_segments;
    } else {
        stream.surprise = {m_log.here(),
                           stream.single_segments < segments_for_a_habit
                               ? ""
                               : fmt::format("the {} first sent several messages in one TCP segment. Before "
                                             "that, {} segments held one message each",
                                             name_of(from), stream.single_segments)};
    }
}

void StopCheck::on_gap(Side from)
{
    m_streams[from].unfinished.clear();
    m_whole_until_cut = false;
}

void StopCheck::on_close(Side from, Closing closing, bool in_play)
{
    if (m_close) {
        return;
    }
    m_close = {from, closing, m_log.here()};
    const std::optional<Surprise>& surprise = m_streams[other(from)].surprise;
    const Duration delay = surprise ? m_log.here().stamp.time - surprise->anchor.stamp.time : Duration::max();
    if (in_play && delay < time_to_crash && !surprise->what.empty() && !m_log.has_error()) {
        m_log.report({.id = FindingId::early_close,
                      .by = from,
                      .at = surprise->anchor,
                      .premise = Premise{other(from), Transport::tcp}},
                     [&] {
                         return fmt::format("The {} closed the connection {:.0f} ms after {}. The code "
                                            "probably assumes that each recv() returns exactly one message",
                                            name_of(from), to_seconds(delay) * 1000, surprise->what);
                     });
    }
}

bool StopCheck::has_played(const Dialect& dialect) const
{
    using pacman::Fact;
    return std::ranges::any_of(dialect.layouts, [&](const Layout& layout) {
        return (layout.says(Fact::start) || layout.says(Fact::pacman) || layout.says(Fact::ghost) ||
                layout.says(Fact::eat)) &&
               (has_sent(Side::client, layout) || has_sent(Side::server, layout));
    });
}

/// The message that this side could have sent by now and has not; empty if it is waiting or has finished.
std::string StopCheck::due_from(Side side, const Dialect& dialect, const GameCheck& game) const
{
    const std::vector<HandshakeStep> steps = handshake_of(dialect);
    const auto is_done = [&](std::size_t index) {
        const HandshakeStep& step = steps[index];
        return step.optional || (step.layout->says_maze() ? game.fingerprint(step.sender) != 0
                                                          : has_sent(step.sender, *step.layout));
    };
    for (std::size_t index = 0; index < steps.size(); ++index) {
        if (const HandshakeStep& step = steps[index];
            step.sender == side && !is_done(index) && std::ranges::all_of(step.after, is_done)) {
            return (has_sent(side, *step.layout) ? "the rest of its " : "") + step.layout->name;
        }
    }
    return "";
}

std::string StopCheck::owed_by(Side side, const Dialect& dialect, const GameCheck* game,
                               Duration silence) const
{
    if (!m_streams[side].unfinished.empty()) {
        return fmt::format("the rest of a message, because {} came", m_streams[side].unfinished);
    }
    if (game == nullptr || dialect.game != "pacman") {
        return "";
    }
    if (m_summary.from_start && !has_played(dialect)) {
        const bool handshake_goes_on = !due_from(other(side), dialect, *game).empty();
        if (std::string due = due_from(side, dialect, *game); !due.empty() || handshake_goes_on) {
            return due;
        }
    }
    for (const Layout& layout : dialect.layouts) {
        if (layout.rate * to_seconds(silence) < missed_updates || layout.pauses ||
            !layout.may_come_from(side) || !layout.says(pacman::Fact::pacman)) {
            continue;
        }
        const Activity activity = game->activity(side);
        if (activity == Activity::playing || (activity == Activity::unknown && has_sent(side, layout))) {
            return fmt::format("{}, which it should send {:g} times a second during play", layout.name,
                               layout.rate);
        }
        if (m_summary.from_start && !has_sent(side, layout) && silence >= longest_countdown) {
            return fmt::format("the first {}, now that the handshake is over", layout.name);
        }
    }
    return "";
}

std::string StopCheck::ending_text(const PerSide<std::string>& due) const
{
    const Duration silence = (m_close ? m_close->anchor.stamp.time : m_last_bytes) - m_last_bytes;
    if (m_close && silence < telling_silence) {
        const std::string& owed = due[m_close->by];
        return fmt::format(
            "The {} {} the connection during the handshake{}. A program that stops with an error does this",
            name_of(m_close->by), m_close->closing == Closing::reset ? "reset" : "closed",
            owed.empty() ? "" : ", before it had sent " + owed);
    }
    const std::string after = m_close
                                  ? fmt::format(". After {:.0f} s of silence the {} closed the connection",
                                                to_seconds(silence), name_of(m_close->by))
                                  : "";
    for (const Side side : both_sides) {
        if (!m_streams[side].unfinished.empty()) {
            return fmt::format("The {} sent {}, so the {} is still waiting for the rest{}", name_of(side),
                               m_streams[side].unfinished, name_of(other(side)), after);
        }
    }
    if (!due[Side::client].empty() && !due[Side::server].empty()) {
        return fmt::format("Each side is waiting for the other: the client has not sent {} and the server "
                           "has not sent {}, although "
                           "the spec lets both send at once. Send before you call recv(){}",
                           due[Side::client], due[Side::server], after);
    }
    const Side slow = due[Side::client].empty() ? Side::server : Side::client;
    return fmt::format("The {} is waiting for the {} to send {}{}", name_of(other(slow)), name_of(slow),
                       due[slow], after);
}

void StopCheck::finish(const std::vector<const Dialect*>& candidates, const GameCheck& game,
                       const Dialect* port_owner, bool peers_apart)
{
    const Dialect& dialect = *candidates.front();
    if (dialect.game != "pacman" || !m_summary.from_start || has_played(dialect)) {
        return;
    }
    m_log.raise(FindingId::password_mismatch);
    const PerSide<std::string> due{
        {due_from(Side::client, dialect, game), due_from(Side::server, dialect, game)}};
    if (m_log.has_error() || (due[Side::client].empty() && due[Side::server].empty())) {
        return;
    }

    const bool crashed = m_close && m_close->anchor.stamp.time - m_last_bytes < telling_silence;
    const Side by = crashed ? m_close->by
                    : !m_streams[Side::client].unfinished.empty() || !due[Side::client].empty()
                        ? Side::client
                        : Side::server;
    std::string hint = crashed && m_summary.sent[by].messages > 0 && !peers_apart
                           ? port_clash_text(candidates, m_summary.peers)
                           : "";
    if (port_owner != nullptr && m_summary.sent[Side::server].messages == 0) {
        hint = fmt::format(". The client speaks {}, but a server on port {} usually expects {}", dialect.name,
                           port_owner->usual_port(), port_owner->name);
    }
    // Once mazes are crossing, a capture that simply ends may have been stopped too soon.
    const bool may_be_cut_short =
        !m_close && m_streams[by].unfinished.empty() && std::ranges::all_of(both_sides, [&](Side side) {
            const Layout* maze = dialect.saying_maze(side);
            return maze != nullptr &&
                   (has_sent(side, *maze) || (maze->acknowledged && m_summary.sent[side].messages > 0));
        });
    m_log.report({.id = FindingId::no_game,
                  .by = by,
                  .severity = may_be_cut_short ? Severity::note : Severity::error,
                  .premise = m_whole_until_cut ? std::nullopt : std::optional(Premise{.since = game_start})},
                 [&] { return (may_be_cut_short ? "Play has not begun. " : "") + ending_text(due) + hint; });
}

} // namespace pacshark
