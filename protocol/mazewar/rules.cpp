#include "protocol/mazewar/rules.hpp"

#include "protocol/base/text.hpp"

#include <algorithm>
#include <fmt/core.h>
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
constexpr std::size_t most_players_followed = 256;

enum Subject : std::uint32_t { proven, unless_lost };

struct Hit {
    Anchor anchor;
    std::int64_t victim;
    unsigned copies = 1;
};

struct Rat {
    std::string name;
    Time heard{};
    Time last_loss = Time::min();
    bool gone = false;
    std::optional<Time> stated;
    std::pair<std::int64_t, std::int64_t> square;
    Time on_square_since{};
    std::int64_t score = 0;
    bool cloaked = false;
    std::optional<Time> cloak_changed;
    std::optional<Hit> shot;     ///< its latest hit on another
    std::optional<Anchor> hurt;  ///< a hit on it that its score has yet to show
    std::optional<Time> crowded; ///< its score moved for several reasons at once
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

class MazewarRules final : public Rules {
public:
    explicit MazewarRules(FindingLog& log) : m_log(log) {}

    void on_message(const Arrival& arrival) override
    {
        const Message& message = arrival.message;
        const std::int64_t id = number(message, "player_id");
        if (!message.complete() || (m_rats.size() >= most_players_followed && !m_rats.contains(id))) {
            return;
        }
        m_now = arrival.time;
        m_side = arrival.from;
        const auto [entry, is_new] = m_rats.try_emplace(id);
        Rat& rat = entry->second;
        if (const Value* name = message.find("name"); is_new) {
            rat.name =
                name != nullptr && name->field->kind == FieldKind::text ? escaped(message.text(*name)) : "";
            rat.name = rat.name.empty() ? fmt::format("Player {}", id) : rat.name;
        }
        if (arrival.missed > 0 || arrival.novelty == Novelty::late) {
            rat.last_loss = m_now;
            saw_loss();
        }
        if (arrival.novelty == Novelty::repeat && rat.shot && arrival.layout().role == "hit") {
            ++rat.shot->copies;
            m_doubles_hits = true;
            m_log.withdraw(FindingId::hit_copies, m_side, unless_lost);
        }
        if (arrival.novelty == Novelty::fresh) {
            on_fresh(arrival, rat, is_new);
        }
        review();
    }

    void on_gap(Side) override
    {
        saw_loss();
        for (auto& [id, rat] : m_rats) {
            rat.last_loss = Time::max();
        }
    }

    std::string result() const override
    {
        constexpr std::size_t most_named = 8;
        std::vector<const Rat*> ranking;
        ranking.reserve(m_rats.size());
        for (const auto& [id, rat] : m_rats) {
            ranking.push_back(&rat);
        }
        std::stable_sort(ranking.begin(), ranking.end(),
                         [](const Rat* a, const Rat* b) { return a->score > b->score; });
        std::string text = counted(ranking.size(), "player");
        for (std::size_t i = 0; i < std::min(ranking.size(), most_named); ++i) {
            text += fmt::format("{} {} {}", i == 0 ? ":" : ",", ranking[i]->name, ranking[i]->score);
        }
        return text;
    }

private:
    template <class... Arguments>
    void report(const Report& what, fmt::format_string<Arguments...> format, Arguments&&... arguments)
    {
        const std::string text = fmt::format(format, std::forward<Arguments>(arguments)...);
        m_log.report(what, [&] { return text; });
    }

    /// On a network that loses datagrams, a missing copy or penalty proves nothing.
    void saw_loss()
    {
        m_lossy = true;
        m_log.withdraw(FindingId::hit_copies, m_side, unless_lost);
        m_log.withdraw(FindingId::penalty, m_side, unless_lost);
    }

    void on_fresh(const Arrival& arrival, Rat& rat, bool is_new)
    {
        const std::string& role = arrival.layout().role;
        const Duration silence = m_now - rat.heard;
        if (is_new) {
            judge_crowd(rat);
        } else if (silence > time_out + jitter && arrival.missed == 0) {
            report({FindingId::timeout, m_side}, "{} was silent for {:.1f} s, then went on under its old id",
                   rat.name, to_seconds(silence));
        } else if (rat.gone && role != "leave" && silence <= time_out) {
            report({FindingId::handshake_order, m_side}, "{} sent {} after it had left", rat.name,
                   arrival.layout().name);
        } else if (role == "rat" && rat.stated && m_now - *rat.stated > heartbeat_interval + jitter &&
                   rat.last_loss < *rat.stated) {
            report({FindingId::heartbeat, m_side}, "{} sent no state for {:.1f} s; expected one every second",
                   rat.name, to_seconds(m_now - *rat.stated));
        }
        rat.heard = m_now;
        rat.gone = role == "leave";
        if (role == "rat" && !arrival.message.faulty) {
            on_state(arrival.message, rat);
        } else if (role == "rat") {
            rat.stated.reset();
        } else if (role == "hit") {
            on_hit(arrival.message, rat);
        }
    }

    void judge_crowd(const Rat& newcomer)
    {
        // A newcomer listens for 5 s first, so one that has left, unheard, is long silent by now.
        const auto present = std::count_if(m_rats.begin(), m_rats.end(), [&](const auto& entry) {
            return &entry.second != &newcomer && !entry.second.gone &&
                   recently(entry.second.heard, m_now, heartbeat_interval + jitter);
        });
        if (static_cast<std::size_t>(present) >= player_limit) {
            report({FindingId::player_limit, m_side}, "{} joined while {} others were playing", newcomer.name,
                   present);
        }
    }

