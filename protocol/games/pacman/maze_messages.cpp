#include "protocol/games/pacman/maze_messages.hpp"

#include <algorithm>

namespace pacshark::pacman {

namespace {

// In the order of Square.
constexpr std::array<std::string_view, 13> objects{
    "/ corner",  "/ corner",      "horizontal wall", "\\ corner",
    "\\ corner", "vertical wall", "inaccessible",    "empty",
    "food",      "power pill",    "tunnel A",        "tunnel B",
    ""};

const Field* whole_maze_field(const Layout& layout)
{
    const auto found = std::find_if(layout.fields.begin(), layout.fields.end(), [](const Field& field) {
        return field.display == Display::maze && field.count == square_count;
    });
    return found == layout.fields.end() ? nullptr : &*found;
}

} // namespace

const Layout* maze_layout(const Dialect& dialect)
{
    for (const Layout& layout : dialect.layouts) {
        if (whole_maze_field(layout) ||
            (layout.find("object") && layout.find("row") && layout.find("column"))) {
            return &layout;
        }
    }
    return nullptr;
}

std::vector<MessageBuilder> maze_messages(const Layout& layout, const Maze& maze)
{
    std::vector<MessageBuilder> messages;
    if (const Field* field = whole_maze_field(layout)) {
        messages.emplace_back(layout).set_elements(field->name, maze.codes());
        return messages;
    }
    for (std::size_t index = 0; index < square_count; ++index) {
        const Cell cell = cell_at(index);
        MessageBuilder& square = messages.emplace_back(layout);
        square.assign("object", object_label(maze[cell])).set("row", cell.row).set("column", cell.column);
    }
    return messages;
}

Maze maze_of(const Message& message, const Value& array)
{
    const auto square = []<class Code>(Code code) {
        return static_cast<Square>(std::min(code, static_cast<Code>(Square::unknown)));
    };
    Maze result;
    if (message.unpacked.empty() && array.field->bits == 4 && array.bit % 8 == 0 &&
        array.raw == square_count) {
        const Bytes pairs = message.bytes.subspan(array.bit / 8, square_count / 2);
        for (std::size_t i = 0; i < pairs.size(); ++i) {
            result.squares[2 * i] = square(static_cast<std::uint8_t>(pairs[i] >> 4));
            result.squares[2 * i + 1] = square(static_cast<std::uint8_t>(pairs[i] & 15));
        }
        return result;
    }
    for (std::size_t i = 0; i < square_count && i < array.raw; ++i) {
        result.squares[i] = square(message.element(array, i).raw);
    }
    return result;
}

std::string_view object_label(Square square)
{
    return objects[static_cast<std::size_t>(std::min(square, Square::unknown))];
}

Square square_of_object(std::string_view label)
{
    return static_cast<Square>(std::find(objects.begin(), objects.end() - 1, label) - objects.begin());
}

void MazeCollector::add(const Message& message)
{
    for (const Value& value : message.values) {
        if (value.field->display == Display::maze) {
            m_maze = maze_of(message, value);
            m_seen.set();
            return;
        }
    }
    const Value* object = message.find("object");
    const Value* column = message.find("column");
    const Value* row = message.find("row");
    if (object && column && row && column->raw < columns && row->raw < rows) {
        const Cell cell{static_cast<int>(column->raw), static_cast<int>(row->raw)};
        m_maze[cell] = square_of_object(object->field->label_of(object->raw));
        if (m_seen.set(index_of(cell)).all()) {
            m_maze.orient_corners();
        }
    }
}

} // namespace pacshark::pacman
