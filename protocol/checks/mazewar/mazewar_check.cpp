#include "protocol/checks/mazewar/mazewar_check.hpp"

#include "protocol/base/text.hpp"

#include <algorithm>
#include <cmath>
#include <fmt/format.h>
#include <map>
#include <utility>

namespace pacshark::mazewar {

namespace {

using namespace std::chrono_literals;

constexpr Duration heartbeat_interval = 1s;
constexpr Duration time_out = 10 * heartbeat_interval;
constexpr Duration cloak_time = 5s;
constexpr Duration recuperation_time = 5s;
constexpr Duration jitter = 600ms;
constexpr Duration time_to_react = 1500ms;
constexpr std::int64_t penalty = 5;
constexpr std::int64_t cloaked_penalty = 7;
constexpr std::size_t player_limit = 4;
constexpr std::size_t most_rats_followed = 256;

/// Two rats that have missed each other's heartbeats this long are at fault on any network.
constexpr Duration surely_heard = 6 * heartbeat_interval;

/// On a network that loses datagrams, a rat may not have heard what the capture did.
constexpr Premise no_loss{.to_the_end = true};

/// Tells apart the findings of one id about one rat. Those that are `unless_lost` assume `no_loss`.
enum class Ground : std::uint32_t { proven, unless_lost, other, count };

struct Hit {
    Anchor anchor;
    std::int64_t victim;
    unsigned copies = 1;
};

struct TrackedRat {
    std::uint32_t number = 0; ///< in order of appearance
    std::string name;
    Time heard{};
    Time last_loss = Time::min();
    bool gone = false;
    std::optional<std::int64_t> last_seq;
    std::uint64_t seen = 0;
    std::uint64_t missed = 0;
    std::optional<Time> stated;
    Time repeated{}; ///< a heartbeat whose number is stuck looks like a duplicate
    std::pair<std::int64_t, std::int64_t> square;
    Time on_square_since{};
    std::int64_t score = 0;
    bool cloaked = false;
    std::optional<Time> cloak_changed;
    std::optional<Hit> shot;     ///< its latest hit on another
    std::optional<Anchor> hurt;  ///< a hit on it that its score has yet to show
    std::optional<Time> crowded; ///< its score moved for several reasons at once
    std::optional<Time> paid;    ///< it lost a penalty for a hit that has yet to be seen
    bool pays_penalties = false;
    bool doubles_hits = false;
    unsigned single_hits = 0;

    std::uint32_t subject(Ground ground) const
    {
        return number * static_cast<std::uint32_t>(Ground::count) + static_cast<std::uint32_t>(ground);
    }

    /// Whether its hits came alone more often than the loss of its other messages can explain.
    bool never_doubles_hits() const
    {
        constexpr double doubt = 1e-5;
        constexpr double caution = 3; // a few messages prove no network sound
        const double loss =
            (static_cast<double>(missed) + caution) / (static_cast<double>(seen + missed) + caution);
        return !doubles_hits && std::pow(2 * loss / (1 + loss), single_hits) < doubt;
    }
};

struct RatFault {
    FindingId id;
    const TrackedRat& rat;
    Ground ground = Ground::proven;
    std::optional<Anchor> at;
};

std::int64_t number(const Message& message, std::string_view name)
{
    const Value* value = message.find(name);
    return value != nullptr ? value->integer() : 0;
}

bool recently(std::optional<Time> then, Time now, Duration span)
{
    return then && std::chrono::abs(now - *then) <= span;
}

class MazewarCheck final : public GameCheck {
public:
    explicit MazewarCheck(FindingLog& log) : m_log(log) {}

