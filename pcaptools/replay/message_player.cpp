#include "pcaptools/replay/message_player.hpp"

#include "pcaptools/dump/message_lines.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/message_builder.hpp"
#include "protocol/codec/timestamp.hpp"
#include "protocol/description/meaning/vocabulary.hpp"
#include "protocol/games/pacman/event_reader.hpp"
#include "protocol/transport/reliable_channel.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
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

class MessagePlayer {
public:
    MessagePlayer(io::EventLoop& loop, live::PeerLink& link, const ReplayPlan& plan, const Timing& timing,
                  Duration patience)
        : m_loop(loop), m_link(link), m_plan(plan), m_timing(timing), m_patience(patience),
          m_pacer(loop, timing), m_counters(plan.first_seq.value_or(0))
    {
        m_link.on_arrival = [this](const Framed& arrival, Time time) { hear(arrival, time); };
    }
    ~MessagePlayer() { m_link.on_arrival = nullptr; }

    ReplayOutcome play();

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
    std::optional<Time> await(const WaitFor& wait);
    bool await_room();
    void hear(const Framed& arrival, Time time);
    Bytes refreshed(const ReplayStep& step);
    std::string describe(const ReplayStep& step);
    void transmit(const Layout& layout, Bytes bytes, ReliableChannel::Purpose purpose);
    void send_backlog();
    void resend();
    bool is_answered() const { return !m_channel || m_channel->is_idle(); }
    void trouble(const std::string& what);

    io::EventLoop& m_loop;
    live::PeerLink& m_link;
    const ReplayPlan& m_plan;
    const Timing& m_timing;
    Duration m_patience;
    Pacer m_pacer;
    ReplayOutcome m_outcome;
    const std::function<bool()> m_peer_left = [this] { return m_link.closed().has_value(); };

    SequenceCounters m_counters;
    std::optional<std::uint64_t> m_recorded_seq; // of the last message that was numbered anew
    std::optional<ReliableChannel> m_channel;
    /// Messages behind one that the channel would queue wait here, so that all keep their recorded order.
    std::deque<std::pair<const Layout*, ByteBuffer>> m_backlog;
    io::Timer m_resend_timer{m_loop, [this] { resend(); }};
    bool m_expects_answers = true;
    std::vector<Heard> m_heard; // by Layout::index
    std::vector<WaitFor>::const_iterator m_wait;
    std::optional<std::uint64_t> m_assigned_id;
    bool m_peer_stalled = false;
    bool m_game_over = false; // the peer has said so, and may leave
    Message m_decoded;
    ByteBuffer m_refreshed;
    ByteBuffer m_write;
};

ReplayOutcome MessagePlayer::play()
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
        m_channel.reset();
        m_resend_timer.cancel();
        m_counters = SequenceCounters(m_plan.first_seq.value_or(0));
        if (!m_link.finish(whole && m_link.congested() ? m_patience : 500ms)) {
            trouble("the other side did not read the last of the data");
        }
        if (!whole || m_outcome.interrupted) {
            break;
        }
    }
    m_outcome.interrupted |= m_loop.interrupted();
    for (const auto& [reason, count] : m_plan.skipped) {
        m_outcome.skipped[reason] += count * m_outcome.rounds;
    }
    for (const auto& [reason, count] : m_plan.changed) {
        m_outcome.changed[reason] += count * m_outcome.rounds;
    }
    return m_outcome;
}

bool MessagePlayer::open(std::optional<Duration> patience)
{
    m_heard.assign(m_plan.dialect->layouts.size(), {});
    if (m_plan.dialect->acknowledgement && !m_plan.verbatim) {
        m_channel.emplace(*m_plan.dialect, m_counters, std::bind_front(&MessagePlayer::transmit, this));
        m_backlog.clear();
        m_expects_answers = true;
    }
    try {
        return m_link.open(patience);
    } catch (const live::NoPeer& error) {
        if (!patience) {
            throw;
        }
        trouble(error.what());
        return false;
    }
}

