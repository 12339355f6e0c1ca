#include "pcaptools/replay/player.hpp"

#include "pcaptools/inspect/message_lines.hpp"
#include "pcaptools/replay/acknowledger.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/draft.hpp"
#include "protocol/codec/timestamp.hpp"
#include "protocol/pacman/vocabulary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

namespace pacshark::replay {

using namespace std::chrono_literals;

namespace {

/// A recorded time, as far ahead of `now` as it was ahead of its packet.
std::uint64_t fresh_time(const Value& value, Time recorded, Time now)
{
    const TimeScale scale = scale_of(*value.field, value.raw);
    if (std::chrono::abs(decode_time(value.raw, scale) - recorded) < 30s) {
        return value.raw - encode_time(recorded, scale) + encode_time(now, scale);
    }
    // The sender's clock was not the capture's. A start time is then a second away, and a timestamp is now.
    return encode_time(now + (value.field->display == Display::unix_time ? 1s : 0s), scale);
}

class Player {
public:
    Player(net::EventLoop& loop, link::Link& link, const Part& part, const Timing& timing, Duration patience)
        : m_loop(loop), m_link(link), m_part(part), m_timing(timing), m_patience(patience),
          m_pacer(loop, timing)
    {
        m_link.on_arrival = [this](const link::Arrival& arrival) { hear(arrival); };
    }
    ~Player() { m_link.on_arrival = nullptr; }

    Outcome play();

private:
    struct Heard {
        std::uint64_t count = 0;
        std::optional<std::uint64_t> seq;
        Time first{};
        Time latest{};
    };

    bool open(std::optional<Duration> patience);
    bool play_round();
    bool prepare(std::size_t index, Time& deadline);
    std::size_t write_from(std::size_t first);
    bool end_round(std::size_t played);
    std::optional<Time> await(const Cue& cue);
    bool await_room();
    void hear(const link::Arrival& arrival);
    Bytes refreshed(const Line& line);
    std::string describe(const Line& line);
    void trouble(const std::string& what);

    net::EventLoop& m_loop;
    link::Link& m_link;
    const Part& m_part;
    const Timing& m_timing;
    Duration m_patience;
    Pacer m_pacer;
    Outcome m_outcome;
    const std::function<bool()> m_peer_left = [this] { return m_link.closed().has_value(); };

