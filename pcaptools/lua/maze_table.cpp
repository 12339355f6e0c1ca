#include "pcaptools/lua/maze_table.hpp"

#include "protocol/games/pacman/walls.hpp"

#include <algorithm>

namespace pacshark::lua {

namespace {

using namespace pacman;

// In the order of Square.
constexpr std::array square_names{"top_left", "bottom_right", "horizontal", "top_right", "bottom_left",
                                  "vertical", "inaccessible", "empty",      "food",      "pill",
                                  "tunnel_a", "tunnel_b",     "unknown"};

std::string square_source(std::optional<int> value)
{
    return string_source(glyph(rough_square(value)));
}

/// The game's value is (number - origin) * factor. Lua counts fields and members from 1.
LuaTable measure_table(const Field& leaf, double factor, std::size_t member)
{
    LuaTable table;
    table.number("origin", leaf.origin).number("factor", factor);
    return member == FieldPath::none ? table : table.number("member", member + 1);
}

LuaTable measure_table(const Source& source)
{
    const FieldPath& path = source.path();
    return measure_table(*path.leaf, source.measure.factor, path.member).number("field", path.field + 1);
}

std::string size_source(const Source* source, int usual)
{
    if (source == nullptr || source->constant) {
        return std::to_string(source == nullptr ? usual : *source->constant);
    }
    return measure_table(*source).source();
}

LuaTable lists_table(const Layout& layout, const Statement& statement)
{
    LuaTable lists;
    for (const auto& [slot, square] :
         {std::pair(Slot::pills, Square::pill), std::pair(Slot::tunnels, Square::tunnel_a)}) {
        if (const Source* source = statement.source(slot)) {
            const Field& array = layout.fields[source->path().field];
            LuaTable list;
            list.number("field", source->path().field + 1).text("square", glyph(square));
            for (const std::size_t axis : {0, 1}) {
                const Field& leaf = array.members.empty() ? array : array.members[axis];
                list.put(axis == 0 ? "column" : "row",
                         measure_table(leaf, 1 / squares_scale(leaf), axis).source());
            }
            lists.add(list.source());
        }
    }
    return lists;
}

void add_squares(LuaTable& table, const Source& source, const MazeFormat& format)
{
    LuaTable squares;
    if (source.path().leaf->kind == FieldKind::text) {
        std::string punctuation = format.rows.before + format.rows.between + format.rows.after + "\r\n";
        for (std::size_t code = 0; code < format.glyphs.size(); ++code) {
            const std::string& letters = format.glyphs[code];
            squares.put_at(string_source(letters), square_source(source.value_of(code)));
            std::erase_if(punctuation, [&](char mark) { return letters.find(mark) != std::string::npos; });
        }
        table.text("punctuation", punctuation).number("code_size", format.glyphs.front().size());
    } else {
        for (const Code& code : source.codes) {
            squares.put_at(integer_source(*source.path().leaf, code.raw), square_source(code.value));
        }
    }
    table.put("squares", squares.source()).put("otherwise", square_source(source.otherwise));
}

/// What the dialect leaves unsaid, as complete_maze() has it.
void add_completion(LuaTable& table, const Source& squares)
{
    const auto has = [&](auto value) { return squares.code_of(static_cast<int>(value)).has_value(); };
    table.flag("find_tunnels", !has(Square::tunnel_a) || !has(Square::tunnel_b))
        .flag("marks_tunnels", has(any_tunnel))
        .flag("outline_walls", !has(Square::vertical))
        .flag("orient_corners", has(slash_corner) || has(backslash_corner));
}

/// For a field that is drawn as a maze though its message does not say one.
LuaTable usual_maze_table()
{
    LuaTable squares;
    for (int code = 0; code < static_cast<int>(Square::unknown); ++code) {
        squares.put_at(std::to_string(code), square_source(code));
    }
    return LuaTable()
        .number("columns", columns)
        .number("rows", rows)
        .number("count", square_count)
        .put("squares", squares.source());
}

} // namespace

LuaTable glyph_table()
{
    LuaTable table;
    for (std::size_t code = 0; code < square_names.size(); ++code) {
        table.text(square_names[code], glyph(static_cast<Square>(code)));
    }
    return table;
}

LuaTable maze_table(const Layout& layout, const Field& field)
{
    const Statement* statement = layout.meaning.find(Fact::maze);
    const Source* squares = statement != nullptr ? statement->source(Slot::square) : nullptr;
    if (squares == nullptr || &layout.fields[squares->path().field] != &field) {
        return field.display == Display::maze ? usual_maze_table() : LuaTable();
    }
    const MazeFormat& format = layout.dialect->meaning.maze;
    LuaTable table;
    if (format.parts > 1 || !statement->tests.empty()) {
        return table;
    }
    table.put("columns", size_source(statement->source(Slot::width), format.shape.columns))
        .put("rows", size_source(statement->source(Slot::height), format.shape.rows))
        .flag("by_columns", format.by_columns);
    if (squares->path().member != FieldPath::none) {
        table.number("member", squares->path().member + 1);
    }
    if (const Source* run = statement->source(Slot::run)) {
        table.put("run", measure_table(*run).source());
    }
    add_squares(table, *squares, format);
    add_completion(table, *squares);
    return table.table_if_any("lists", lists_table(layout, *statement));
}

} // namespace pacshark::lua