    void on_state(const Message& message, Rat& rat)
    {
        const std::pair square(number(message, "x"), number(message, "y"));
        if (rat.stated) {
            judge_score(rat, number(message, "score") - rat.score);
            judge_cloak(rat, number(message, "cloaked") != 0);
        }
        rat.cloaked = number(message, "cloaked") != 0;
        rat.score = number(message, "score");
        if (!rat.stated || square != rat.square || rat.last_loss > *rat.stated) {
            rat.on_square_since = m_now;
        }
        rat.square = square;
        rat.stated = m_now;
        judge_square(rat);
    }

    void judge_cloak(Rat& rat, bool cloaked)
    {
        const bool watched = rat.cloak_changed && rat.last_loss < *rat.cloak_changed;
        const Duration lasted = m_now - rat.cloak_changed.value_or(m_now);
        if (watched && rat.cloaked && cloaked && lasted > cloak_time + jitter) {
            report({FindingId::cloak, m_side, 0}, "{} has been cloaked for {:.1f} s; a cloak lasts 5 s",
                   rat.name, to_seconds(lasted));
            rat.cloak_changed.reset();
        } else if (watched && !rat.cloaked && cloaked && lasted < recuperation_time - jitter) {
            report({FindingId::cloak, m_side, 1}, "{} cloaked again after {:.1f} s; it must wait 5 s",
                   rat.name, to_seconds(lasted));
        }
        if (cloaked != rat.cloaked) {
            rat.cloak_changed = m_now;
        }
    }

    void judge_score(Rat& rat, std::int64_t change)
    {
        if (change == 0 || !rat.hurt) {
            return;
        }
        const Anchor hit = *std::exchange(rat.hurt, std::nullopt);
        if (rat.last_loss >= *rat.stated || recently(rat.crowded, m_now, 2 * time_to_react)) {
            return;
        }
        const std::int64_t due = rat.cloaked ? cloaked_penalty : penalty;
        const bool cloak_in_doubt = recently(rat.cloak_changed, hit.stamp.time, jitter);
        if (-change == due || (cloak_in_doubt && (-change == penalty || -change == cloaked_penalty))) {
            m_pays_penalties = true;
            m_log.withdraw(FindingId::penalty, m_side, unless_lost);
        } else {
            report({FindingId::penalty, m_side, proven},
                   "{} was hit while {}, and its score changed by {:+}; expected -{}", rat.name,
                   rat.cloaked ? "cloaked" : "visible", change, due);
        }
    }

    void judge_square(Rat& rat)
    {
        for (const auto& [id, rival] : m_rats) {
            const Time together = std::max(rat.on_square_since, rival.on_square_since);
            if (&rival != &rat && !rival.gone && rival.stated && rival.square == rat.square &&
                *rival.stated - together >= jitter && m_now - together >= jitter) {
                report({FindingId::shared_square, m_side},
                       "{} and {} have both stayed on ({},{}) for {:.1f} s", rat.name, rival.name,
                       rat.square.first, rat.square.second, to_seconds(m_now - together));
                rat.on_square_since = m_now;
            }
        }
    }

    void on_hit(const Message& message, Rat& shooter)
    {
        constexpr Duration one_missile = 50ms;
        const std::int64_t id = number(message, "victim_id");
        if (shooter.shot && shooter.shot->victim == id && shooter.shot->copies == 1 &&
            recently(shooter.shot->anchor.stamp.time, m_now, one_missile)) {
            report({FindingId::hit_copies, m_side, proven},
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
        Rat& rat = victim->second;
        if (m_now - rat.heard > time_out + jitter && !m_lossy) {
            report({FindingId::timeout, m_side, 1}, "{} hit {}, which has been silent for {:.0f} s",
                   shooter.name, rat.name, to_seconds(m_now - rat.heard));
        }
        rat.crowded = rat.hurt ? m_now : rat.crowded;
        rat.hurt = m_log.here();
    }

    /// Looks at what should have happened by now.
    void review()
    {
        for (auto& [id, rat] : m_rats) {
            if (rat.shot && rat.heard - rat.shot->anchor.stamp.time > jitter) {
                if (rat.shot->copies == 1 && !m_lossy && !m_doubles_hits) {
                    report({FindingId::hit_copies, m_side, unless_lost, rat.shot->anchor},
                           "{} sent this hit only once", rat.name);
                }
                rat.shot.reset();
            }
            if (rat.hurt && rat.stated && *rat.stated - rat.hurt->stamp.time > time_to_react) {
                if (!m_lossy && !m_pays_penalties && !recently(rat.crowded, m_now, 3 * time_to_react)) {
                    report({FindingId::penalty, m_side, unless_lost, rat.hurt},
                           "{} was hit, but its score did not change", rat.name);
                }
                rat.hurt.reset();
            }
        }
    }

    FindingLog& m_log;
    std::map<std::int64_t, Rat> m_rats;
    Time m_now{};
    Side m_side = Side::client;
    bool m_lossy = false;
    bool m_doubles_hits = false;
    bool m_pays_penalties = false;
};

} // namespace

std::unique_ptr<Rules> make_rules(FindingLog& log)
{
    return std::make_unique<MazewarRules>(log);
}

} // namespace pacshark::mazewar
