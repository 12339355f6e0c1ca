#include "protocol/description/meaning/meaning_sections.hpp"

#include "protocol/description/meaning/maze_section.hpp"
#include "protocol/description/meaning/roles.hpp"
#include "protocol/description/meaning/says.hpp"
#include "protocol/description/meaning/sources.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace pacshark::description {

using namespace pacman;

namespace {

constexpr std::size_t max_statements = 32;

struct Entry {
    std::string text;
    unsigned line;
};

std::vector<Entry> entries_in(const Node& says)
{
    std::vector<Entry> entries;
    for (const Node& item : says.is_list() ? std::span(says.children) : std::span(&says, 1)) {
        entries.push_back({item.text(), item.line});
    }
    if (entries.size() > max_statements) {
        says.fail(fmt::format("a message may say {} things", max_statements));
    }
    return entries;
}

std::vector<Entry> on_line(const std::vector<std::string>& texts, unsigned line)
{
    std::vector<Entry> entries;
    for (const std::string& text : std::span(texts).first(std::min(texts.size(), max_statements))) {
        entries.push_back({text, line});
    }
    return entries;
}

/// Findings and pickles know a field by what it is to the game.
void name_topics(Layout& layout)
{
    for (const Statement& statement : layout.meaning.statements) {
        for (const Source& source : statement.sources) {
            if (!source.constant && source.path().member == FieldPath::none) {
                layout.fields[source.path().field].topic = source.slot == Slot::ghost_mode ? "ghost_mode"
                                                           : source.slot == Slot::square
                                                               ? "maze"
                                                               : name_of(statement.fact, source.slot);
            }
        }
    }
}

void compile_entries(const std::vector<Entry>& entries, Layout& layout, Meaning& whole,
                     const std::vector<Code>& glyph_codes)
{
    MessageMeaning& meaning = layout.meaning;
    for (const Entry& entry : entries) {
        meaning.statements.push_back(read_statement(entry.text, entry.line, layout));
    }
    bind_by_name(meaning.statements, layout);
    std::ranges::stable_sort(meaning.statements, {}, &Statement::fact);
    for (Statement& statement : meaning.statements) {
        resolve(statement, layout, glyph_codes);
        if (statement.fact == Fact::maze) {
            fit_maze(statement, layout, whole.maze);
        }
        meaning.facts |= 1U << static_cast<unsigned>(statement.fact);
    }
    find_silence(layout);
    name_topics(layout);
}

/// An array of squares is shown as a maze without being asked to.
void display_maze(Layout& layout)
{
    if (const Statement* maze = layout.meaning.find(Fact::maze)) {
        Field& field = layout.fields[maze->source(Slot::square)->path().field];
        field.display =
            field.kind == FieldKind::unsigned_int && field.bits <= 8 ? Display::maze : field.display;
    }
}

/// A role that does not fit its message leaves the file valid.
void compile_role(const Node& role, Layout& layout, Meaning& whole, const std::vector<Code>& glyph_codes)
{
    adopt_role(layout);
    const std::vector<std::string> entries = entries_of_role(layout);
    try {
        compile_entries(on_line(entries, role.line), layout, whole, glyph_codes);
        if (entries.empty() && layout.role != "ack") {
            role.fail("none of its fields has a name that this role knows; replace role with says, which "
                      "takes your own names");
        }
    } catch (const Mistake& mistake) {
        layout.meaning = {};
        whole.problems.push_back(
            {role.line, fmt::format("the role of {} is not used: {}", layout.name, mistake.what())});
    }
}

void compile_implied(Fact fact, Dialect& dialect, const std::vector<Code>& glyph_codes)
{
    for (Layout& layout : dialect.layouts) {
        if ((fact == Fact::maze ? dialect.saying_maze() : dialect.saying(fact)) != nullptr ||
            layout.meaning.facts != 0 || !layout.role.empty()) {
            continue;
        }
        try {
            compile_entries(on_line(implied_entries(layout, fact), layout.line), layout, dialect.meaning,
                            glyph_codes);
        } catch (const Mistake& mistake) {
            layout.meaning = {};
            dialect.meaning.problems.push_back({layout.line, mistake.what()});
        }
    }
}

bool can_say_away(const Statement& statement)
{
    return std::ranges::any_of(std::array{Place::away, Place::left, Place::right}, [&](Place place) {
        return statement.can_say(Slot::place, static_cast<int>(place));
    });
}

void note_abilities(const Statement& statement, Meaning& meaning)
{
    const Fact fact = statement.fact;
    meaning.facts.set(static_cast<std::size_t>(fact));
    for (int value = 0; value < std::ssize(mode_names); ++value) {
        meaning.modes[value] = meaning.modes[value] || statement.can_say(Slot::mode, value);
    }
    for (int value = 0; value < std::ssize(ghost_mode_names); ++value) {
        meaning.ghost_modes[value] = meaning.ghost_modes[value] || statement.can_say(Slot::ghost_mode, value);
    }
    meaning.says_away |= fact == Fact::arrived || (fact == Fact::away && can_say_away(statement));
    meaning.says_home |=
        fact == Fact::left ||
        (fact == Fact::away && statement.can_say(Slot::place, static_cast<int>(Place::home)));
    meaning.has_doors |= statement.can_say(Slot::square, static_cast<int>(Square::inaccessible));
    if (const Source* mode = statement.source(Slot::mode); mode != nullptr && !mode->constant) {
        meaning.has_usual_mode_numbers = mode->code_of(static_cast<int>(Mode::game_over)) &&
                                         std::ranges::all_of(mode->codes, [](const Code& code) {
                                             return std::cmp_equal(code.raw, code.value);
                                         });
    }
    if (fact == Fact::eat && (can_say_away(statement) || statement.source(Slot::x) == nullptr)) {
        meaning.food_reporter = Reporter::visitor;
    }
    if (fact == Fact::visitor_ate_ghost) {
        meaning.ghost_reporter = Reporter::owner;
    } else if (fact == Fact::ate_ghost && meaning.ghost_reporter == Reporter::nobody &&
               (statement.source(Slot::place) == nullptr || can_say_away(statement))) {
        meaning.ghost_reporter = Reporter::visitor;
    }
}

void read_choices(const Node& section, Meaning& meaning)
{
    section.allow_keys("[pacman]",
                       {"lives", "visitors_food", "visitors_ghosts", "start_each_level", "both_say_game_over",
                        "close_on_wrong_password", "usual_password", "other_readings"});
    if (const Node* readings = section.find("other_readings")) {
        for (const Node& reading : readings->items()) {
            meaning.other_readings.set(reading.choice(reading_names));
        }
    }
    if (const Node* lives = section.find("lives")) {
        meaning.lives = static_cast<int>(lives->integer(1, 20));
    }
    if (const Node* food = section.find("visitors_food")) {
        meaning.food_reporter = static_cast<Reporter>(food->choice({"owner", "visitor"}));
    }
    if (const Node* ghosts = section.find("visitors_ghosts")) {
        meaning.ghost_reporter = static_cast<Reporter>(ghosts->choice({"owner", "visitor"}));
        const Fact needed =
            meaning.ghost_reporter == Reporter::owner ? Fact::visitor_ate_ghost : Fact::ate_ghost;
        if (!meaning.says(needed)) {
            ghosts->fail(fmt::format("no message says {}; add one, or remove this key", name_of(needed)));
        }
    }
    if (const Node* password = section.find("usual_password")) {
        meaning.usual_password = password->text();
    }
    meaning.start_each_level = section.flag("start_each_level");
    meaning.both_say_game_over = section.flag("both_say_game_over");
    meaning.closes_on_wrong_password = section.flag("close_on_wrong_password");
}

void require_game(const Node* node, const Dialect& dialect)
{
    if (node != nullptr && !dialect.game.is_pacman) {
        node->fail(
            fmt::format("{} is about Pacman; add game = \"pacman\" at the top of the file", node->key));
    }
}

} // namespace

