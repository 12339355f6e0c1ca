#include "reference-game/mazewar/rat.hpp"

#include "protocol/base/random.hpp"
#include "protocol/codec/message_builder.hpp"
#include "reference-game/mazewar/rivals.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game::mazewar {
namespace {

using namespace std::chrono_literals;

constexpr Duration tick = 50ms; // a missile flies one square
constexpr Duration walk_time = 4 * tick;
constexpr Duration reload_time = 2s;
constexpr Duration rest_time = 3500ms;
constexpr Duration hang_after = 3s;

// The bot's chances at each step.
constexpr double rest_chance = 0.015;
constexpr double cloak_chance = 0.02;
constexpr double shot_chance = 0.3;
constexpr double blind_shot_chance = 0.1;

/// What a STATE_UPDATE tells.
struct RatState {
    RatSquare square;
    Facing direction = Facing::north;
    bool cloaked = false;
    std::int32_t score = 0;

    bool operator==(const RatState&) const = default;
};

struct Missile {
    RatSquare square;
    Facing direction;
};

class Rat final : public Peer {
public:
    Rat(Host& host, const PlayerSettings& settings, const Rulebook& rules)
        : m_host(host), m_settings(settings), m_rules(rules), m_random(settings.seed), m_rivals(host),
          m_due(host.now() + settings.start_after)
    {
    }

    Time next_time() const override { return m_due; }

    void on_time() override
    {
        switch (m_phase) {
        case Phase::absent: listen(); break;
        case Phase::listening: join(); break;
        case Phase::playing: play(); break;
        }
    }

    void on_datagram(const Endpoint& from, Bytes bytes) override
    {
        const Message* message =
            m_phase == Phase::absent ? nullptr : m_rivals.hear(*m_settings.dialect, from, bytes);
        if (!message || m_phase != Phase::playing || hangs()) {
            return;
        }
        if (message->layout->role == "hit" && message->number("victim_id") == m_id) {
            take_hit(escaped(message->text("name")));
        }
        notice_conflict();
    }

    void on_stop() override
    {
        if (m_phase == Phase::playing) {
            leave();
        }
    }

private:
    enum class Phase : std::uint8_t { absent, listening, playing };

    Time now() const { return m_host.now(); }
    bool hangs() const
    {
        return now() >= m_joined + hang_after && now() < m_joined + hang_after + m_rules.hang;
    }
    int penalty(bool cloaked) const { return cloaked ? m_rules.cloaked_penalty : m_rules.penalty; }

    void narrate(const std::string& line)
    {
        if (m_settings.narrate) {
            m_host.say(line);
        }
    }

    void listen()
    {
        m_host.say(fmt::format("Listening for {:g} s before joining", to_seconds(m_rules.listening)));
        m_phase = Phase::listening;
        m_due = now() + m_rules.listening;
    }

    void join()
    {
        if (const std::size_t others = m_rivals.playing().size(); others >= m_rules.player_limit) {
            m_host.say(fmt::format("Cannot join: the game is full, with {} players", others));
            m_host.finish(Ending::failed);
            return;
        }
        m_id = free_id();
        m_seq = m_settings.first_seq;
        m_state = {};
        m_missile.reset();
        appear();
        m_phase = Phase::playing;
        m_joined = m_next_step = m_cloak_due = now();
        m_due = now() + tick;
        if (m_settings.duration && m_leave_at == never) {
            m_leave_at = now() + *m_settings.duration;
        }
        m_host.say(fmt::format("Joined as {}, player {}", m_settings.name, m_id));
        send_state();
    }

    /// Two programs with one seed that join together cannot hear each other first, so the time goes in too.
    std::uint32_t free_id()
    {
        Random ids(m_random.next() ^ static_cast<std::uint64_t>(now().count()));
        std::uint32_t id = 0;
        while (id == 0 || m_rivals.has(id)) {
            id = static_cast<std::uint32_t>(ids.next() >> 33);
        }
        return id;
    }

    void leave()
    {
        send(begin("LEAVE_GAME"));
        m_host.say(fmt::format("Left with a score of {}", m_state.score));
        m_host.finish(Ending::fine);
    }

    void play()
    {
        m_due = std::max(m_due + tick, now());
        if (now() >= m_leave_at) {
            leave();
        } else if (m_rivals.forget_silent_since(now() - m_rules.time_out) && m_rivals.playing().empty()) {
            m_host.say("Nobody can be heard any more; joining again as a new player");
            listen();
        } else if (!hangs()) {
            act();
        }
    }

    void act()
    {
        fly_missile();
        if (m_state.cloaked && now() >= m_cloak_due) {
            m_state.cloaked = false;
            m_cloak_due = now() + m_rules.recuperation;
        }
        if (now() >= m_next_step) {
            m_next_step = now() + walk_time;
            m_in_conflict ? back_off() : take_step();
        }
        if (m_state != m_told || now() + tick / 2 >= m_told_at + m_rules.heartbeat) {
            send_state();
        }
    }

    RatSquare random_square()
    {
        return open_squares()[m_random.below(static_cast<int>(open_squares().size()))];
    }

    void appear()
    {
        // Others may claim every square, so the search is bounded. A conflict sorts out the rest.
        constexpr int attempts = 100;
        m_state.square = random_square();
        for (int attempt = 0; attempt < attempts && m_rivals.at(m_state.square); ++attempt) {
            m_state.square = random_square();
        }
        m_state.direction = all_directions[m_random.below(all_directions.size())];
        m_goal = m_state.square;
        m_previous.reset();
        m_in_conflict = false;
    }

