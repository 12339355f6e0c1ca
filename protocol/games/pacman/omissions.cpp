#include "protocol/games/pacman/omissions.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::pacman {

namespace {

/// Whether some statement of one of these facts passes the test.
bool any_statement(const Dialect& dialect, std::initializer_list<Fact> facts, const auto& test)
{
    return std::ranges::any_of(dialect.layouts, [&](const Layout& layout) {
        return std::ranges::any_of(layout.meaning.statements, [&](const Statement& statement) {
            return std::ranges::count(facts, statement.fact) > 0 && test(statement, layout);
        });
    });
}

class Survey {
public:
    explicit Survey(const Dialect& dialect) : m_dialect(dialect), m_meaning(dialect.meaning) {}

    std::vector<Omission> take()
    {
        survey_maze();
        survey_actors();
        survey_players();
        survey_modes();
        survey_senders();
        survey_timing();
        return std::move(m_omissions);
    }

private:
    void need(bool said, Omission omission)
    {
        if (!said) {
            m_omissions.push_back(std::move(omission));
        }
    }

    static std::string message_with(std::string_view entry)
    {
        return fmt::format("give a message says = \"{}\"", entry);
    }

    std::string mode_fix(Mode mode) const
    {
        return m_meaning.says(Fact::mode) ? fmt::format("give the mode a value for {}", name_of(mode))
                                          : message_with("mode");
    }

    void survey_maze()
    {
        need(m_meaning.says_maze(),
             {"maze", "what the maze looks like", "No Pacman can visit the other maze.", "in_wall, eat_empty",
              message_with("maze")});
        if (!m_meaning.says_maze()) {
            return;
        }
        for (const auto& [square, word] :
             {std::pair(Square::horizontal, "wall"), std::pair(Square::empty, "empty"),
              std::pair(Square::food, "food"), std::pair(Square::pill, "power pill")}) {
            const auto has_it = [&, kind = square](const Statement& statement, const Layout&) {
                const Source& squares = *statement.source(Slot::square);
                return kind == Square::pill ? squares.code_of(static_cast<int>(kind)) ||
                                                  statement.source(Slot::pills) != nullptr
                                            : squares.nearest_code(static_cast<int>(kind)).has_value();
            };
            need(any_statement(m_dialect, {Fact::maze, Fact::square}, has_it),
                 {"square", fmt::format("which squares are \"{}\"", word),
                  "The other player's copy of the maze is wrong.",
                  square == Square::horizontal ? "in_wall" : "eat_empty",
                  fmt::format("give the squares a label \"{}\"", word)});
        }
        const bool repeats =
            any_statement(m_dialect, {Fact::maze, Fact::square},
                          [](const Statement&, const Layout& layout) { return layout.rate > 0; });
        need(m_meaning.says(Fact::eat) || repeats,
             {"eat", "that food was eaten", "The food stays on the other player's copy of the maze.",
              "eat_empty", message_with("eat")});
        need(!m_dialect.saying_maze()->once,
             {"new_maze", "what the next level's maze looks like", "The game ends with the first maze.", "",
              fmt::format("remove once from {}", m_dialect.saying_maze()->name)});
    }

    void survey_actors()
    {
        const auto has_direction = [](const Statement& statement, const Layout&) {
            return statement.source(Slot::direction) != nullptr;
        };
        need(m_meaning.says(Fact::pacman),
             {"pacman", "where Pacman is", "No Pacman can visit the other maze.", "in_wall, teleport, tunnel",
              message_with("pacman")});
        need(!m_meaning.says(Fact::pacman) || any_statement(m_dialect, {Fact::pacman}, has_direction),
             {"direction", "which way Pacman faces", "The other player must guess how to draw him.", "",
              message_with("pacman direction=FIELD")});
        need(m_meaning.says(Fact::ghost),
             {"ghost", "where the ghosts are", "No Pacman can visit the other maze.",
              "in_wall and tunnel, for ghosts", message_with("ghost")});
        need(m_meaning.says_away,
             {"arrived", "that Pacman has gone to the other maze", "The tunnels stay shut.", "tunnel",
              message_with("arrived") + " or \"away\""});
        need(m_meaning.says_home, {"left", "that Pacman has come home", "The tunnels stay shut.", "tunnel",
                                   message_with("left") + " or \"away\""});
        need(m_meaning.ghost_reporter != Reporter::nobody,
             {"ghost_eaten", "that a visitor has eaten a ghost",
              "Each side must decide that by itself, and they can disagree.", "",
              message_with("ate_ghost") + " or \"visitor_ate_ghost\""});
    }