bool MessagePlayer::play_round()
{
    m_wait = m_plan.waits.begin();
    m_game_over = false;
    m_pacer.rewind(m_plan.tail);
    std::size_t index = 0;
    while (index < m_plan.steps.size()) {
        Time deadline = m_pacer.next(m_plan.steps[index].time);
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

/// Waits for all that a step must wait for. Only waiting for the peer moves the deadlines.
bool MessagePlayer::prepare(std::size_t index, Time& deadline)
{
    const ReplayStep& step = m_plan.steps[index];
    if (step.reconnects) {
        m_pacer.wait(deadline, m_peer_left);
        m_link.reset();
        if (m_loop.interrupted() || !open(m_patience)) {
            return false;
        }
    }
    if (step.reconnects || index == 0) {
        deadline = m_pacer.postpone(deadline, m_loop.now());
    }
    for (; m_wait != m_plan.waits.end() && m_wait->step == index; ++m_wait) {
        const std::optional<Time> heard = await(*m_wait);
        deadline = m_pacer.postpone(deadline, heard ? *heard + m_timing.scaled(m_wait->lead) : m_loop.now());
    }
    return await_room() &&
           (m_timing.step ? m_pacer.ask(describe(step), m_peer_left) : m_pacer.wait(deadline, m_peer_left));
}

/// When the wait came; nothing if it did not.
std::optional<Time> MessagePlayer::await(const WaitFor& wait)
{
    const Heard& heard = m_heard[wait.layout->index];
    const auto done = [&] { return heard.count >= wait.count || m_peer_left(); };
    // The patience starts again with each square of a maze that arrives.
    while (!m_peer_stalled && !done() && !m_loop.interrupted()) {
        const std::uint64_t before = heard.count;
        if (!m_loop.run_until(done, m_loop.now() + m_patience) && heard.count == before &&
            !m_loop.interrupted()) {
            m_peer_stalled = true;
            trouble(fmt::format(
                "timed out after {:g} s waiting for the other side's {}; the rest was sent anyway",
                to_seconds(m_patience), wait.layout->name));
        }
    }
    if (heard.count < wait.count) {
        return std::nullopt;
    }
    if (wait.count > 1 && !is_answered()) {
        m_loop.run_until([this] { return is_answered() || m_peer_left(); });
        return m_loop.now();
    }
    return wait.count > 1 ? heard.latest : heard.first;
}

bool MessagePlayer::await_room()
{
    const auto has_room = [this] { return !m_link.congested() || m_peer_left(); };
    if (has_room() || m_loop.run_until(has_room, m_loop.now() + m_patience)) {
        return true;
    }
    if (!m_loop.interrupted()) {
        trouble(fmt::format("the other side has read nothing for {:g} s", to_seconds(m_patience)));
    }
    return false;
}

/// Sends the steps that shared a frame with `first`, and returns the index after them.
std::size_t MessagePlayer::write_from(std::size_t first)
{
    const ReplayStep& head = m_plan.steps[first];
    const std::size_t limit = m_wait == m_plan.waits.end() ? m_plan.steps.size() : m_wait->step;
    std::size_t index = first;
    std::uint64_t messages = 0;
    const auto flush = [&] {
        if (m_write.empty() || m_link.send(head.transport, m_write)) {
            m_outcome.sent += messages;
            m_outcome.bytes += m_write.size();
        } else {
            m_outcome.skipped["could not be sent"] += messages;
        }
        m_write.clear();
        messages = 0;
    };
    do {
        const ReplayStep& step = m_plan.steps[index];
        const Bytes bytes = m_plan.verbatim ? m_plan.bytes_of(step) : refreshed(step);
        if (m_channel && step.layout->acknowledged) {
            flush(); // it may have taken an earlier number
            m_backlog.emplace_back(step.layout, ByteBuffer(bytes.begin(), bytes.end()));
            send_backlog();
        } else {
            append(m_write, bytes);
            messages += step.layout != nullptr ? 1 : 0;
        }
        ++index;
    } while (index < limit && m_plan.steps[index].recorded.frame == head.recorded.frame &&
             m_plan.steps[index].transport == head.transport && !m_plan.steps[index].reconnects);
    flush();
    return index;
}

void MessagePlayer::transmit(const Layout& layout, Bytes bytes, ReliableChannel::Purpose purpose)
{
    if (!m_link.send(layout.transport, bytes)) {
        return;
    }
    if (purpose == ReliableChannel::Purpose::first_copy) {
        ++m_outcome.sent;
        m_outcome.bytes += bytes.size();
    } else {
        ++m_outcome.added[purpose == ReliableChannel::Purpose::resend ? "resends" : "acknowledgements"];
    }
}

void MessagePlayer::send_backlog()
{
    for (; !m_backlog.empty() && !m_channel->is_busy(*m_backlog.front().first); m_backlog.pop_front()) {
        const auto& [layout, bytes] = m_backlog.front();
        m_channel->send(*layout, bytes, layout->copies, m_loop.now());
        if (!m_expects_answers) {
            m_channel->give_up();
        }
    }
    m_channel->is_idle() ? m_resend_timer.cancel() : m_resend_timer.at(m_channel->next_resend());
}

void MessagePlayer::resend()
{
    if (const Layout* unanswered = m_channel->unanswered_since(m_loop.now() - m_patience)) {
        m_expects_answers = false;
        m_channel->give_up();
        trouble(fmt::format("the other side did not acknowledge {} within {:g} s, so the rest was sent "
                            "without waiting for answers",
                            unanswered->name, to_seconds(m_patience)));
    }
    m_channel->resend(m_loop.now());
    send_backlog();
}

bool MessagePlayer::end_round(std::size_t played)
{
    if (played == m_plan.steps.size()) {
        const Time end = m_loop.now() + m_timing.scaled(m_plan.tail);
        m_loop.run_until([this] { return is_answered() || m_peer_left(); });
        m_loop.run_until(m_peer_left, end);
        return true;
    }
    if (m_peer_left() && m_game_over) {
        m_outcome.skipped["after the live game was over"] += m_plan.steps.size() - played;
        return true;
    }
    m_outcome.skipped["after the replay stopped"] += m_plan.steps.size() - played;
    if (m_peer_left()) {
        const bool in_handshake =
            m_wait != m_plan.waits.end() || (!m_plan.waits.empty() && m_plan.waits.back().step >= played);
        const bool has_password =
            m_plan.dialect->saying(pacman::Fact::password) != nullptr && !m_plan.verbatim;
        trouble(fmt::format(
            "the other side {} before frame {} of the recording was sent{}",
            m_link.closed() == Closing::reset ? "went away" : "closed the connection",
            m_plan.steps[played].recorded.frame,
            in_handshake && has_password ? "; if it has another password, give that with --password" : ""));
    }
    return false;
}

void MessagePlayer::hear(const Framed& arrival, Time time)
{
    if (!arrival.ok()) {
        return;
    }
    const Message& message = arrival.message;
    const Layout& layout = *message.layout;
    ++m_outcome.received;
    if (m_channel && layout.is_acknowledgement()) {
        m_channel->on_acknowledgement(message, time);
        send_backlog();
    } else if (m_channel && layout.acknowledged) {
        m_channel->acknowledge(message);
    }
    if (const auto field = assigned_id_field(layout)) {
        m_assigned_id = message.values[*field].raw;
    }
    if (const auto event = pacman::find_event(message, pacman::Fact::mode)) {
        const auto mode = event->get(pacman::Slot::mode, pacman::Mode::unknown);
        m_game_over = mode == pacman::Mode::game_over || mode == pacman::Mode::ready_to_restart;
    }
    Heard& heard = m_heard[layout.index];
    const auto seq = layout.acknowledged && layout.seq_field && message.complete()
                         ? std::optional(message.values[*layout.seq_field].raw)
                         : std::nullopt;
    if (!seq || seq != heard.seq) {
        heard = {heard.count + 1, seq, heard.count == 0 ? time : heard.first, time};
    }
}

/// The step with today's times and numbers, and with the id that the live server gave in place of the
/// recorded one.
Bytes MessagePlayer::refreshed(const ReplayStep& step)
{
    const std::vector<Field>& fields = step.layout->fields;
    const bool new_id = m_plan.assigned_id && m_assigned_id && m_plan.assigned_id != m_assigned_id;
    const bool new_seq = m_plan.first_seq && step.layout->seq_field;
    if (!new_id && !new_seq && std::none_of(fields.begin(), fields.end(), std::mem_fn(&Field::is_time))) {
        return m_plan.bytes_of(step);
    }
    decode_as(*step.layout, m_plan.bytes_of(step), m_decoded);
    MessageBuilder builder(m_decoded);
    for (std::size_t field = 0; field < m_decoded.values.size(); ++field) {
        const Value& value = m_decoded.values[field];
        if (value.field->is_time()) {
            builder.set(field, fresh_time(value, step.recorded.time, m_loop.now()));
            ++m_outcome.changed["start times"];
        } else if (new_id && value.field->name == "id" && value.raw == m_plan.assigned_id) {
            builder.set(field, *m_assigned_id);
            ++m_outcome.changed["player ids"];
        }
    }
    if (new_seq) {
        // The copies that a description asks for share one number.
        const std::uint64_t recorded = m_decoded.values[*step.layout->seq_field].raw;
        m_counters.next(counter_key(m_decoded)) -=
            std::exchange(m_recorded_seq, recorded) == recorded && step.layout->copies > 1 ? 1 : 0;
        m_counters.number(builder);
    }
    m_refreshed = builder.encode();
    return m_refreshed;
}

std::string MessagePlayer::describe(const ReplayStep& step)
{
    const bool readable =
        step.layout != nullptr && decode_as(*step.layout, m_plan.bytes_of(step), m_decoded).has_value();
    return fmt::format("frame {}: {}", step.recorded.frame,
                       readable                 ? dump::message_text(m_decoded)
                       : step.layout != nullptr ? step.layout->name
                                                : counted(step.size, "byte"));
}

void MessagePlayer::trouble(const std::string& what)
{
    m_outcome.troubles.push_back(what);
}

} // namespace

ReplayOutcome play(io::EventLoop& loop, live::PeerLink& link, const ReplayPlan& plan, const Timing& timing,
                   Duration patience)
{
    return MessagePlayer(loop, link, plan, timing, patience).play();
}

} // namespace pacshark::replay
