#include "protocol/description/bits.hpp"
#include "protocol/games/pacman/event_reader.hpp"
#include "protocol/games/pacman/maze_messages.hpp"

#include <algorithm>

namespace pacshark::pacman {

namespace {

using SquareCodes = std::vector<std::uint64_t>;

MazeMarker marker_of(std::size_t index, std::size_t count)
{
    return index + 1 == count ? last_part : index == 0 ? first_part : middle_part;
}

class MazeWriter {
public:
    MazeWriter(const MessageBuilder& blank, const Maze& maze, const OverflowSink& overflow)
        : m_blank(blank), m_layout(blank.layout()), m_format(m_layout.dialect->meaning.maze), m_maze(maze),
          m_overflow(overflow)
    {
    }

    std::vector<MessageBuilder> by_squares(const Statement& statement) const
    {
        std::vector<MessageBuilder> messages;
        const std::size_t count = m_format.shape.squares();
        const std::size_t each = squares_in_a_message(m_layout, statement);
        // Spare places in the last message repeat the last square.
        for (std::size_t place = 0; place < count || place % each != 0; ++place) {
            const std::size_t index = std::min(place, count - 1);
            const Cell cell = cell_in_order(index);
            const Event event = Event(Fact::square)
                                    .set(Slot::column, cell.column)
                                    .set(Slot::row, cell.row)
                                    .set(Slot::square, m_maze[cell])
                                    .set(Slot::marker, marker_of(index, count));
            put_event(place % each == 0 ? messages.emplace_back(m_blank) : messages.back(), statement, event,
                      place % each, m_overflow);
        }
        return messages;
    }

    std::vector<MessageBuilder> by_parts(const Statement& statement) const
    {
        const Source& squares = *statement.source(Slot::square);
        const Field& field = m_layout.fields[squares.path().field];
        const SquareCodes all = field.kind == FieldKind::text ? characters(statement) : codes(statement);
        const std::size_t parts = m_format.parts;
        const bool fixed = field.extent == Extent::fixed && statement.source(Slot::run) == nullptr;
        const std::size_t each = fixed ? field.count : (all.size() + parts - 1) / parts;
        std::vector<MessageBuilder> messages(parts, m_blank);
        for (std::size_t part = 0; part < parts; ++part) {
            const auto rest = std::span(all).subspan(std::min(part * each, all.size()));
            put_squares(messages[part], statement, rest.first(std::min(each, rest.size())));
            put_event(messages[part], statement,
                      Event(Fact::maze)
                          .set(Slot::width, m_format.shape.columns)
                          .set(Slot::height, m_format.shape.rows)
                          .set(Slot::part, part)
                          .set(Slot::marker, marker_of(part, parts)),
                      0, m_overflow);
            put_list(messages[part], statement, Slot::pills, {Square::pill});
            put_list(messages[part], statement, Slot::tunnels, {Square::tunnel_a, Square::tunnel_b});
        }
        return messages;
    }

    static std::size_t squares_in_a_message(const Layout& layout, const Statement& statement)
    {
        const Field* array = statement.array ? &layout.fields[*statement.array] : nullptr;
        return array == nullptr                 ? 1
               : array->extent == Extent::fixed ? array->count
                                                : layout.dialect->meaning.maze.shape.columns;
    }

private:
    Cell cell_in_order(std::size_t place) const
    {
        const MazeShape& shape = m_format.shape;
        const int index = static_cast<int>(place);
        return m_format.by_columns ? Cell{index / shape.rows, index % shape.rows}
                                   : Cell{index % shape.columns, index / shape.columns};
    }

    SquareCodes codes(const Statement& statement) const
    {
        const Source& squares = *statement.source(Slot::square);
        std::array<std::uint64_t, static_cast<std::size_t>(Square::unknown) + 1> table{};
        for (std::size_t square = 0; square < table.size(); ++square) {
            const bool listed = static_cast<Square>(square) == Square::pill &&
                                statement.source(Slot::pills) != nullptr && !squares.code_of(square);
            table[square] = squares.nearest_code(listed ? static_cast<int>(Square::empty) : square)
                                .value_or(squares.codes.empty() ? 0 : squares.codes[0].raw);
        }
        SquareCodes result(m_format.shape.squares());
        for (std::size_t index = 0; index < result.size(); ++index) {
            result[index] = table[static_cast<std::size_t>(m_maze[cell_in_order(index)])];
        }
        return result;
    }

    /// Numbered parts have no punctuation.
    SquareCodes characters(const Statement& statement) const
    {
        const ListFormat marks = statement.source(Slot::part) != nullptr ? ListFormat{} : m_format.rows;
        const std::size_t line = m_format.by_columns ? m_format.shape.rows : m_format.shape.columns;
        std::string text = marks.before;
        for (std::size_t index = 0; const std::uint64_t code : codes(statement)) {
            text += (index > 0 && index % line == 0 ? marks.between : "") + m_format.glyphs[code];
            ++index;
        }
        text += marks.after;
        return {as_bytes(text).begin(), as_bytes(text).end()};
    }