    void on_message(const Arrival& arrival) override
    {
        const Message& message = arrival.message;
        const std::int64_t id = number(message, "player_id");
        if (!message.complete() || (m_rats.size() >= most_rats_followed && !m_rats.contains(id))) {
            return;
        }
        m_now = arrival.time;
        m_side = arrival.from;
        const auto [entry, is_new] = m_rats.try_emplace(id);
        TrackedRat& rat = entry->second;
        if (const Value* name = message.find("name"); is_new) {
            rat.number = static_cast<std::uint32_t>(m_rats.size());
            rat.name =
                name != nullptr && name->field->kind == FieldKind::text ? escaped(message.text(*name)) : "";
            rat.name = rat.name.empty() ? fmt::format("Player {}", id) : rat.name;
        }
        ++rat.seen;
        rat.missed += arrival.missed;
        if (arrival.missed > 0 || arrival.novelty == Novelty::late) {
            rat.last_loss = m_now;
        }
        if (arrival.novelty == Novelty::fresh) {
            on_fresh(arrival, rat, is_new);
        } else if (arrival.novelty == Novelty::repeat) {
            on_repeat(arrival.layout().role, rat);
        }
        review();
    }

    void on_gap(Side) override
    {

        for (auto& [id, rat] : m_rats) {
            rat.last_loss = m_log.here().stamp.time;
        }
    }

    std::string result() const override
    {
        constexpr std::size_t most_named = 8;
        std::vector<const TrackedRat*> ranking;
        ranking.reserve(m_rats.size());
        for (const auto& [id, rat] : m_rats) {
            ranking.push_back(&rat);
        }
        std::sort(ranking.begin(), ranking.end(), [](const TrackedRat* a, const TrackedRat* b) {
            return std::pair(b->score, a->number) < std::pair(a->score, b->number);
        });
        std::string text = counted(ranking.size(), "player");
        for (std::size_t i = 0; i < std::min(ranking.size(), most_named); ++i) {
            text += fmt::format("{} {} {}", i == 0 ? ":" : ",", ranking[i]->name, ranking[i]->score);
        }
        return text;
    }

private:
    template <class... Arguments>
    void report(const RatFault& fault, fmt::format_string<Arguments...> format, Arguments&&... arguments)
    {
        const auto premise = fault.ground == Ground::unless_lost ? std::optional(no_loss) : std::nullopt;
        m_log.report({fault.id, m_side, fault.rat.subject(fault.ground), fault.at, {}, {}, premise},
                     [&] { return fmt::format(format, std::forward<Arguments>(arguments)...); });
    }

    bool is_lossy() const { return !m_log.covers(no_loss); }

    void disprove(FindingId id, const TrackedRat& rat)
    {
        m_log.disprove(id, m_side, rat.subject(Ground::unless_lost));
    }

    void on_repeat(const std::string& role, TrackedRat& rat)
    {
        if (role == "rat") {
            rat.repeated = m_now;
        } else if (role == "hit" && rat.shot) {
            ++rat.shot->copies;
            rat.doubles_hits = true;
            disprove(FindingId::hit_copies, rat);
        }
    }

    void on_fresh(const Arrival& arrival, TrackedRat& rat, bool is_new)
    {
        const std::string& role = arrival.layout().role;
        const Duration silence = m_now - std::max(rat.heard, rat.repeated);
        const Duration unstated = m_now - std::max(rat.stated.value_or(m_now), rat.repeated);
        if (is_new || (rat.gone && silence > time_out)) {
            check_crowd(rat);
            lose_state(rat);
        } else if (silence > time_out + jitter && rat.last_loss <= rat.heard) {
            report({FindingId::timeout, rat},
                   "{} was silent for {:.1f} s, then went on with its old id; after 10 s it must join as a "
                   "new player",
                   rat.name, to_seconds(silence));
            lose_state(rat);
        } else if (rat.gone && role != "leave") {
            report({FindingId::handshake_order, rat}, "{} sent {} after it had left", rat.name,
                   arrival.layout().name);
        } else if (role == "rat" && unstated > heartbeat_interval + jitter && rat.last_loss <= *rat.stated) {
            report({FindingId::heartbeat, rat}, "{} sent no state for {:.1f} s; expected one every second",
                   rat.name, to_seconds(unstated));
        }
        rat.heard = m_now;
        rat.gone = role == "leave";
        const std::int64_t seq = number(arrival.message, "seq");
        const bool rises = !rat.last_seq || !arrival.layout().seq_field || seq != *rat.last_seq;
        rat.last_seq = seq;
        if (role == "rat" && !arrival.message.faulty) {
            on_state(arrival.message, rat);
        } else if (role == "rat") {
            lose_state(rat);
        } else if (role == "hit") {
            on_hit(arrival.message, rat, rises);
        }
    }

