#include "protocol/description/meaning/maze_section.hpp"

#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::description {

using namespace pacman;

namespace {

constexpr int least_side = 11;
constexpr std::size_t max_glyphs = 64;
constexpr std::size_t max_glyph_width = 8;

Cell read_pair(const Node& node, Cell least, Cell greatest)
{
    if (node.items().size() != 2) {
        node.fail(fmt::format("{0} is two numbers, across and then down, as in {0} = [{1}, {2}]", node.key,
                              greatest.column, greatest.row));
    }
    return {static_cast<int>(node.children[0].integer(least.column, greatest.column)),
            static_cast<int>(node.children[1].integer(least.row, greatest.row))};
}

void read_shape(const Node& section, MazeShape& shape)
{
    if (const Node* size = section.find("size")) {
        const Cell corner = read_pair(*size, {least_side, least_side}, {columns, rows});
        shape.columns = corner.column;
        shape.rows = corner.row;
    }
    // Where the usual start is too near the edge or beyond it, both go to the middle.
    if (!shape.holds({shape.start.column + 3, shape.start.row + 3})) {
        shape.tunnel_row = shape.rows / 2 - 1;
        shape.start = {shape.columns / 2, shape.rows / 2 + 2};
    }
    if (const Node* row = section.find("tunnel_row")) {
        shape.tunnel_row = static_cast<int>(row->integer(1, shape.rows - 2));
    }
    if (const Node* start = section.find("start")) {
        shape.start = read_pair(*start, {1, 1}, {shape.columns - 2, shape.rows - 2});
    }
}

std::vector<Code> read_glyphs(const Node& table, MazeFormat& format)
{
    std::vector<Code> codes;
    for (const Node& entry : table.entries()) {
        const auto square = value_of_word(Slot::square, entry.phrase());
        if (!square) {
            entry.fail(fmt::format("{} is not a kind of square; {}", in_quotes(entry.text()),
                                   suggestion(entry.text(), words_of(Slot::square))));
        }
        if (entry.key.empty() || entry.key.size() > max_glyph_width ||
            entry.key.size() != table.children[0].key.size() || codes.size() == max_glyphs ||
            !std::ranges::all_of(entry.key, is_printable)) {
            entry.fail(
                fmt::format("there may be {} glyphs, all of one length, of 1 to {} printable characters",
                            max_glyphs, max_glyph_width));
        }
        codes.push_back({codes.size(), *square});
        format.glyphs.push_back(entry.key);
    }
    return codes;
}

} // namespace

std::vector<Code> read_maze_section(const Node* section, MazeFormat& format)
{
    std::vector<Code> codes;
    if (section != nullptr) {
        section->allow_keys("[maze]", {"size", "start", "tunnel_row", "order", "parts", "glyphs", "text"});
        read_shape(*section, format.shape);
        const Node* order = section->find("order");
        format.by_columns = order != nullptr && order->choice({"rows", "columns"}) == 1;
        if (const Node* parts = section->find("parts")) {
            format.parts = static_cast<int>(parts->integer(1, format.shape.squares()));
        }
        if (const Node* glyphs = section->find("glyphs")) {
            codes = read_glyphs(*glyphs, format);
        }
        if (const Node* text = section->find("text")) {
            const auto example = ListFormat::from_example(text->text(), "ROW");
            if (!example || text->text().size() > 64) {
                text->fail(R"(text shows a maze of two rows as it is sent, as in "ROW\nROW" or "[ROW,ROW]")");
            }
            format.rows = *example;
        }
    }
    const bool as_in_maze_files = codes.empty();
    for (int square = 0; as_in_maze_files && square < static_cast<int>(Square::unknown); ++square) {
        codes.push_back({codes.size(), square});
        format.glyphs.emplace_back(glyph(static_cast<Square>(square)));
    }
    return codes;
}

void fit_maze(const Statement& statement, const Layout& layout, MazeFormat& format)
{
    const FieldPath& path = statement.source(Slot::square)->path();
    const Field& field = layout.fields[path.field];
    const Source* run = statement.source(Slot::run);
    if (run != nullptr && (run->path().field != path.field || path.member == FieldPath::none)) {
        throw Mistake(
            statement.line,
            "a square and its run must be in one record, as in \"maze squares=runs.square run=runs.length\"");
    }
    const MazeShape& shape = format.shape;
    const bool is_text = field.kind == FieldKind::text;
    const int lines = format.by_columns ? shape.columns : shape.rows;
    const bool fixed = field.extent == Extent::fixed && run == nullptr;
    const std::size_t punctuation =
        statement.source(Slot::part) != nullptr
            ? 0
            : format.rows.before.size() + (lines - 1) * format.rows.between.size() + format.rows.after.size();
    const std::size_t needed =
        is_text ? shape.squares() * format.glyphs.front().size() + punctuation : shape.squares();
    if (statement.source(Slot::part) != nullptr && format.parts == 1) {
        format.parts = fixed ? static_cast<int>((needed + field.count - 1) / field.count) : lines;
    }
    const std::size_t room = std::size_t{field.count} * format.parts;
    const std::size_t spare = format.parts > 1 ? field.count : is_text ? SIZE_MAX : 8;
    if (fixed && statement.source(Slot::width) == nullptr && (room < needed || room - needed >= spare)) {
        throw Mistake(
            statement.line,
            fmt::format("{} of {} holds {}, but a maze of {} by {} takes {}; add a [maze] section with size "
                        "= [COLUMNS, ROWS], or with parts = N if it takes several messages",
                        field.name, layout.name, counted(room, is_text ? "character" : "square"),
                        shape.columns, shape.rows, needed));
    }
}

} // namespace pacshark::description
