#include "protocol/description/bits.hpp"
#include "protocol/games/pacman/event_reader.hpp"
#include "protocol/games/pacman/maze_messages.hpp"
#include "protocol/games/pacman/walls.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pacshark::pacman {

namespace {

using Codes = std::vector<std::uint32_t>;

constexpr std::uint32_t no_code = 0xffffffff;
/// Numbers that acknowledgements and the like may take between two parts of one maze.
constexpr std::int64_t most_between_parts = 16;

Codes codes_in(const Message& message, const Statement& statement)
{
    const FieldPath& path = statement.source(Slot::square)->path();
    const Value& value = message.values[path.field];
    if (value.field->kind == FieldKind::text) {
        const Bytes text = as_bytes(message.text(value));
        return {text.begin(), text.end()};
    }
    const Source* run = statement.source(Slot::run);
    if (run == nullptr && path.repeats() && path.member == FieldPath::none) {
        Codes codes(std::min<std::uint64_t>(value.raw, square_count));
        message.read_elements(value, codes);
        return codes;
    }
    Codes codes;
    codes.reserve(square_count);
    for (std::size_t index = 0; index < value.raw && codes.size() < square_count; ++index) {
        const double length =
            run != nullptr ? value_of(run->measure, raw_at(message, run->path(), index).value_or(0)) : 1;
        codes.resize(codes.size() + static_cast<std::size_t>(std::clamp<double>(length, 0, square_count)),
                     std::min<std::uint64_t>(raw_at(message, path, index).value_or(no_code), no_code));
    }
    return codes;
}

/// Passes over the punctuation between rows, whichever of it is there.
Codes glyph_codes(const Codes& characters, const MazeFormat& format)
{
    const std::string punctuation = format.rows.before + format.rows.between + format.rows.after + "\r\n";
    std::string alphabet;
    for (const std::string& glyph : format.glyphs) {
        alphabet += glyph;
    }
    Codes codes;
    std::string glyph;
    for (const std::uint32_t character : characters) {
        const auto letter = static_cast<char>(character);
        if (alphabet.find(letter) != std::string::npos || punctuation.find(letter) == std::string::npos) {
            glyph += letter;
        }
        if (glyph.size() == format.glyphs.front().size()) {
            codes.push_back(std::ranges::find(format.glyphs, std::exchange(glyph, {})) -
                            format.glyphs.begin());
        }
    }
    return codes;
}

/// What lies outside the shape is inaccessible.
Maze blank_maze(const MazeShape& shape)
{
    Maze maze;
    maze.squares.fill(Square::inaccessible);
    for (int row = 0; row < std::min(shape.rows, rows); ++row) {
        std::fill_n(&maze[{0, row}], std::min(shape.columns, columns), Square::unknown);
    }
    return maze;
}

/// The shape fits in a Maze.
Maze maze_from(std::span<const std::uint32_t> codes, const MazeShape& shape, bool by_columns,
               const Source& squares)
{
    // Looked up once, as a maze may change many times a second.
    std::array<Square, 16> small_codes{};
    for (std::size_t code = 0; code < small_codes.size(); ++code) {
        small_codes[code] = rough_square(squares.value_of(code));
    }
    Maze maze = blank_maze(shape);
    const std::size_t stride = by_columns ? columns : 1;
    const std::size_t length = by_columns ? shape.rows : shape.columns;
    for (int line = 0; line < (by_columns ? shape.columns : shape.rows); ++line) {
        std::size_t index = index_of(by_columns ? Cell{line, 0} : Cell{0, line});
        const auto batch = codes.first(std::min(length, codes.size()));
        for (const std::uint32_t code : batch) {
            maze.squares[index] =
                code < small_codes.size() ? small_codes[code] : rough_square(squares.value_of(code));
            index += stride;
        }
        codes = codes.subspan(batch.size());
    }
    return maze;
}

} // namespace

std::optional<Maze> maze_of(const Message& message, const Value& value)
{
    const Statement* statement = message.layout->meaning.find(Fact::maze);
    if (statement != nullptr &&
        &message.layout->fields[statement->source(Slot::square)->path().field] == value.field) {
        MazeCollector collector;
        collector.add(message);
        return collector.complete() ? std::optional(collector.maze()) : std::nullopt;
    }
    if (value.field->display != Display::maze || value.raw != square_count) {
        return std::nullopt;
    }
    Maze maze;
    for (std::size_t index = 0; index < square_count; ++index) {
        maze.squares[index] = static_cast<Square>(
            std::min(message.element(value, index).raw, static_cast<std::uint64_t>(Square::unknown)));
    }
    return maze;
}

void MazeCollector::restart()
{
    m_seen.reset();
    m_parts.clear();
    m_complete = false;
}