    static void lose_state(TrackedRat& rat)
    {
        rat.stated.reset();
        rat.cloak_changed.reset();
        rat.hurt.reset();
    }

    void check_crowd(const TrackedRat& newcomer)
    {
        // A newcomer listens for 5 s first, so one that has left, unheard, is long silent by now.
        const auto present = std::count_if(m_rats.begin(), m_rats.end(), [&](const auto& entry) {
            return &entry.second != &newcomer && !entry.second.gone &&
                   recently(entry.second.heard, m_now, heartbeat_interval + jitter);
        });
        if (static_cast<std::size_t>(present) >= player_limit) {
            report({FindingId::player_limit, newcomer},
                   "{} joined while {} others were playing; the limit is 4 in all", newcomer.name, present);
        }
    }

    void on_state(const Message& message, TrackedRat& rat)
    {
        const std::pair square(number(message, "x"), number(message, "y"));
        if (rat.stated) {
            check_score(rat, number(message, "score") - rat.score);
            check_cloak(rat, number(message, "cloaked") != 0);
        }
        rat.cloaked = number(message, "cloaked") != 0;
        rat.score = number(message, "score");
        if (!rat.stated || square != rat.square || rat.last_loss > *rat.stated) {
            rat.on_square_since = m_now;
        }
        rat.square = square;
        rat.stated = m_now;
        check_square(rat);
    }

    void check_cloak(TrackedRat& rat, bool cloaked)
    {
        const bool watched = rat.cloak_changed && rat.last_loss < *rat.cloak_changed;
        const Duration lasted = m_now - rat.cloak_changed.value_or(m_now);
        if (watched && rat.cloaked && cloaked && lasted > cloak_time + jitter) {
            report({FindingId::cloak, rat}, "{} has been cloaked for {:.1f} s; a cloak lasts 5 s", rat.name,
                   to_seconds(lasted));
            rat.cloak_changed.reset();
        } else if (watched && !rat.cloaked && cloaked && lasted < recuperation_time - jitter) {
            report({FindingId::cloak, rat, Ground::other},
                   "{} cloaked again after {:.1f} s; it must wait 5 s", rat.name, to_seconds(lasted));
        }
        if (cloaked != rat.cloaked) {
            rat.cloak_changed = m_now;
        }
    }

    void check_score(TrackedRat& rat, std::int64_t change)
    {
        if (change == 0 || !rat.hurt) {
            rat.paid = change < 0 ? m_now : rat.paid;
            rat.crowded = change > 0 ? std::nullopt : rat.crowded; // the reward for its own hit is in
            return;
        }
        const Anchor hit = *std::exchange(rat.hurt, std::nullopt);
        if (rat.last_loss >= *rat.stated || recently(rat.crowded, m_now, 2 * time_to_react)) {
            return;
        }
        const std::int64_t due = rat.cloaked ? cloaked_penalty : penalty;
        const bool cloak_in_doubt = recently(rat.cloak_changed, hit.stamp.time, jitter);
        if (-change == due || (cloak_in_doubt && (-change == penalty || -change == cloaked_penalty))) {
            rat.pays_penalties = true;
            disprove(FindingId::penalty, rat);
        } else {
            report({FindingId::penalty, rat},
                   "{} was hit while {}, and its score changed by {:+}; expected -{}", rat.name,
                   rat.cloaked ? "cloaked" : "visible", change, due);
        }
    }

