#include "pcaptools/script/mazes.hpp"

#include "protocol/base/embedded.hpp"

#include <algorithm>

namespace pacshark {
std::span<const EmbeddedFile> script_mazes();
}

namespace pacshark::script {

using pacman::Cell;

namespace {

const Field* whole_maze_field(const Layout& layout)
{
    const auto found = std::find_if(layout.fields.begin(), layout.fields.end(), [](const Field& field) {
        return field.display == Display::maze && field.count == pacman::square_count;
    });
    return found == layout.fields.end() ? nullptr : &*found;
}

Cell cell_at(std::size_t index)
{
    return {static_cast<int>(index % pacman::columns), static_cast<int>(index / pacman::columns)};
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

std::shared_ptr<const pacman::Maze> default_maze()
{
    static const EmbeddedFile& file = script_mazes().front();
    static const auto maze =
        std::make_shared<const pacman::Maze>(pacman::parse_maze(file.text, std::string(file.name)));
    return maze;
}

std::vector<Draft> maze_messages(const Layout& layout, const pacman::Maze& maze)
{
    std::vector<Draft> messages;
    if (const Field* field = whole_maze_field(layout)) {
        messages.emplace_back(layout).set_elements(field->name, maze.codes());
        return messages;
    }
    for (std::size_t index = 0; index < pacman::square_count; ++index) {
        const Cell cell = cell_at(index);
        Draft& square = messages.emplace_back(layout);
        square.assign("object", pacman::object_label(maze[cell]))
            .set("row", cell.row)
            .set("column", cell.column);
    }
    return messages;
}

void MazeCollector::add(const Message& message)
{
    if (message.layout != m_layout || complete()) {
        return;
    }
    if (const Field* field = whole_maze_field(*m_layout)) {
        const Value& squares = message[field->name];
        for (std::size_t index = 0; index < pacman::square_count; ++index) {
            m_maze.squares[index] = static_cast<pacman::Square>(message.element(squares, index).raw);
        }
        m_seen.set();
        return;
    }
    const Cell cell{static_cast<int>(message.number("column")), static_cast<int>(message.number("row"))};
    if (pacman::inside(cell)) {
        const Value& object = message["object"];
        m_maze[cell] = pacman::square_of_object(object.field->label_of(object.raw));
        m_seen.set(pacman::index_of(cell));
    }
}

Cell MazeCollector::furthest_food() const
{
    const auto distance = [](Cell cell) {
        return std::abs(cell.column - pacman::start_cell.column) +
               std::abs(cell.row - pacman::start_cell.row);
    };
    Cell furthest = pacman::start_cell;
    for (std::size_t index = 0; index < pacman::square_count; ++index) {
        if (m_maze.squares[index] == pacman::Square::food && distance(cell_at(index)) > distance(furthest)) {
            furthest = cell_at(index);
        }
    }
    return furthest;
}

} // namespace pacshark::script
