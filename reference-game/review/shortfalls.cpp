#include "reference-game/review/shortfalls.hpp"

#include "protocol/games/pacman/omissions.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game {

Shortfalls shortfalls_of(const Dialect& dialect)
{
    const pacman::Meaning& meaning = dialect.meaning;
    Shortfalls all;
    // These come first, as the rest may only follow from them.
    for (const pacman::Problem& problem : meaning.problems) {
        const std::size_t end = problem.text.rfind("; ");
        all.push_back({"not_understood",
                       fmt::format("Line {}: {}.", problem.line, problem.text.substr(0, end)),
                       end != std::string::npos ? problem.text.substr(end + 2) : ""});
    }
    for (const pacman::Omission& omission : pacman::omissions_of(dialect)) {
        all.push_back({.kind = omission.id,
                       .text = fmt::format("It cannot say {}. {}", omission.what, omission.effect),
                       .fix = omission.fix,
                       .is_an_omission = true});
    }
    if (const pacman::MazeShape& shape = meaning.maze.shape; shape.squares() != pacman::square_count) {
        all.push_back(
            {"maze_size",
             fmt::format("Its maze has {} by {} squares, so the game's maze of {} by {} does not fit.",
                         shape.columns, shape.rows, pacman::columns, pacman::rows),
             fmt::format("send {} squares, and remove size from [maze]", pacman::square_count),
             dialect.saying_maze()});
    }
    if (meaning.lives != pacman::usual_lives) {
        all.push_back({"life_count",
                       fmt::format("It has lives = {}, but the game starts with {}.", meaning.lives,
                                   pacman::usual_lives),
                       "remove lives from [pacman]"});
    }
    std::ranges::move(narrow_fields_of(dialect), std::back_inserter(all));
    std::ranges::move(wire_flaws_of(dialect), std::back_inserter(all));
    return all;
}

} // namespace pacshark::game