std::size_t MazeCollector::squares() const
{
    return m_complete ? m_shape.squares() : m_seen.count();
}

void MazeCollector::add(const Message& message)
{
    if (!message.layout->says_maze()) {
        return;
    }
    if (m_seen.none() && m_parts.empty() && !message.layout->says(Fact::maze)) {
        m_shape = message.layout->dialect->meaning.maze.shape;
        m_maze = blank_maze(m_shape);
    }
    EventReader reader;
    for (const Event& event : reader.read(message)) {
        if (event.fact == Fact::maze) {
            add_part(message, event);
        } else if (event.fact == Fact::square) {
            add_square(event);
        }
    }
}

void MazeCollector::add_square(const Event& event)
{
    const Cell cell{event.get<int>(Slot::column), event.get<int>(Slot::row)};
    if (!m_shape.holds(cell)) {
        return;
    }
    m_maze[cell] =
        rough_square(event.has(Slot::square) ? std::optional(event.get<int>(Slot::square)) : std::nullopt);
    if (m_seen.set(index_of(cell)).count() == static_cast<std::size_t>(m_shape.squares())) {
        finish(*event.statement->source(Slot::square));
    }
}

void MazeCollector::add_part(const Message& message, const Event& event)
{
    const Layout& layout = *message.layout;
    const MazeFormat& format = layout.dialect->meaning.maze;
    std::int64_t place = event.get(Slot::part, std::ssize(m_parts));
    if (!event.has(Slot::part) && layout.seq_field && layout.transport == Transport::udp &&
        message.complete()) {
        const Value& seq = message.values[*layout.seq_field];
        m_first_seq = m_parts.empty() ? seq.raw : m_first_seq;
        place = static_cast<std::int64_t>(sign_extended(seq.raw - m_first_seq, seq.field->bits));
        const std::int64_t reach = most_between_parts * format.parts;
        std::erase_if(m_parts, [&](const auto& part) {
            return part.first < place - reach || part.first > place + reach;
        });
    }
    if (event.get(Slot::marker, middle_part) == first_part && layout.transport == Transport::tcp) {
        m_parts.clear();
    }
    m_parts[place] = codes_in(message, *event.statement);
    if (std::ssize(m_parts) < format.parts) {
        return;
    }
    Codes codes;
    for (const auto& part : std::exchange(m_parts, {})) {
        codes.insert(codes.end(), part.second.begin(), part.second.end());
    }
    const Source& squares = *event.statement->source(Slot::square);
    if (squares.path().leaf->kind == FieldKind::text) {
        codes = glyph_codes(codes, format);
    }
    m_shape = format.shape;
    m_shape.columns = static_cast<int>(
        std::clamp<std::int64_t>(event.get(Slot::width, std::int64_t{m_shape.columns}), 1, 1000));
    m_shape.rows = static_cast<int>(
        std::clamp<std::int64_t>(event.get(Slot::height, std::int64_t{m_shape.rows}), 1, 1000));
    m_maze = {};
    m_complete = true;
    if (m_shape.columns > columns || m_shape.rows > rows) {
        return;
    }
    m_maze = maze_from(codes, m_shape, format.by_columns, squares);
    add_lists(message, *event.statement);
    finish(squares);
}

void MazeCollector::add_lists(const Message& message, const Statement& statement)
{
    for (const auto& [slot, square] :
         {std::pair(Slot::pills, Square::pill), std::pair(Slot::tunnels, Square::tunnel_a)}) {
        const Source* list = statement.source(slot);
        const Value* array = list != nullptr ? &message.values[list->path().field] : nullptr;
        const bool of_records = array != nullptr && array->field->kind == FieldKind::record;
        for (std::size_t index = 0; array != nullptr && index < (of_records ? array->raw : array->raw / 2);
             ++index) {
            const auto coordinate = [&](std::size_t axis) {
                const Value value = of_records ? message.record(*array, index)[axis]
                                               : message.element(*array, 2 * index + axis);
                const double number = (value.real() - value.field->origin) / squares_scale(*value.field);
                return std::abs(number) < square_count ? static_cast<int>(std::lround(number)) : -1;
            };
            // A spare place in the list may name a wall, or a square twice.
            if (const Cell cell{coordinate(0), coordinate(1)};
                m_shape.holds(cell) && !is_wall(m_maze[cell]) && !is_tunnel(m_maze[cell])) {
                m_maze[cell] = square;
            }
        }
    }
}

void MazeCollector::finish(const Source& squares)
{
    complete_maze(m_maze, m_shape, squares);
    for (int row = 0; row < m_shape.rows; ++row) {
        m_shape.tunnel_row = m_maze[{0, row}] == Square::tunnel_a ? row : m_shape.tunnel_row;
    }
    m_complete = true;
}

} // namespace pacshark::pacman
