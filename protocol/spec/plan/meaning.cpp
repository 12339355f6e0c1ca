// Guesses what each message says about the game, from its name and its fields' roles.
#include "protocol/base/text.hpp"
#include "protocol/spec/plan/labels.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace pacshark::spec {

namespace {

using pacman::Fact;
using pacman::Slot;

constexpr std::int64_t most_squares_across = 32;
constexpr std::size_t ghosts = 4;

/// Who a field is about, where a message has several positions.
struct Actor {
    Fact fact;
    std::size_t number = 0; ///< of a ghost, from 1

    auto operator<=>(const Actor&) const = default;
};

class MeaningFinder {
public:
    MeaningFinder(Plan& plan, PlanMessage& message, const Spec& spec)
        : m_plan(plan), m_message(message), m_spec(spec),
          m_body(std::span(message.fields).subspan(message.header)), m_topic(topic_of(*message.source))
    {
    }

    void find()
    {
        const bool is_pacman = std::ranges::count(m_plan.sections[0].entries, "game", &PlanEntry::key) > 0;
        if (is_pacman && !is_acknowledgement(*m_message.source)) {
            say_handshake();
            say_positions();
            say_events();
            say_standing();
            add_says();
        }
        for (PlanField& field : m_body) {
            add_plain_rules(field);
        }
    }

private:
    PlanField* with(Role role, const std::optional<Actor>& actor = {}) const
    {
        const auto found = std::ranges::find_if(m_body, [&](const PlanField& field) {
            return field.role == role && (!actor || actor_of(field) == actor);
        });
        return found != m_body.end() ? &*found : nullptr;
    }

    /// In a message about a ghost, its number may be called anything.
    PlanField* which_ghost(const std::optional<Actor>& actor = {}) const
    {
        if (PlanField* named = with(Role::ghost, actor)) {
            return named;
        }
        const auto found = std::ranges::find_if(m_body, [](const PlanField& field) {
            return field.role == Role::none &&
                   (has_part(field.source->parts(), "id|index|n|number|num|which") ||
                    (field.source->range && field.source->range->value.high == ghosts - 1));
        });
        return found != m_body.end() ? &*found : nullptr;
    }

    Fact main_actor() const
    {
        if (m_topic && m_topic != Fact::start && m_topic != Fact::lives && m_topic != Fact::pacman &&
            m_topic != Fact::arrived) {
            return *m_topic;
        }
        if (with(Role::food) != nullptr && with(Role::direction) == nullptr) {
            return Fact::eat;
        }
        return m_topic != Fact::pacman && with(Role::ghost) != nullptr ? Fact::ghost : Fact::pacman;
    }

    /// The one that its name gives, or else that of the position before it.
    Actor actor_of(const PlanField& field) const
    {
        if (std::ranges::count(m_body, Role::x, &PlanField::role) < 2) {
            const PlanField* x = with(Role::x);
            return {x != nullptr && has_part(x->source->parts(), "food") ? Fact::eat : main_actor()};
        }
        for (const PlanField* each = &field;; --each) {
            const std::vector<std::string> parts = name_parts(each->source->name);
            const auto digits = std::ranges::find_if(parts, [](const std::string& part) {
                return part.size() == 1 && part[0] >= '1' && part[0] <= '4';
            });
            const bool may_name_it = each->role == Role::x || each->role == Role::y ||
                                     each->role == Role::direction || parts.size() > 1;
            if (may_name_it && (digits != parts.end() || has_part(parts, "g|ghost"))) {
                return {Fact::ghost,
                        digits != parts.end() ? static_cast<std::size_t>((*digits)[0] - '0') : 0};
            }
            if (may_name_it && has_part(parts, "p|pac|pacman|player|food|e")) {
                return {has_part(parts, "food|e") ? Fact::eat : Fact::pacman};
            }
            if (each == m_body.data()) {
                return {main_actor()};
            }
        }
    }

    /// " slot=field", unless the field has the slot's name.
    static std::string binding(std::string_view slot, const PlanField* field)
    {
        return field == nullptr || field->name == slot ? "" : fmt::format(" {}={}", slot, field->name);
    }

    void say(std::string statement, const PlanField* field = nullptr)
    {
        m_says.push_back(field != nullptr && field->name != statement ? statement + '=' + field->name
                                                                      : std::move(statement));
    }

    PlanField* worded(PlanField* field, Slot slot, std::initializer_list<std::string_view> usual)
    {
        if (field != nullptr && !field->has_rule("labels")) {
            label_as(m_plan, *m_message.source, *field, slot, usual);
        }
        return field;
    }

