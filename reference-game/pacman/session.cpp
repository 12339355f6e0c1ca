#include "reference-game/pacman/session.hpp"

#include <fmt/format.h>

namespace pacshark::game {

namespace {

using namespace std::chrono_literals;
using pacman::Fact;

/// Updates go on after GAME_OVER for long enough to get the last score through.
constexpr int afterglow_steps = steps_per_second * 3 / 2;
constexpr int farewell_steps = 2 * steps_per_second;
/// Once the game is over the other side owes us nothing, and a person may be deciding whether to play again.
constexpr Duration idle_timeout = 10min;
constexpr Duration last_words = 3s;

Rules rules_of(const Settings& settings)
{
    const Dialect& dialect = *settings.dialect;
    const pacman::Meaning& meaning = dialect.meaning;
    const bool shows_a_maze = meaning.says_maze() && meaning.says(Fact::pacman) && meaning.says(Fact::ghost);
    return {settings.food_reporter(), meaning.ghost_reporter, meaning.lives,
            shows_a_maze && meaning.says_trips(), !meaning.says_maze() || !dialect.saying_maze()->once};
}

std::string news_text(const News& news)
{
    const std::string_view ghost = pacman::ghost_names[news.ghost];
    switch (news.kind) {
    case News::Kind::mode: return fmt::format("Our maze is in {}", name_of(news.mode));
    case News::Kind::new_maze: return "We have a new maze";
    case News::Kind::ate_ghost: return fmt::format("Our Pacman ate {}", ghost);
    case News::Kind::visitor_ate_ghost: return fmt::format("The visitor ate {}", ghost);
    case News::Kind::went_away: return "Our Pacman went through the tunnel";
    case News::Kind::came_back: return "Our Pacman is back home";
    case News::Kind::died: return "Our Pacman died";
    case News::Kind::dismissed_visitor: return "The visitor must go home";
    default: return {};
    }
}

} // namespace

PeerSession::PeerSession(Host& host, const Settings& settings, Side side, const Endpoint& remote,
                         std::uint64_t seed, FindSuspended find_suspended)
    : m_host(host), m_settings(settings), m_side(side), m_remote(remote),
      m_find_suspended(std::move(find_suspended)),
      m_game(*settings.levels, settings.seed % settings.levels->size() + static_cast<std::size_t>(side),
             rules_of(settings), seed * 2 + static_cast<std::uint64_t>(side), settings.seed - 1),
      m_channel(host, m_settings, side,
                [this](Transport transport, Bytes bytes) { write(transport, bytes); }),
      m_deadline(has_stream() ? now() + timeout() : never),
      m_begin_time(has_stream() && side == Side::server ? never : now()), m_last_heard(now())
{
    if (settings.catalogue != nullptr) {
        m_post_mortem.emplace(*settings.catalogue, dialect());
    }
}

Time PeerSession::next_time() const
{
    return m_ending ? never : std::min(next_timer(), m_metronome.next_time());
}

void PeerSession::on_time()
{
    const Time time = now();
    if (next_timer() <= time) {
        on_timer();
    }
    if (m_metronome.catch_up(time)) {
        note_heard();
    }
    while (!m_ending && m_metronome.next_time() <= time) {
        m_metronome.strike([this](const Metronome::Beat& each) { beat(each); });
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
    m_metronome.start_at(std::max(start, now()));
}

void PeerSession::beat(const Metronome::Beat& beat)
{
    const bool resting = m_game.mode() == Mode::ready_to_restart ||
                         (m_game.is_over() && m_game.steps_in_mode() > afterglow_steps);
    if (m_ending || (beat.layout != nullptr && resting)) {
        return;
    }
    if (beat.layout == nullptr) {
        return beat.count > 0 ? step() : begin();
    }
    // Each kind has a datagram of its own, which follows the news that came before it.
    const bool is_datagram = beat.layout->transport == Transport::udp;
    if (is_datagram) {
        flush();
    }
    m_speaker.tell(m_game, *beat.layout, now());
    if (is_datagram) {
        m_channel.flush();
    }
}

void PeerSession::begin()
{
    m_first_start = m_first_start.value_or(m_metronome.start());
    note_heard();
    say(m_resumed ? "The game goes on" : "The game begins");
    if (m_resumed) {
        m_speaker.tell_standing(m_game);
    } else if (m_settings.break_at) {
        m_break_time = now() + *m_settings.break_at;
    }
    m_game.begin();
    tell_news();
}

void PeerSession::step()
{
    m_listener.on_step(m_game);
    m_game.step(m_channel.is_idle());
    if (m_settings.witness != nullptr) {
        m_settings.witness->on_step(m_side, m_game, now());
    }
    if (m_game.is_over()) {
        after_game_over();
    }
    tell_news();
    watch_silence();
    if (m_settings.duration &&
        now() - *m_first_start >= *m_settings.duration + (m_channel.is_idle() ? 0s : last_words)) {
        end(Ending::fine, "Time is up. " + standing());
    }
}

/// The client decides whether there is another game, and the server follows.
void PeerSession::after_game_over()
{
    if (m_game.mode() == Mode::game_over && m_game.steps_in_mode() == afterglow_steps) {
        say("Game over. " + standing());
    }
    if (m_game.steps_in_mode() < farewell_steps || !m_channel.is_idle()) {
        return;
    }
    const bool restarts = dialect().meaning.says(Mode::ready_to_restart) && m_game.rules().levels;
    if (restarts && (m_side == Side::server ? m_game.other().mode == Mode::ready_to_restart
                                            : m_settings.duration.has_value())) {
        m_game.offer_restart();
    } else if ((m_side == Side::client || !can_tell_the_end()) && !m_channel.expects_more()) {
        end(Ending::fine, {});
    }
}

/// If not, leaving is the only way to say that the game is over.
bool PeerSession::can_tell_the_end() const
{
    const pacman::Meaning& meaning = dialect().meaning;
    return meaning.says(Mode::game_over) || meaning.says(Fact::lives) || meaning.life_counter();
}

void PeerSession::watch_silence()
{
    const Duration silence = now() - m_last_heard;
    if (!m_game.is_over() && silence > timeout() && m_metronome.has_messages()) {
        end(can_tell_the_end() ? Ending::peer_at_fault : Ending::fine,
            fmt::format("Giving up: nothing has come for {:.0f} s of play", to_seconds(silence)));
    } else if (silence > idle_timeout) {
        end(Ending::fine, fmt::format("Leaving: nothing has come for {:.0f} s", to_seconds(silence)));
    } else if (m_settings.once && m_game.is_over() && silence > last_words && !has_stream()) {
        end(Ending::fine, {});
    }
}

void PeerSession::tell_news()
{
    for (const News& news : m_game.news()) {
        if (news.kind == News::Kind::false_credit) {
            complain("credit", fmt::format("No points for {}: our Pacman cannot have eaten that ghost",
                                           pacman::ghost_names[news.ghost]));
        }
        m_speaker.tell(m_game, news);
        if (const std::string text = m_settings.narrate ? news_text(news) : ""; !text.empty()) {
            say(text);
        }
    }
    m_game.news().clear();
}

void PeerSession::flush()
{
    if (is_running()) {
        m_speaker.tell_tally(m_game);
        const int level = std::min(m_game.levels_cleared(), m_game.other_levels_cleared());
        const Layout* start =
            std::exchange(m_synced_level, level) < level && dialect().meaning.start_each_level
                ? dialect().saying(Fact::start, m_side)
                : nullptr;
        if (start != nullptr && m_handshake.is_ours(*start)) {
            m_speaker.tell(m_game, *start, now());
        }
    }
    m_channel.flush();
}

std::string PeerSession::standing() const
{
    const pacman::Meaning& meaning = dialect().meaning;
    const bool knows_lives = meaning.says(Fact::lives) || meaning.life_counter();
    return fmt::format("Our score is {} and lives {}; theirs are {} and {}", m_game.score(), m_game.lives(),
                       meaning.says(Fact::score) ? std::to_string(*m_game.other().score) : "unknown",
                       knows_lives ? std::to_string(*m_game.other().lives) : "unknown");
}

void PeerSession::end(Ending ending, std::string_view why)
{
    if (m_ending) {
        return;
    }
    if (!why.empty()) {
        say(why);
    }
    if (const std::string verdict = m_post_mortem && ending == Ending::peer_at_fault
                                        ? m_post_mortem->verdict(other(m_side), now())
                                        : "";
        !verdict.empty()) {
        say("Diagnosis: " + verdict);
    }
    flush();
    if (m_connection != 0) {
        m_host.close(std::exchange(m_connection, 0), Closing::finished);
    }
    m_ending = ending;
    if (m_settings.on_end) {
        m_settings.on_end(m_game);
    }
    // A client that cannot get through the handshake has had its game. A stranger has not.
    const bool has_failed = ending == Ending::peer_at_fault && m_times_heard > 0 && !m_is_stranger;
    if (m_side == Side::client || (m_settings.once && (has_played() || has_failed))) {
        m_host.finish(ending);
    }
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