    void survey_players()
    {
        const bool counts_lives = m_meaning.says(Fact::lives) || m_meaning.says(Fact::life_lost);
        need(m_meaning.says_deaths() || m_meaning.says(Fact::life_lost),
             {"died", "that Pacman has died", "The other player sees him stand still.", "cause_alive_bit",
              message_with("died") + " or \"alive\""});
        need(counts_lives, {"lives", "how many lives are left",
                            m_meaning.says_deaths() ? "The other player must count the deaths."
                                                    : "The other player cannot show them.",
                            "lives", message_with("lives")});
        need(m_meaning.says(Fact::score), {"score", "the score", "The other player cannot show it.",
                                           "score_decrease", message_with("score")});
    }

    void survey_modes()
    {
        need(m_meaning.says(Mode::frighten) || m_meaning.says(GhostMode::frighten),
             {"frighten", "that the ghosts are frightened", "A visitor must work that out from the pills.",
              "", mode_fix(Mode::frighten)});
        need(m_meaning.says(Mode::next_level_wait) || m_meaning.says(Fact::go_home),
             {"next_level", "that a maze has been cleared", "A visitor must work out when to go home.",
              "mode_transition", mode_fix(Mode::next_level_wait)});
        need(m_meaning.says(Mode::game_over),
             {"game_over", "that the game is over", "The other player must work that out from the lives.",
              "mode_transition, lives", mode_fix(Mode::game_over)});
        need(m_meaning.says(Mode::ready_to_restart),
             {"restart", "that a player wants another game", "There is only one game.", "mode_transition",
              mode_fix(Mode::ready_to_restart)});
    }

    /// Each player has a maze and a Pacman of its own to tell of.
    void survey_senders()
    {
        for (std::size_t index = 0; index < fact_count; ++index) {
            const auto fact = static_cast<Fact>(index);
            for (const Side side : both_sides) {
                const Layout* layout = m_dialect.saying(fact);
                if (fact > Fact::start && layout != nullptr && m_dialect.saying(fact, side) == nullptr) {
                    need(false, {"one_way", fmt::format("\"{}\" from the {}", name_of(fact), name_of(side)),
                                 "Only one player learns it.", "",
                                 fmt::format("remove from in {}, or add a message for the {}", layout->name,
                                             name_of(side))});
                }
            }
        }
    }

    /// What a message can say depends on when it may be sent, too.
    void survey_timing()
    {
        for (const Layout& layout : m_dialect.layouts) {
            need(!layout.meaning.always_event || layout.waits_for_events(),
                 {"nothing",
                  fmt::format("that nothing happened, though {} is sent {:g} times a second", layout.name,
                              layout.rate),
                  "Each one tells of an event, whether there was one or not.", "",
                  fmt::format("give {} a flag or a value for \"nothing\", as in \"eat if eaten\", or move "
                              "the event to a message of its own",
                              layout.name)});
        }
        for (auto index = static_cast<std::size_t>(Fact::mode); index < fact_count; ++index) {
            const auto fact = static_cast<Fact>(index);
            const Layout* layout = m_dialect.saying(fact);
            const auto may_repeat = [](const Statement&, const Layout& each) {
                return !each.once || each.says_maze();
            };
            if (layout != nullptr && !any_statement(m_dialect, {fact}, may_repeat)) {
                need(false, {"once", fmt::format("\"{}\" a second time", name_of(fact)),
                             fact == Fact::mode ? "The other player never hears of FRIGHTEN or GAME_OVER."
                                                : "The other player hears only of the first.",
                             "", fmt::format("remove once from {}", layout->name)});
            }
        }
    }

    const Dialect& m_dialect;
    const Meaning& m_meaning;
    std::vector<Omission> m_omissions;
};

} // namespace

std::vector<Omission> omissions_of(const Dialect& dialect)
{
    return Survey(dialect).take();
}

} // namespace pacshark::pacman
