#include "pcaptools/dialects/understanding.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/description/meaning/says.hpp"
#include "protocol/games/pacman/handshake.hpp"
#include "protocol/games/pacman/omissions.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::dialects {

namespace {

using Lines = std::vector<std::string>;
using pacman::Fact;
using pacman::Reporter;

std::string scale_text(const pacman::Measure& measure)
{
    const Field& field = *measure.path.leaf;
    const std::string unit =
        measure.factor == 1 ? "pixels"
        : measure.factor == pacman::pixels_per_square
            ? "squares"
            : fmt::format("{:g} to a square", pacman::pixels_per_square / measure.factor);
    return field.origin == 0 ? "in " + unit : fmt::format("in {}, from {:g}", unit, field.origin);
}

bool is_used(const Field& field, const Layout& layout)
{
    const auto index = static_cast<std::size_t>(&field - layout.fields.data());
    const auto counts = [&](const Field& later) { return std::ranges::count(later.counters, index) > 0; };
    const auto reads = [&](const pacman::Statement& statement) {
        return description::uses(statement, field) ||
               std::ranges::any_of(field.members,
                                   [&](const Field& member) { return description::uses(statement, member); });
    };
    return !layout.is_content(field) || field.literal || index == layout.seq_field ||
           index == layout.counter_field || std::ranges::any_of(layout.fields, counts) ||
           std::ranges::any_of(layout.meaning.statements, reads);
}

std::string message_text(const Layout& layout)
{
    if (layout.meaning.facts == 0) {
        return layout.is_acknowledgement() ? "an acknowledgement"
                                           : "nothing. If it is about the game, give it `says`";
    }
    std::string text;
    for (const pacman::Statement& statement : layout.meaning.statements) {
        const pacman::Source* x = statement.source(pacman::Slot::x);
        text += fmt::format("{}`{}`{}{}", text.empty() ? "" : "; ",
                            description::statement_text(statement, layout),
                            x != nullptr && !x->fine ? " (" + scale_text(x->measure) + ")" : "",
                            statement.takes_turns() ? ", each ghost in turn" : "");
    }
    Lines unused;
    for (const Field& field : layout.fields) {
        if (!is_used(field, layout)) {
            unused.push_back('`' + field.name + '`');
        }
    }
    return unused.empty() ? text : fmt::format("{}. The game does not read {}", text, listed(unused, "and"));
}

std::string handshake_text(const Dialect& dialect)
{
    Lines steps;
    try {
        for (const pacman::HandshakeStep& step : pacman::plan_handshake(dialect, Side::client)) {
            steps.push_back(fmt::format("the {}'s {}{}", name_of(step.sender), step.layout->name,
                                        step.optional ? " (optional)" : ""));
        }
    } catch (const Error& error) {
        return fmt::format("There is a mistake in the order: {}.", error.what());
    }
    return steps.empty() ? "Play starts with no handshake."
                         : fmt::format("The handshake before play is {}.", listed(steps, "and"));
}

Lines choices_of(const Dialect& dialect)
{
    const pacman::Meaning& meaning = dialect.meaning;
    const auto who = [](Reporter reporter) {
        return reporter == Reporter::owner     ? "the owner of the maze"
               : reporter == Reporter::visitor ? "the visitor"
                                               : "nobody";
    };
    const pacman::MazeShape& shape = meaning.maze.shape;
    Lines lines{
        handshake_text(dialect),
        fmt::format("A player has {} lives. Food that a visitor eats is reported by {}, and a ghost by {}.",
                    meaning.lives, who(meaning.says(Fact::eat) ? meaning.food_reporter : Reporter::nobody),
                    who(meaning.ghost_reporter))};
    if (meaning.says_maze()) {
        lines.push_back(fmt::format("A maze has {} columns and {} rows, and is sent {} by {}.", shape.columns,
                                    shape.rows, meaning.maze.by_columns ? "column" : "row",
                                    meaning.maze.by_columns ? "column" : "row"));
    }
    if (meaning.says_maze() && !meaning.has_doors) {
        lines.emplace_back("The ghosts' door (`inaccessible`) has no value of its own and looks like a wall. "
                           "So `in_wall` is not checked for ghosts inside the maze.");
    }
    return lines;
}

} // namespace

void describe_understanding(const Dialect& dialect, ManualPage& page)
{
    if (!dialect.game.is_pacman) {
        page.paragraph(!dialect.game
                           ? "It names no game, so only its bytes, order, numbers and rates are checked. For "
                             "Pacman, add `game = \"pacman\"`, and `says` to each message."
                           : "");
        return;
    }
    page.heading(1, "What it says about the game");
    std::vector<ManualPage::Row> rows{{"Line", "Message", "Says"}};
    for (const Layout& layout : dialect.layouts) {
        rows.push_back({std::to_string(layout.line), layout.name, message_text(layout)});
    }
    page.table(std::move(rows));
    page.bullets(choices_of(dialect));

    Lines problems;
    for (const pacman::Problem& problem : dialect.meaning.problems) {
        problems.push_back(fmt::format("{}:{}: {}", dialect.path, problem.line, problem.text));
    }
    if (!problems.empty()) {
        page.heading(1, "Not understood");
    }
    page.bullets(problems);

    Lines missing;
    for (const pacman::Omission& omission : pacman::omissions_of(dialect)) {
        missing.push_back(fmt::format(
            "{}:{}: it cannot say {}. {}{} Fix: {}.", dialect.path, dialect.meaning.line, omission.what,
            omission.effect,
            omission.checks.empty() ? ""
                                    : fmt::format(" Checks that are off or weaker: {}.", omission.checks),
            omission.fix));
    }
    if (!missing.empty()) {
        page.heading(1, "Missing");
    }
    page.bullets(missing);
    page.paragraph(missing.empty() && problems.empty() ? "The messages say everything that the game needs."
                                                       : "");
}

} // namespace pacshark::dialects