void read_meaning(const Node& root, const std::vector<Node>& messages, Dialect& dialect)
{
    Meaning& meaning = dialect.meaning;
    require_game(root.find("maze"), dialect);
    require_game(root.find("pacman"), dialect);
    meaning.line = root.find("game") != nullptr ? root.find("game")->line : 1;
    const std::vector<Code> glyph_codes = read_maze_section(root.find("maze"), meaning.maze);
    for (Layout& layout : dialect.layouts) {
        const Node* says = messages[layout.index].find("says");
        const Node* role = messages[layout.index].find("role");
        require_game(says, dialect);
        if (says != nullptr && role != nullptr) {
            role->fail("says takes the place of role; remove this line");
        }
        if (says != nullptr) {
            compile_entries(entries_in(*says), layout, meaning, glyph_codes);
            display_maze(layout);
        } else if (role != nullptr && dialect.game.is_pacman) {
            compile_role(*role, layout, meaning, glyph_codes);
        }
        if (layout.seq_field) {
            layout.fields[*layout.seq_field].topic = "seq";
        }
    }
    compile_implied(Fact::maze, dialect, glyph_codes);
    if (!dialect.game) {
        compile_implied(Fact::password, dialect, glyph_codes);
    }
    for (const Layout& layout : dialect.layouts) {
        for (const Statement& statement : layout.meaning.statements) {
            note_abilities(statement, meaning);
        }
    }
    const Node* choices = root.find("pacman");
    if (choices != nullptr) {
        read_choices(*choices, meaning);
    }
    const bool is_settled = choices != nullptr && (choices->find("visitors_food") != nullptr ||
                                                   choices->find("other_readings") != nullptr);
    meaning.open_readings[static_cast<std::size_t>(Reading::visitor_reports_eating)] =
        !is_settled && meaning.food_reporter == Reporter::owner && meaning.says(Fact::eat);
    check_labels(dialect);
    std::ranges::stable_sort(meaning.problems, {}, &Problem::line);
}

} // namespace pacshark::description