    void take_step()
    {
        if (m_random.chance(rest_chance)) {
            m_next_step = now() + rest_time;
        } else if (!m_state.cloaked && now() >= m_cloak_due && m_random.chance(cloak_chance)) {
            m_state.cloaked = true;
            m_cloak_due = now() + m_rules.cloak;
            narrate("Cloaked");
        } else if (!shoot()) {
            walk();
        }
    }

    /// Returns whether it spent the step on aiming or firing.
    bool shoot()
    {
        if (m_missile || now() < m_loaded_at) {
            return false;
        }
        std::optional<Facing> aim;
        for (const Rival* rival : m_rivals.playing()) {
            aim = aim || rival->cloaked ? aim : line_of_sight(m_state.square, *rival->square);
        }
        if (!m_random.chance(aim ? shot_chance : blind_shot_chance)) {
            return false;
        }
        m_state.direction = aim.value_or(m_state.direction);
        m_missile = {m_state.square, m_state.direction};
        m_loaded_at = now() + reload_time;
        return true;
    }

    /// Heads for where some rival last stood. It does not see a cloaked one, and may walk into it.
    void walk()
    {
        const std::optional<Facing> way = way_towards(m_state.square, m_goal);
        const Rival* ahead = way ? m_rivals.at(m_state.square.next(*way)) : nullptr;
        if (!way || (ahead && !ahead->cloaked && m_rules.backs_off)) {
            const std::vector<const Rival*> rivals = m_rivals.playing();
            m_goal = rivals.empty() || ahead
                         ? random_square()
                         : *rivals[m_random.below(static_cast<int>(rivals.size()))]->square;
            m_goal = is_open(m_goal) ? m_goal : random_square();
        } else if (*way != m_state.direction) {
            m_state.direction = *way;
        } else {
            m_previous = m_state.square;
            m_state.square = m_state.square.next(*way);
            notice_conflict();
        }
    }

    void notice_conflict()
    {
        if (const Rival* rival = m_rivals.at(m_state.square); rival && !m_in_conflict) {
            narrate(fmt::format("Met {} on ({},{})", rival->name, m_state.square.x, m_state.square.y));
            m_in_conflict = true;
            m_next_step = now() + (m_rules.backs_off ? tick : rest_time);
        }
    }

    /// To where it came from, or if that cannot be, to any free square beside it. The wait before it tries
    /// again is random, so that two rats do not meet over and over.
    void back_off()
    {
        m_in_conflict = false;
        if (!m_rules.backs_off) {
            walk();
            return;
        }
        std::vector<RatSquare> choices;
        for (const Facing direction : all_directions) {
            if (const RatSquare beside = m_state.square.next(direction);
                is_open(beside) && !m_rivals.at(beside)) {
                choices.push_back(beside);
            }
        }
        if (std::find(choices.begin(), choices.end(), m_previous) != choices.end()) {
            m_state.square = *m_previous;
        } else if (!choices.empty()) {
            m_state.square = choices[m_random.below(static_cast<int>(choices.size()))];
        }
        m_previous.reset();
        m_next_step = now() + walk_time * (1 + m_random.below(4));
    }

    void fly_missile()
    {
        if (!m_missile) {
            return;
        }
        m_missile->square = m_missile->square.next(m_missile->direction);
        if (!is_open(m_missile->square)) {
            m_missile.reset();
        } else if (const Rival* victim = m_rivals.at(m_missile->square)) {
            m_missile.reset();
            send(begin("MISSILE_HIT").set("victim_id", victim->id));
            m_state.score += penalty(victim->cloaked);
            narrate(fmt::format("Hit {}; the score is {}", victim->name, m_state.score));
        }
    }

    void take_hit(const std::string& shooter)
    {
        m_state.score -= penalty(m_state.cloaked);
        narrate(fmt::format("Was hit by {}; the score is {}", shooter, m_state.score));
        appear();
        send_state();
    }

    MessageBuilder begin(std::string_view message)
    {
        MessageBuilder builder(m_settings.dialect->layout(message));
        builder.set("player_id", m_id).set("seq", m_seq++).set_text("name", m_settings.name);
        return builder;
    }

    void send(const MessageBuilder& builder)
    {
        const ByteBuffer bytes = builder.encode();
        for (unsigned copy = 0; copy < builder.layout().copies; ++copy) {
            m_host.send_to({*m_host.plan().group, *m_host.plan().datagram_port}, bytes);
        }
    }

    void send_state()
    {
        send(begin("STATE_UPDATE")
                 .set("x", m_state.square.x)
                 .set("y", m_state.square.y)
                 .set("direction", static_cast<std::uint64_t>(m_state.direction))
                 .set("cloaked", m_state.cloaked ? 1 : 0)
                 .set("score", static_cast<std::uint64_t>(m_state.score)));
        m_told = m_state;
        m_told_at = now();
    }

    Host& m_host;
    PlayerSettings m_settings;
    Rulebook m_rules;
    Random m_random;
    Rivals m_rivals;

    Phase m_phase = Phase::absent;
    Time m_due;
    Time m_joined{};
    Time m_leave_at = never;
    std::uint32_t m_id = 0;
    std::uint32_t m_seq = 0;

    RatState m_state;
    RatState m_told;
    Time m_told_at{};
    Time m_cloak_due{}; ///< when the cloak ends, or may next begin
    std::optional<Missile> m_missile;
    Time m_loaded_at{};

    RatSquare m_goal;
    std::optional<RatSquare> m_previous;
    bool m_in_conflict = false;
    Time m_next_step{};
};

} // namespace

std::unique_ptr<Peer> make_rat(Host& host, const PlayerSettings& settings, const Rulebook& rules)
{
    return std::make_unique<Rat>(host, settings, rules);
}

} // namespace pacshark::game::mazewar