    std::optional<Acknowledger> m_acknowledger;
    std::vector<Heard> m_heard; // by Layout::index
    std::vector<Cue>::const_iterator m_cue;
    std::optional<std::uint64_t> m_assigned_id;
    bool m_peer_stalled = false;
    bool m_game_over = false; // the peer has said so, and may leave
    Message m_decoded;
    ByteBuffer m_refreshed;
    ByteBuffer m_write;
};

Outcome Player::play()
{
    std::optional<Time> started;
    // A listener waits for as long as it takes someone to start a client; a server gets time to come back.
    const bool connects = m_link.side() == Side::client;
    while (m_timing.has_round(m_outcome.rounds) &&
           open(started && connects ? std::optional(m_patience) : std::nullopt)) {
        started = started.value_or(m_loop.now());
        ++m_outcome.rounds;
        const bool whole = play_round();
        m_outcome.elapsed = m_loop.now() - *started;
        if (m_outcome.rounds == 1) {
            m_link.check_reachable();
        }
        m_outcome.interrupted = m_loop.interrupted();
        m_loop.clear_interruption();
        m_acknowledger.reset();
        if (!m_link.finish(whole && m_link.congested() ? m_patience : 500ms)) {
            trouble("the peer did not take the last of the data");
        }
        if (!whole || m_outcome.interrupted) {
            break;
        }
    }
    m_outcome.interrupted |= m_loop.interrupted();
    for (const auto& [reason, count] : m_part.skipped) {
        m_outcome.skipped[reason] += count * m_outcome.rounds;
    }
    for (const auto& [reason, count] : m_part.changed) {
        m_outcome.changed[reason] += count * m_outcome.rounds;
    }
    return m_outcome;
}

bool Player::open(std::optional<Duration> patience)
{
    m_heard.assign(m_part.dialect->layouts.size(), {});
    if (m_part.dialect->acknowledgement && !m_part.verbatim) {
        m_acknowledger.emplace(m_loop, m_link, m_patience, m_outcome);
    }
    try {
        return m_link.open(patience);
    } catch (const link::NoPeer& error) {
        if (!patience) {
            throw;
        }
        trouble(error.what());
        return false;
    }
}

bool Player::play_round()
{
    m_cue = m_part.cues.begin();
    m_game_over = false;
    m_pacer.rewind(m_part.tail);
    std::size_t index = 0;
    while (index < m_part.lines.size()) {
        Time deadline = m_pacer.next(m_part.lines[index].time);
        if (!prepare(index, deadline)) {
            break;
        }
        if (m_timing.has_deadlines()) {
            m_outcome.lateness.add(m_loop.now() - deadline);
        }
        index = write_from(index);
    }
    return end_round(index);
}

/// Waits for all that a line must wait for. Only waiting for the peer moves the deadlines.
bool Player::prepare(std::size_t index, Time& deadline)
{
    const Line& line = m_part.lines[index];
    if (line.reconnects) {
        m_pacer.wait(deadline, m_peer_left);
        m_link.reset();
        if (m_loop.interrupted() || !open(m_patience)) {
            return false;
        }
    }
    if (line.reconnects || index == 0) {
        deadline = m_pacer.postpone(deadline, m_loop.now());
    }
    for (; m_cue != m_part.cues.end() && m_cue->line == index; ++m_cue) {
        const std::optional<Time> heard = await(*m_cue);
        deadline = m_pacer.postpone(deadline, heard ? *heard + m_timing.scaled(m_cue->lead) : m_loop.now());
    }
    return await_room() &&
           (m_timing.step ? m_pacer.ask(describe(line), m_peer_left) : m_pacer.wait(deadline, m_peer_left));
}

/// When the cue came; nothing if it did not.
std::optional<Time> Player::await(const Cue& cue)
{
    const Heard& heard = m_heard[cue.layout->index];
    const auto done = [&] { return heard.count >= cue.count || m_peer_left(); };
    // The patience starts again with each square of a maze that arrives.
    while (!m_peer_stalled && !done() && !m_loop.interrupted()) {
        const std::uint64_t before = heard.count;
        if (!m_loop.run_until(done, m_loop.now() + m_patience) && heard.count == before &&
            !m_loop.interrupted()) {
            m_peer_stalled = true;
            trouble(
                fmt::format("timed out after {:g} s waiting for the peer's {}; the rest was sent regardless",
                            to_seconds(m_patience), cue.layout->name));
        }
    }
    if (heard.count < cue.count) {
        return std::nullopt;
    }
    if (cue.count > 1 && m_acknowledger && !m_acknowledger->idle()) {
        m_loop.run_until([this] { return m_acknowledger->idle() || m_peer_left(); });
        return m_loop.now();
    }
    return cue.count > 1 ? heard.latest : heard.first;
}

bool Player::await_room()
{
    const auto has_room = [this] { return !m_link.congested() || m_peer_left(); };
    if (has_room() || m_loop.run_until(has_room, m_loop.now() + m_patience)) {
        return true;
    }
    if (!m_loop.interrupted()) {
        trouble(fmt::format("the peer has read nothing for {:g} s", to_seconds(m_patience)));
    }
    return false;
}

/// Sends the lines that shared a frame with `first`, and returns the index after them.
std::size_t Player::write_from(std::size_t first)
{
    const Line& head = m_part.lines[first];
    const std::size_t limit = m_cue == m_part.cues.end() ? m_part.lines.size() : m_cue->line;
    std::size_t index = first;
    std::uint64_t messages = 0;
    m_write.clear();
    do {
        const Line& line = m_part.lines[index];
        if (m_acknowledger && line.layout->acknowledged) {
            m_acknowledger->send(*line.layout, refreshed(line));
        } else {
            append(m_write, m_part.verbatim ? m_part.bytes_of(line) : refreshed(line));
            messages += line.layout != nullptr ? 1 : 0;
        }
        ++index;
    } while (index < limit && m_part.lines[index].recorded.frame == head.recorded.frame &&
             m_part.lines[index].transport == head.transport && !m_part.lines[index].reconnects);

    if (m_write.empty() || m_link.send(head.transport, m_write)) {
        m_outcome.sent += messages;
        m_outcome.bytes += m_write.size();
    } else {
        m_outcome.skipped["could not be sent"] += messages;
    }
    return index;
}

bool Player::end_round(std::size_t played)
{
    if (played == m_part.lines.size()) {
        const Time end = m_loop.now() + m_timing.scaled(m_part.tail);
        m_loop.run_until([this] { return !m_acknowledger || m_acknowledger->idle() || m_peer_left(); });
        m_loop.run_until(m_peer_left, end);
        return true;
    }
    if (m_peer_left() && m_game_over) {
        m_outcome.skipped["after the live game was over"] += m_part.lines.size() - played;
        return true;
    }
    m_outcome.skipped["after the replay stopped"] += m_part.lines.size() - played;
    if (m_peer_left()) {
        const bool in_opening =
            m_cue != m_part.cues.end() || (!m_part.cues.empty() && m_part.cues.back().line >= played);
        const bool has_password = m_part.dialect->with_role("password") != nullptr && !m_part.verbatim;
        trouble(fmt::format(
            "the peer {} before frame {} of the recording was sent{}",
            m_link.closed() == Closing::reset ? "went away" : "closed the connection",
            m_part.lines[played].recorded.frame,
            in_opening && has_password ? "; if it has another password, give that with --password" : ""));
    }
    return false;
}

void Player::hear(const link::Arrival& arrival)
{
    if (!arrival.ok()) {
        return;
    }
    const Message& message = arrival.message;
    const Layout& layout = *message.layout;
    ++m_outcome.received;
    if (m_acknowledger) {
        m_acknowledger->receive(message);
    }
    if (const auto field = assigned_id_field(layout)) {
        m_assigned_id = message.values[*field].raw;
    }
    if (const Value* mode = layout.role == "mode" ? message.find("mode") : nullptr) {
        const std::string_view label = mode->field->label_of(mode->raw);
        m_game_over =
            label == name_of(pacman::Mode::game_over) || label == name_of(pacman::Mode::ready_to_restart);
    }
    Heard& heard = m_heard[layout.index];
    const auto seq = layout.acknowledged && layout.seq_field && message.complete()
                         ? std::optional(message.values[*layout.seq_field].raw)
                         : std::nullopt;
    if (!seq || seq != heard.seq) {
        heard = {heard.count + 1, seq, heard.count == 0 ? arrival.time : heard.first, arrival.time};
    }
}

/// The line with today's times, and with the id that the live server gave in place of the recorded one.
Bytes Player::refreshed(const Line& line)
{
    const std::vector<Field>& fields = line.layout->fields;
    const bool new_id = m_part.assigned_id && m_assigned_id && m_part.assigned_id != m_assigned_id;
    if (!new_id && std::none_of(fields.begin(), fields.end(), std::mem_fn(&Field::is_time))) {
        return m_part.bytes_of(line);
    }
    decode_as(*line.layout, m_part.bytes_of(line), m_decoded);
    Draft draft(m_decoded);
    for (std::size_t field = 0; field < m_decoded.values.size(); ++field) {
        const Value& value = m_decoded.values[field];
        if (value.field->is_time()) {
            draft.set(field, fresh_time(value, line.recorded.time, m_loop.now()));
            ++m_outcome.changed["start times"];
        } else if (new_id && value.field->name == "id" && value.raw == m_part.assigned_id) {
            draft.set(field, *m_assigned_id);
            ++m_outcome.changed["player ids"];
        }
    }
    m_refreshed = draft.encode();
    return m_refreshed;
}

std::string Player::describe(const Line& line)
{
    const bool readable =
        line.layout != nullptr &&
        read_message(*m_part.dialect, line.layout->transport, m_part.bytes_of(line), m_decoded).status ==
            ReadStatus::ok &&
        m_decoded.layout == line.layout;
    return fmt::format("frame {}: {}", line.recorded.frame,
                       readable                 ? inspect::message_text(m_decoded)
                       : line.layout != nullptr ? line.layout->name
                                                : counted(line.size, "byte"));
}

void Player::trouble(const std::string& what)
{
    m_outcome.troubles.push_back(what);
}

} // namespace

Outcome play(net::EventLoop& loop, link::Link& link, const Part& part, const Timing& timing,
             Duration patience)
{
    return Player(loop, link, part, timing, patience).play();
}

} // namespace pacshark::replay