    bool has_room(const Source& source, std::size_t count) const
    {
        const Field& field = m_layout.fields[source.path().field];
        const double room = field.extent == Extent::fixed ? field.count
                            : field.counters.size() == 1
                                ? bounds_of(m_layout.fields[field.counters[0]]).high * field.count
                                : 1e9;
        return static_cast<double>(count) <= room;
    }

    void report(const Source& source, Slot slot, std::size_t count) const
    {
        if (m_overflow) {
            m_overflow({&m_layout, &m_layout.fields[source.path().field], Fact::maze, slot,
                        static_cast<double>(count)});
        }
    }

    void put_squares(MessageBuilder& message, const Statement& statement,
                     std::span<const std::uint64_t> codes) const
    {
        const Source& squares = *statement.source(Slot::square);
        const FieldPath& path = squares.path();
        const Source* run = statement.source(Slot::run);
        if (path.leaf->kind == FieldKind::text && has_room(squares, codes.size())) {
            message.set_text(path.leaf->name, std::string(codes.begin(), codes.end()));
            return;
        }
        const double longest =
            run != nullptr
                ? value_of(run->measure, raw_of(*run->path().leaf, bounds_of(*run->path().leaf).high))
                : 1;
        std::size_t count = 0;
        for (std::size_t start = 0, end = 0; start < codes.size(); start = end, ++count) {
            for (end = start + 1; end < codes.size() && codes[end] == codes[start] &&
                                  static_cast<double>(end - start) < longest;) {
                ++end;
            }
            if (path.leaf->kind == FieldKind::text || !has_room(squares, count + 1)) {
                continue;
            }
            message.set(path.field, count,
                        path.member != FieldPath::none ? std::optional<std::size_t>(path.member)
                                                       : std::nullopt,
                        codes[start]);
            if (run != nullptr) {
                message.set(
                    path.field, count, run->path().member,
                    raw_of(*run->path().leaf, number_for(run->measure, static_cast<double>(end - start))));
            }
        }
        if (!has_room(squares, count)) {
            report(squares, Slot::square, count);
        }
    }

    /// Spare places repeat the first square.
    void put_list(MessageBuilder& message, const Statement& statement, Slot slot,
                  std::initializer_list<Square> wanted) const
    {
        const Source* list = statement.source(slot);
        std::vector<Cell> cells;
        for (std::size_t index = 0; list != nullptr && index < square_count; ++index) {
            if (std::ranges::count(wanted, m_maze.squares[index]) > 0) {
                cells.push_back(cell_at(index));
            }
        }
        if (cells.empty()) {
            return;
        }
        const Field& field = *list->path().leaf;
        const std::size_t width = field.members.empty() ? 2 : 1;
        if (!has_room(*list, cells.size() * width)) {
            report(*list, slot, cells.size() * width);
        }
        cells.resize(field.extent == Extent::fixed ? field.count / width : cells.size(), Cell(cells.front()));
        for (std::size_t place = 0; place < 2 * cells.size() && has_room(*list, (place / 2 + 1) * width);
             ++place) {
            const Field& leaf = field.members.empty() ? field : field.members[place % 2];
            const int number = place % 2 == 0 ? cells[place / 2].column : cells[place / 2].row;
            message.set(list->path().field, width == 2 ? place : place / 2,
                        width == 2 ? std::nullopt : std::optional(place % 2),
                        raw_of(leaf, number * squares_scale(leaf) + leaf.origin));
        }
    }

    const MessageBuilder& m_blank;
    const Layout& m_layout;
    const MazeFormat& m_format;
    const Maze& m_maze;
    const OverflowSink& m_overflow;
};

} // namespace

std::vector<MessageBuilder> maze_messages(const MessageBuilder& blank, const Maze& maze,
                                          const OverflowSink& overflow)
{
    const MazeWriter writer(blank, maze, overflow);
    const Statement* whole = blank.layout().meaning.find(Fact::maze);
    return whole != nullptr ? writer.by_parts(*whole)
                            : writer.by_squares(*blank.layout().meaning.find(Fact::square));
}

std::size_t messages_in_a_maze(const Layout& layout)
{
    const MazeFormat& format = layout.dialect->meaning.maze;
    if (layout.says(Fact::maze)) {
        return format.parts;
    }
    const std::size_t each = MazeWriter::squares_in_a_message(layout, *layout.meaning.find(Fact::square));
    return (format.shape.squares() + each - 1) / each;
}

} // namespace pacshark::pacman