    PlanField* place(PlanField* field)
    {
        return field != nullptr && has_part(field->source->parts(), "home|local") &&
                       !has_part(field->source->parts(), "away|remote|foreign")
                   ? worded(field, Slot::place, {"away", "at home"})
                   : worded(field, Slot::place, {"at home", "away"});
    }

    PlanField* ghost_number(PlanField* field)
    {
        if (field != nullptr && field->source->range && field->source->range->value.low == 1) {
            field->rules.push_back({"origin", "1", field->source->range->line});
        }
        return field != nullptr && field->source->labels.size() >= ghosts ? worded(field, Slot::ghost, {})
                                                                          : field;
    }

    std::string position(PlanField& x, PlanField& y)
    {
        const auto says = [&](std::string_view words) {
            const auto has_them = [&](const Phrase& text) { return text.has(words); };
            return has_them(x.source->text) || has_part(x.source->parts(), words) ||
                   std::ranges::any_of(x.source->notes, has_them);
        };
        const auto range = x.source->range;
        const bool is_small =
            range ? range->value.high < most_squares_across : x.bits_each() > 0 && x.bits_each() < 7;
        const bool says_squares = says("col|column*|square*|cell*|tile*|grid") && !says("pixel*");
        const bool is_settled = is_small || says_squares || says("pixel*") ||
                                (range && range->value.high > 4 * most_squares_across) ||
                                m_spec.saying("position*|coordinate* ~ pixel*") != nullptr;
        const std::string_view unit =
            is_small || (says_squares && !range) || (!is_settled && x.bits_each() > 0 && x.bits_each() < 9)
                ? "squares"
                : "pixels";
        if (!is_settled) {
            m_plan.ask({x.source->line,
                        fmt::format("Are {} and {} pixels or squares?", x.source->name, y.source->name),
                        std::string(unit), m_spec.saying("pixel*|canvas*") == nullptr});
        }
        for (PlanField* axis : {&x, &y}) {
            if (!axis->has_rule("unit")) {
                axis->rules.push_back({"unit", toml_string(unit), axis->source->line, !is_settled});
            }
        }
        return binding("x", &x) + binding("y", &y);
    }

    void say_handshake()
    {
        if (const PlanField* password = with(Role::password)) {
            say("password", password);
        }
        if (const PlanField* accepted = with(Role::accepted);
            accepted != nullptr && with(Role::password) == nullptr) {
            say("accept", accepted->name == "accepted" ? nullptr : accepted);
        }
        if (m_topic == Fact::start) {
            if (PlanField* time = with(Role::time)) {
                time->rules.push_back({"display",
                                       toml_string(time->bits_each() > 32 ? "any_time" : "unix_time"),
                                       time->source->line});
            }
            say("start" + binding("time", with(Role::time)) + binding("delay", with(Role::delay)));
        }
        const auto is_a_maze = [](const PlanField& field) {
            return field.format.ends_with("[868]") ||
                   (field.role == Role::maze && field.format.starts_with("text"));
        };
        const auto with_squares = [&](PlanField* field) {
            return worded(field, Slot::square,
                          {"empty", "wall", "food", "power pill", "tunnel A", "tunnel B"});
        };
        if (const auto maze = std::ranges::find_if(m_body, is_a_maze); maze != m_body.end()) {
            if (!maze->format.starts_with("text")) {
                with_squares(&*maze)->rules.push_back({"display", toml_string("maze")});
            }
            if (m_spec.is_text() && std::ranges::count(m_plan.sections, "[maze]", &PlanSection::title) == 0) {
                m_plan.ask({maze->source->text.line(),
                            fmt::format("How are the squares and rows of {} written?", maze->source->name),
                            "as in a maze file, with a comma between rows", false});
                m_plan.sections.push_back(
                    {"[maze]", {{"text", toml_string("ROW,ROW"), maze->source->text.line(), true}}});
            }
            say("maze", &*maze);
        } else if (m_topic == Fact::maze && with(Role::square) != nullptr && with(Role::x) != nullptr &&
                   with(Role::y) != nullptr) {
            say("square" + binding("square", with_squares(with(Role::square))) +
                binding("column", with(Role::x)) + binding("row", with(Role::y)));
        }
    }

