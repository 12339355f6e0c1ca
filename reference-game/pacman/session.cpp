#include "reference-game/pacman/session.hpp"

#include "protocol/codec/wording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace pacshark::game {
namespace {

using namespace std::chrono_literals;

/// Beyond this, the process was stopped rather than slow, and the game goes on from where it was.
constexpr Duration longest_catch_up = 2s;

/// Updates go on after GAME_OVER for long enough to get the last score through.
constexpr int afterglow_steps = steps_per_second * 3 / 2;
constexpr int farewell_steps = 2 * steps_per_second;

/// Once the game is over the other side owes us nothing, and a person may be deciding whether to play again.
constexpr Duration idle_timeout = 10min;
constexpr Duration last_words = 3s;

std::string event_text(const Event& event)
{
    const std::string_view ghost = pacman::ghost_names[event.ghost];
    switch (event.kind) {
    case Event::Kind::mode: return fmt::format("Our maze is in {}", name_of(event.mode));
    case Event::Kind::new_maze: return "We have a new maze";
    case Event::Kind::ate_ghost: return fmt::format("Our Pacman ate {}", ghost);
    case Event::Kind::visitor_ate_ghost: return fmt::format("The visitor ate {}", ghost);
    case Event::Kind::went_away: return "Our Pacman went through the tunnel";
    case Event::Kind::came_back: return "Our Pacman is back home";
    case Event::Kind::died: return "Our Pacman died";
    case Event::Kind::dismissed_visitor: return "The visitor must go home";
    default: return {};
    }
}

} // namespace

PeerSession::PeerSession(Host& host, const Settings& settings, Side side, const Endpoint& remote,
                         std::uint64_t seed, EatReporter eat_reporter)
    : m_host(host), m_settings(settings), m_side(side), m_remote(remote),
      m_game(*settings.levels, settings.seed % settings.levels->size() + static_cast<std::size_t>(side),
             eat_reporter, seed * 2 + static_cast<std::uint64_t>(side)),
      m_cadences{{nullptr, steps_per_second}}, m_last_heard(host.now())
{
    for (const Layout& layout : dialect().layouts) {
        m_builders.emplace_back(layout);
        if (layout.rate > 0) {
            m_cadences.push_back({&layout, layout.rate / (layout.find("ghost") ? pacman::ghost_count : 1)});
        }
    }
}

Time PeerSession::next_time() const
{
    return m_ending ? never : std::min(next_timer(), m_start == never ? never : m_start + m_next_beat);
}

void PeerSession::on_time()
{
    const Time time = now();
    if (next_timer() <= time) {
        on_timer();
    }
    if (m_start <= time && time - m_start - m_next_beat > longest_catch_up) {
        m_start = time - m_next_beat;
        note_heard();
    }
    while (!m_ending && m_start <= time && m_start + m_next_beat <= time) {
        const Duration due = std::exchange(m_next_beat, Duration::max());
        for (Cadence& cadence : m_cadences) {
            if (cadence.due == due && !m_ending) {
                beat(cadence);
            }
            m_next_beat = std::min(m_next_beat, cadence.due);
        }
        flush();
    }
}

void PeerSession::start_at(Time start, Duration usual_wait)
{
    if (start > now() + usual_wait + 1s) {
        say(fmt::format(
            "The start time is {:.0f} s away, so the clocks differ or it is wrong; not waiting so long",
            to_seconds(start - now())));
        start = now() + usual_wait;
    }
    m_start = std::max(start, now());
    m_next_beat = {};
    for (Cadence& cadence : m_cadences) {
        cadence = {cadence.layout, cadence.rate};
    }
}

void PeerSession::beat(Cadence& cadence)
{
    if (cadence.layout) {
        const bool resting = m_game.mode() == Mode::ready_to_restart ||
                             (m_game.is_over() && m_game.steps_in_mode() > afterglow_steps);
        if (!resting) {
            send_periodic(*cadence.layout);
        }
    } else if (cadence.count > 0) {
        step();
    } else {
        m_first_start = m_first_start.value_or(m_start);
        note_heard();
        on_start();
        m_game.begin();
        tell_news();
    }
    cadence.due = from_seconds(static_cast<double>(++cadence.count) / cadence.rate);
}