    void check_square(TrackedRat& rat)
    {
        for (const auto& [id, rival] : m_rats) {
            const Time together = std::max(rat.on_square_since, rival.on_square_since);
            const Duration patience = is_lossy() ? surely_heard : jitter;
            if (&rival != &rat && !rival.gone && rival.stated && rival.square == rat.square &&
                *rival.stated - together >= patience && m_now - together >= patience) {
                report({FindingId::shared_square, rat.number < rival.number ? rat : rival,
                        is_lossy() ? Ground::proven : Ground::unless_lost},
                       "{} and {} have both stayed on ({},{}) for {:.1f} s; both should have stepped back",
                       rat.name, rival.name, rat.square.first, rat.square.second,
                       to_seconds(m_now - together));
                rat.on_square_since = m_now;
            }
        }
    }

    /// The victim drops a hit unless its number `rises`.
    void on_hit(const Message& message, TrackedRat& shooter, bool rises)
    {
        constexpr Duration one_missile = 50ms;
        const std::int64_t id = number(message, "victim_id");
        if (shooter.shot && shooter.shot->victim == id && shooter.shot->copies == 1 &&
            recently(shooter.shot->anchor.stamp.time, m_now, one_missile)) {
            report({FindingId::hit_copies, shooter},
                   "{} sent the second copy of its hit with a new number, so it counts twice", shooter.name);
            shooter.shot.reset();
            return;
        }
        shooter.shot = {m_log.here(), id};
        shooter.crowded = m_now;
        const auto victim = m_rats.find(id);
        if (victim == m_rats.end()) {
            return;
        }
        TrackedRat& rat = victim->second;
        if (m_now - rat.heard > time_out + jitter) {
            report({FindingId::timeout, shooter, Ground::unless_lost},
                   "{} hit {}, which has been silent for {:.0f} s and is out of the game", shooter.name,
                   rat.name, to_seconds(m_now - rat.heard));
        }
        if (!rises || !rat.stated) {
            return;
        }
        // The victim may be nearer to the capture than the shooter is, and so be seen to pay first.
        if (recently(std::exchange(rat.paid, std::nullopt), m_now, jitter)) {
            rat.crowded = m_now;
        }
        rat.crowded = rat.hurt ? m_now : rat.crowded;
        rat.hurt = m_log.here();
    }

    void check_copies(TrackedRat& rat, const Hit& hit)
    {
        if (hit.copies > 1 || rat.doubles_hits) {
            return;
        }
        ++rat.single_hits;
        const bool proven = is_lossy() && rat.never_doubles_hits();
        report({FindingId::hit_copies, rat, proven ? Ground::other : Ground::unless_lost, hit.anchor},
               "{} sent this hit only once; expected two copies with the same sequence number", rat.name);
    }

    /// Looks at what should have happened by now.
    void review()
    {
        for (auto& [id, rat] : m_rats) {
            if (rat.shot && rat.heard - rat.shot->anchor.stamp.time > jitter) {
                check_copies(rat, *std::exchange(rat.shot, std::nullopt));
            }
            if (rat.hurt && rat.stated && *rat.stated - rat.hurt->stamp.time > time_to_react) {
                if (!rat.pays_penalties && !recently(rat.crowded, m_now, 3 * time_to_react)) {
                    report({FindingId::penalty, rat, Ground::unless_lost, rat.hurt},
                           "{} was hit, but its score did not change; expected -5, or -7 if cloaked",
                           rat.name);
                }
                rat.hurt.reset();
            }
        }
    }

    FindingLog& m_log;
    std::map<std::int64_t, TrackedRat> m_rats;
    Time m_now{};
    Side m_side = Side::client;
};

} // namespace

std::unique_ptr<GameCheck> make_check(FindingLog& log)
{
    return std::make_unique<MazewarCheck>(log);
}

} // namespace pacshark::mazewar