    void say_positions()
    {
        for (PlanField& x : m_body) {
            const Actor actor = actor_of(x);
            PlanField* y = with(Role::y, actor);
            if (x.role != Role::x || y == nullptr ||
                (actor.fact != Fact::pacman && actor.fact != Fact::ghost)) {
                continue;
            }
            std::string statement(name_of(actor.fact));
            if (actor.fact == Fact::ghost) {

                statement +=
                    actor.number > 0
                        ? fmt::format("={}",
                                      pacman::word_of_value(Slot::ghost, static_cast<int>(actor.number) - 1))
                        : binding("ghost", ghost_number(which_ghost(actor)));
                PlanField* mode = with(Role::mode, actor);
                if (mode != nullptr && mode->bits_each() == 1) {
                    worded(mode, Slot::ghost_mode, {"chase", "frighten"});
                }
                statement +=
                    binding("mode", worded(mode, Slot::ghost_mode,
                                           {"scatter", "chase", "frighten", "frighten trapped", "eyes"}));
                m_ghosts += actor.number > 0 ? 0 : ghosts;
            }
            const PlanField* speed = with(Role::speed, actor);
            statement += position(x, *y) +
                         binding("direction", worded(with(Role::direction, actor), Slot::direction,
                                                     {"up", "left", "right", "down"})) +
                         binding(speed != nullptr && speed->bits_each() == 1 ? "moving" : "speed", speed);
            say(statement);
            m_has_positions = true;
        }
    }

    /// One field may tell food from pills and ghosts, and one maze from the other.
    void say_meals(PlanField& food, const std::string& where, const std::string& away)
    {
        Words words;
        std::size_t ghost = 0;
        for (const ValueName& label : food.source->labels) {
            const std::string word = words[label.value] = plain_label(label);
            const std::vector<std::string> parts = name_parts(label.words);
            const auto maze = away.empty() && with(Role::away) == nullptr
                                  ? value_named(Slot::place, label.words)
                                  : std::nullopt;
            const std::string condition =
                fmt::format("{}{} if {}={}", where, maze ? *maze != 0 ? " away=yes" : " away=no" : away,
                            food.name, fmt::join(split(word, ' '), "_"));
            if (has_part(parts, "ghost*") && !names_nothing(label)) {
                say(fmt::format(
                    "ate_ghost{}{}",
                    has_part(parts, "1|2|3|4") && ghost < ghosts
                        ? fmt::format("={}", pacman::word_of_value(Slot::ghost, static_cast<int>(ghost++)))
                        : "",
                    condition));
            } else if (!names_nothing(label)) {
                say(fmt::format("eat pill={}{}", has_part(parts, "power*|pill*") ? "yes" : "no", condition));
            }
        }
        set_labels(food, words, food.source->labels[0].line, false);
    }

    void say_eating()
    {
        const Actor actor{Fact::eat};
        PlanField* x = with(Role::x, actor);
        PlanField* y = with(Role::y, actor);
        PlanField* food = with(Role::food);
        if (x == nullptr && m_topic != Fact::eat) {
            return;
        }
        const std::string where = x != nullptr && y != nullptr ? position(*x, *y) : "";
        const std::string away = binding("away", place(with(Role::away)));
        const auto is_mixed = [](const ValueName& label) {
            return has_part(name_parts(label.words), "ghost*|local|away|remote") && !names_nothing(label);
        };
        if (food != nullptr && food->bits_each() > 1 && std::ranges::any_of(food->source->labels, is_mixed)) {
            say_meals(*food, where, away);
        } else if (food != nullptr && has_part(name_parts(food->source->name), "consumed|eaten") &&
                   food->source->labels.size() < 3) {
            say(fmt::format("eat{}{} if {}", where, away, food->name));
        } else {
            say("eat" + where + away + binding("pill", worded(food, Slot::pill, {"food", "power pill"})));
        }
    }

    void say_events()
    {
        say_eating();
        // A flag says whether it happened. Without one, the message's name says that it did.
        for (const auto& [fact, role] : {std::pair{Fact::arrived, Role::arrived},
                                         {Fact::left, Role::left},
                                         {Fact::go_home, Role::go_home}}) {
            const PlanField* flag = with(role);
            if (flag != nullptr || m_topic == fact) {
                say(fmt::format("{}{}", name_of(fact), flag != nullptr ? " if " + flag->name : ""));
            }
        }
        for (const auto& [fact, role] : {std::pair{Fact::ate_ghost, Role::ghost_eaten},
                                         {Fact::visitor_ate_ghost, Role::foreign_ghost_eaten}}) {
            PlanField* ghost = with(role);
            if (ghost == nullptr && m_topic == fact) {
                ghost = with(Role::ghost_eaten) != nullptr ? with(Role::ghost_eaten) : which_ghost();
            }
            if (ghost != nullptr && ghost->bits_each() == 1) {
                say(fmt::format("{} if {}", name_of(fact), ghost->name));
            } else if (ghost != nullptr || m_topic == fact) {
                say(std::string(name_of(fact)) + binding("ghost", ghost_number(ghost)) +
                    (fact == Fact::ate_ghost && m_topic == fact ? binding("away", place(with(Role::away)))
                                                                : ""));
            }
        }
        PlanField* alive = with(Role::alive);
        const bool means_dead = alive != nullptr && !has_part(alive->source->parts(), "alive");
        if (m_topic == Fact::died || (m_topic == Fact::life_lost && with(Role::lives) != nullptr)) {
            say(alive != nullptr && means_dead ? "died if " + alive->name : "died");
        } else if (alive != nullptr && m_topic != Fact::ghost) {
            say("alive", means_dead ? worded(alive, Slot::alive, {"alive", "dead"})
                                    : worded(alive, Slot::alive, {"dead", "alive"}));
        }
    }