void PeerSession::step()
{
    m_game.step(is_settled());
    if (m_game.is_over()) {
        after_game_over();
    }
    tell_news();
    watch_silence();
    if (m_settings.duration && played() >= *m_settings.duration + (is_settled() ? 0s : last_words)) {
        end(Ending::fine, "Time is up. " + standing());
    }
}

/// The client decides whether there is another game, and the server follows.
void PeerSession::after_game_over()
{
    if (m_game.mode() == Mode::game_over && m_game.steps_in_mode() == afterglow_steps) {
        say("Game over. " + standing());
    }
    if (m_game.steps_in_mode() < farewell_steps || !is_settled()) {
        return;
    }
    if (m_side == Side::server ? m_game.other().mode == Mode::ready_to_restart
                               : m_settings.duration.has_value()) {
        m_game.offer_restart();
    } else if (m_side == Side::client && !expects_more()) {
        end(Ending::fine, {});
    }
}

void PeerSession::watch_silence()
{
    const Duration silence = now() - m_last_heard;
    if (!m_game.is_over() && silence > timeout()) {
        end(Ending::peer_at_fault,
            fmt::format("Giving up: nothing has come for {:.0f} s of play", to_seconds(silence)));
    } else if (silence > idle_timeout) {
        end(Ending::fine, fmt::format("Leaving: nothing has come for {:.0f} s", to_seconds(silence)));
    } else if (m_settings.once && m_game.is_over() && silence > last_words &&
               !dialect().channels[Transport::tcp]) {
        end(Ending::fine, {});
    }
}

void PeerSession::tell_news()
{
    for (const Event& event : m_game.events()) {
        if (event.kind == Event::Kind::false_credit) {
            complain("credit", fmt::format("No points for {}: our Pacman cannot have eaten that ghost",
                                           pacman::ghost_names[event.ghost]));
        }
        tell(event);
        narrate(event);
    }
    m_game.events().clear();
}

void PeerSession::narrate(const Event& event) const
{
    if (const std::string text = m_settings.narrate ? event_text(event) : ""; !text.empty()) {
        say(text);
    }
}

std::string PeerSession::standing() const
{
    return fmt::format("Our score is {} and lives {}; theirs are {} and {}", m_game.score(), m_game.lives(),
                       *m_game.other().score, *m_game.other().lives);
}

void PeerSession::end(Ending ending, std::string_view why)
{
    if (m_ending) {
        return;
    }
    if (!why.empty()) {
        say(why);
    }
    flush();
    hang_up();
    m_ending = ending;
    if (m_settings.on_end) {
        m_settings.on_end(m_game);
    }
    if (m_side == Side::client || (m_settings.once && has_played())) {
        m_host.finish(ending);
    }
}

const Message* PeerSession::next_in_datagram()
{
    const Framed* framed = m_datagram_framer.next();
    if (framed && !framed->ok()) {
        complain("datagram", "Discarded the rest of a datagram: " + framed->failure(dialect()));
    }
    return framed && framed->ok() ? &framed->message : nullptr;
}

bool PeerSession::is_acceptable(const Message& message)
{
    if (!message.faulty) {
        return true;
    }
    if (const Value* value = message.first_fault(ValueFault::out_of_range)) {
        complain("range", fmt::format("Discarded {}: {}", message.layout->name, fault_text(message, *value)));
        return false;
    }
    if (const Value* value = message.first_fault()) {
        complain("bits",
                 fmt::format("Accepted a faulty {}: {}", message.layout->name, fault_text(message, *value)));
    }
    return true;
}

void PeerSession::discard(const Message& message, std::string_view why)
{
    complain(why, fmt::format("Discarded {}: {}", message.layout->name, why));
}

void PeerSession::complain(std::string_view kind, const std::string& line)
{
    m_complaints.add(kind, log_prefix() + line);
}

void PeerSession::say(std::string_view line) const
{
    m_host.say(log_prefix() + std::string(line));
}

std::string PeerSession::log_prefix() const
{
    return m_side == Side::server ? fmt::format("[{}] ", m_remote.to_string()) : "";
}

} // namespace pacshark::game