    void say_standing()
    {
        const bool is_of_an_event =
            m_topic == Fact::died || m_topic == Fact::ghost || m_topic == Fact::ate_ghost ||
            std::ranges::any_of(m_says, [](const std::string& each) { return each.starts_with("eat"); });
        if (PlanField* away = with(Role::away);
            away != nullptr && !is_of_an_event && m_topic != Fact::arrived && m_topic != Fact::left) {
            say("away", place(away));
        }
        for (const Role role : {Role::lives, Role::score}) {
            if (const PlanField* field = with(role)) {
                say(std::string(name_of(role)), field);
            }
        }
        if ((m_topic == Fact::lives || m_topic == Fact::life_lost) && with(Role::lives) == nullptr) {
            say("life_lost");
        }
        const auto mode = std::ranges::find_if(m_body, [&](const PlanField& field) {
            return field.role == Role::mode && field.rules.empty() && field.bits_each() != 1;
        });
        if (mode != m_body.end() && m_topic != Fact::ghost && m_topic != Fact::maze) {
            say("mode",
                worded(&*mode, Slot::mode,
                       {"STARTUP", "CHASE", "FRIGHTEN", "GAME_OVER", "NEXT_LEVEL_WAIT", "READY_TO_RESTART"}));
        }
    }

    void add_says()
    {
        const SpecMessage& source = *m_message.source;
        if (m_says.empty()) {
            m_plan.ask({source.line,
                        fmt::format("What does {} tell the other player about the game?", source.name),
                        "nothing that the game needs", false});
            return;
        }
        const bool is_periodic =
            m_has_positions || std::ranges::all_of(m_says, [](const std::string& each) {
                return each.starts_with("score") || each.starts_with("lives") || each.starts_with("maze");
            });
        std::ranges::transform(m_says, m_says.begin(), toml_string);
        m_message.entries.push_back(
            {"says", m_says.size() == 1 ? m_says[0] : fmt::format("[{}]", fmt::join(m_says, ", ")),
             source.line});
        const auto opens = [](const PlanMessage& each) {
            return std::ranges::count(each.entries, "opens", &PlanEntry::key) > 0;
        };
        if (std::ranges::none_of(m_plan.messages, opens) &&
            Phrase(m_says[0], 0).is(1, "password|maze|square")) {
            m_message.entries.push_back({"opens", "true"});
        }
        const bool is_on_change = std::ranges::any_of(source.about, [](const Phrase& text) {
            return text.has("when|whenever ~ change*|enters|moves");
        });
        if (source.rate && is_periodic && m_topic != Fact::arrived && (m_has_positions || !is_on_change)) {
            const bool is_of_ghosts = m_ghosts > 0 && m_says.size() == 1;
            m_message.entries.push_back(
                {"rate", fmt::format("{}", source.rate->value * (is_of_ghosts ? ghosts : 1)),
                 source.rate->line, false, is_of_ghosts ? "for each of four ghosts" : ""});
            if (std::ranges::any_of(source.about,
                                    [](const Phrase& text) { return text.has("while ~ moving"); }) &&
                !is_of_ghosts) {
                m_message.entries.push_back({"pauses", "true", source.rate->line});
            }
        } else if (m_has_positions && !is_on_change && m_topic != Fact::arrived) {
            m_plan.ask({source.line, fmt::format("How often is {} sent?", source.name),
                        "whenever a position changes",
                        m_spec.saying("every|per|a #? ms|second|frame") == nullptr});
        }
    }

    Plan& m_plan;
    PlanMessage& m_message;
    const Spec& m_spec;
    std::span<PlanField> m_body;
    std::optional<Fact> m_topic;
    std::vector<std::string> m_says;
    std::size_t m_ghosts = 0;
    bool m_has_positions = false;
};

} // namespace

void add_meaning(Plan& plan, PlanMessage& message, const Spec& spec)
{
    MeaningFinder(plan, message, spec).find();
}

} // namespace pacshark::spec
