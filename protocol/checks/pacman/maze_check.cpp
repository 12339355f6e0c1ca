#include "protocol/checks/pacman/maze_check.hpp"

#include "protocol/base/text.hpp"
#include "protocol/games/pacman/distances.hpp"
#include "protocol/games/pacman/walls.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace pacshark::pacman {

namespace {

using namespace std::chrono_literals;

// Messages about the old maze may still be on their way, or being resent.
constexpr Duration changeover = 2s;

constexpr Rule can_be_played{.id = FindingId::bad_maze, .about = Slot::square, .also = squares_sent};
constexpr Rule shows_meals{.id = FindingId::maze_stale, .about = Slot::square, .uses = meals | trips};
constexpr Rule names_every_row{.id = FindingId::bad_maze, .about = Slot::row};
constexpr Rule names_every_column{.id = FindingId::bad_maze, .about = Slot::column};
constexpr Rule names_every_square{.id = FindingId::bad_maze, .about = {Slot::column, Slot::row}};

std::string_view contents(Square square)
{
    if (is_wall(square)) {
        return "is a wall";
    }
    return square == Square::food ? "holds food" : square == Square::pill ? "holds a power pill" : "is empty";
}

bool has_tunnels(const Maze& maze, const MazeShape& shape)
{
    return maze[{0, shape.tunnel_row}] == Square::tunnel_a &&
           maze[{shape.columns - 1, shape.tunnel_row}] == Square::tunnel_b;
}

Maze transposed(const Maze& read)
{
    Maze maze;
    for (std::size_t index = 0; index < square_count; ++index) {
        maze.squares[index] = read.squares[cell_at(index).column * rows + cell_at(index).row];
    }
    return maze;
}

/// One that is all food, or all empty, is sent on purpose, to try the rest of a program.
bool is_stand_in(const Maze& maze)
{
    return !is_wall(maze.squares[0]) && std::ranges::count(maze.squares, maze.squares[0]) == square_count;
}

/// What keeps it from being played; empty if nothing does. A description of another size says less of it.
std::string flaw_in(const Maze& maze, const MazeShape& shape, const Source& squares)
{
    if (shape != MazeShape() || std::ranges::count(maze.squares, Square::unknown) > 0 || is_stand_in(maze)) {
        return "";
    }
    if (squares.code_of(static_cast<int>(Square::tunnel_b)) && !has_tunnels(maze, shape)) {
        return fmt::format("it does not have tunnel A at square (0,{1}) and tunnel B at ({0},{1})",
                           shape.columns - 1, shape.tunnel_row);
    }
    if (is_wall(maze[shape.start])) {
        return fmt::format("Pacman's starting square, ({},{}), is a wall", shape.start.column,
                           shape.start.row);
    }
    const Distances walk(shape.start, [&](Cell cell, int) { return !is_wall(maze[cell]); });
    for (std::size_t index = 0; index < square_count; ++index) {
        const Cell cell = cell_at(index);
        const bool is_edge = cell.row == 0 || cell.row == shape.rows - 1 || cell.column == 0 ||
                             cell.column == shape.columns - 1;
        const bool is_mouth = is_edge && cell.row == shape.tunnel_row;
        const std::string_view flaw =
            is_tunnel(maze[cell]) && !is_mouth             ? "there is a tunnel"
            : is_edible(maze[cell]) && !walk.reaches(cell) ? "Pacman cannot reach the food"
            : is_edge && !is_mouth && walk.reaches(cell)   ? "Pacman can walk out of it"
                                                           : "";
        if (!flaw.empty()) {
            return fmt::format("{} at square ({},{})", flaw, cell.column, cell.row);
        }
    }
    return "";
}

} // namespace

void MazeCheck::set_square(Side owner, Cell cell, Square square)
{
    const Point place{static_cast<std::int16_t>(cell.column), static_cast<std::int16_t>(cell.row)};
    m_game.change({Change::Kind::square, owner, 0, place, static_cast<std::uint32_t>(square)});
}

void MazeCheck::set_maze(Side owner, const Maze& maze)
{
    const Maze& current = m_game.player(owner).maze;
    for (std::size_t i = next_difference(current, maze, 0); i < square_count;
         i = next_difference(current, maze, i + 1)) {
        set_square(owner, cell_at(i), maze.squares[i]);
    }
}

void MazeCheck::restock(Side owner)
{
    Record& record = m_records[owner];
    record.stocked = m_game.player(owner).maze;
    record.eaten = {};
    record.eaten_unchecked = {};
    record.stocked_at = m_game.now;
    m_game.food_at_first[owner] = record.stocked.food_left();
    if (record.fingerprint != 0 || !m_game.from_start) {
        record.replaced.mark(m_game.now);
    }
    if (record.fingerprint == 0) {
        record.fingerprint = std::hash<std::string_view>{}(as_text(record.stocked.codes())) | 1;
    }
}

void MazeCheck::check_maze(const Arrival& arrival, const Event& event)
{
    const Maze& maze = m_game.player(arrival.from).maze;
    std::string flaw = flaw_in(maze, m_game.shape, *event.statement->source(Slot::square));
    if (flaw.empty() && m_game.from_start && !m_records[arrival.from].replaced && maze.food_left() == 0 &&
        maze.squares[0] != Square::unknown && !is_stand_in(maze) && m_game.meaning().says(Fact::eat)) {
        flaw = "it has no food";
    }
    if (!flaw.empty()) {
        m_game.log.report({can_be_played, arrival.from, 0, {}, event.field_of(Slot::square)}, [&] {
            return fmt::format("The {}'s maze in {} cannot be played: {}", name_of(arrival.from),
                               arrival.layout().name, flaw);
        });
    }
}

/// Once a maze's worth of squares has been sent, each should have been named.
void MazeCheck::check_places(const Arrival& arrival, Cell cell)
{
    Record& record = m_records[arrival.from];
    const MazeShape& shape = m_game.shape;
    if (inside(cell)) {
        record.rows_named.set(cell.row);
        record.columns_named.set(cell.column);
    }
    const auto total = static_cast<std::size_t>(shape.squares());
    record.places.misses(true);
    if (record.places.count() != total || record.first_squares != total || !m_game.from_start) {
        return;
    }
    const std::size_t known =
        progress(arrival.from).known + (m_game.player(arrival.from).maze[cell] == Square::unknown);
    const bool lacks_rows = std::cmp_less(record.rows_named.count(), shape.rows);
    const bool lacks_columns = std::cmp_less(record.columns_named.count(), shape.columns);
    if (known < total) {
        const Rule& rule = lacks_rows == lacks_columns ? names_every_square
                           : lacks_rows                ? names_every_row
                                                       : names_every_column;
        m_game.log.report({rule, arrival.from, 1}, [&] {
            return fmt::format("The {} sent {} {}, but for only {} different squares, in {} and {}",
                               name_of(arrival.from), total, arrival.layout().name, known,
                               counted(record.rows_named.count(), "row"),
                               counted(record.columns_named.count(), "column"));
        });
    }
}

void MazeCheck::check_repeat(const Arrival& arrival, const Event& event)
{
    constexpr unsigned meals_to_tell = 3;
    const Record& record = m_records[arrival.from];
    if (record.meals_not_shown >= meals_to_tell &&
        record.first_not_shown.older_than(changeover, m_game.now)) {
        const Focus focus =
            focus_on(event, {Slot::square}, square_spot(arrival.from, record.square_not_shown));
        m_game.log.report({shows_meals, arrival.from, 0, {}, focus}, [&] {
            return fmt::format(
                "The {} has reported eating {} squares of its maze, and {} still shows food in them",
                name_of(arrival.from), record.meals_not_shown, arrival.layout().name);
        });
    }
}

void MazeCheck::on_maze(const Arrival& arrival, const Event& event)
{
    Record& record = m_records[arrival.from];
    const Bytes bytes = arrival.message.bytes;
    if (as_text(bytes) == as_text(record.last_message)) {
        return check_repeat(arrival, event);
    }
    record.meals_not_shown = 0;
    // Only a dialect that repeats its maze all the time can send one that lags behind the eating.
    if (arrival.layout().rate > 0 && m_game.meaning().maze.parts == 1) {
        record.last_message.assign(bytes.begin(), bytes.end());
    }
    record.collector.add(arrival.message);
    if (!record.collector.complete()) {
        return;
    }
    record.collector.restart();
    const Maze& read = record.collector.maze();
    m_game.shape = record.collector.shape();
    // A role has no way to state the order, so a maze with codes of its own may have an order of its own.
    record.is_by_columns =
        !arrival.layout().role.empty() && m_game.shape == MazeShape() &&
        event.statement->source(Slot::square)->value_of(0) != static_cast<int>(Square::top_left) &&
        !has_tunnels(read, m_game.shape) && has_tunnels(transposed(read), m_game.shape);
    const Maze maze = record.is_by_columns ? transposed(read) : read;
    const bool same_maze = record.trusted.any() && is_eaten_down(m_game.player(arrival.from).maze, maze);
    set_maze(arrival.from, maze);
    if (!same_maze) {
        restock(arrival.from);
        record.trusted.set();
        check_maze(arrival, event);
    }
}

void MazeCheck::on_square(const Arrival& arrival, const Event& event)
{
    Record& record = m_records[arrival.from];
    const Cell cell{event.get<int>(Slot::column), event.get<int>(Slot::row)};
    const MazeShape& shape = m_game.shape;
    const std::size_t total = shape.squares();
    record.first_square = record.first_squares == 0 ? m_game.now : record.first_square;
    record.latest_square = m_game.now;
    record.silence = {};
    record.first_squares += arrival.novelty == Novelty::fresh ? 1 + arrival.missed : 0;
    if (!shape.holds(cell)) {
        return;
    }
    const std::size_t place = m_game.meaning().maze.by_columns ? cell.column * shape.rows + cell.row
                                                               : cell.row * shape.columns + cell.column;
    if (arrival.novelty == Novelty::late) {
        record.first_squares = std::max(record.first_squares, place + 1);
    }
    check_places(arrival, cell);
    if (record.trusted[index_of(cell)] && arrival.message.complete()) {
        record.trusted.reset();
    }
    const Square square =
        rough_square(event.has(Slot::square) ? std::optional(event.get<int>(Slot::square)) : std::nullopt);
    set_square(arrival.from, cell, square);
    record.trusted.set(index_of(cell));
    record.stocked[cell] = square;
    for (auto& eaten : record.eaten) {
        eaten.reset(index_of(cell));
    }
    if (record.first_squares > total || !m_game.from_start) {
        record.replaced.mark(m_game.now);
    }
    if (place + 1 == total || record.trusted.count() == total) {
        Maze whole = m_game.player(arrival.from).maze;
        for (std::size_t index = 0; index < square_count; ++index) {
            whole.squares[index] = shape.holds(cell_at(index)) ? whole.squares[index] : Square::inaccessible;
        }
        complete_maze(whole, shape, *event.statement->source(Slot::square));
        set_maze(arrival.from, whole);
        if (record.fingerprint == 0) {
            restock(arrival.from);
            if (m_game.from_start && record.trusted.count() == total) {
                check_maze(arrival, event);
            }
        }
    }
}

std::size_t MazeCheck::squares_owed(Side owner) const
{
    constexpr std::size_t squares_to_show_a_pace = 16;
    const Record& record = m_records[owner];
    const std::size_t total = m_game.shape.squares();
    const std::size_t owed = total - std::min(total, record.first_squares);
    const double time_taken = to_seconds(record.latest_square - record.first_square);
    const double silence = to_seconds(record.silence);
    const bool had_time =
        record.first_squares >= squares_to_show_a_pace && time_taken > 0 &&
        2 * silence * static_cast<double>(record.first_squares) > time_taken * static_cast<double>(owed);
    return had_time ? 0 : owed;
}

GameCheck::MazeProgress MazeCheck::progress(Side owner) const
{
    const auto& squares = m_game.player(owner).maze.squares;
    const auto known =
        static_cast<std::size_t>(std::ssize(squares) - std::ranges::count(squares, Square::unknown));
    return {m_records[owner].first_squares, known, static_cast<std::size_t>(m_game.shape.squares())};
}

void MazeCheck::distrust(Side owner)
{
    m_records[owner].trusted.reset();
    m_records[owner].last_message.clear();
    forget_parts(owner);
}

Square MazeCheck::trusted(Side owner, Cell cell) const
{
    const Record& record = m_records[owner];
    if (!inside(cell) || !record.trusted[index_of(cell)] || record.replaced.within(changeover, m_game.now)) {
        return Square::unknown;
    }
    return record.stocked[cell];
}

bool MazeCheck::was_reported(Side owner, Cell cell) const
{
    const Record& record = m_records[owner];
    return inside(cell) &&
           (record.eaten[Side::client][index_of(cell)] || record.eaten[Side::server][index_of(cell)] ||
            record.eaten_unchecked[index_of(cell)]);
}

std::optional<std::string> MazeCheck::on_eat(Side eater, Side owner, Cell cell, bool pill, bool says_kind,
                                             bool is_sure_of_owner)
{
    const auto describe = [&](std::string_view problem) {
        return fmt::format("{} was eaten at square ({},{}) of the {}'s maze, which {}",
                           pill ? "A power pill" : "Food", cell.column, cell.row, name_of(owner), problem);
    };
    if (!m_game.shape.holds(cell)) {
        return describe("is outside it");
    }
    if (!inside(cell)) {
        return std::nullopt;
    }
    if (!is_sure_of_owner) {
        m_records[other(owner)].eaten_unchecked.set(index_of(cell));
    }
    const Square square = trusted(owner, cell);
    if (square == Square::unknown || !is_sure_of_owner) {
        m_records[owner].eaten_unchecked.set(index_of(cell));
        return std::nullopt;
    }
    // A maze with no code for pills has food in their place.
    const auto tells_pills = [&] {
        return says_kind && std::ranges::count(m_records[owner].stocked.squares, Square::pill) > 0;
    };
    if (square != (pill ? Square::pill : Square::food) && (!is_edible(square) || tells_pills())) {
        return describe(contents(square));
    }
    // Where each player reports its own eating, both can reach a square before hearing from the other.
    auto eaten = m_records[owner].eaten[eater][index_of(cell)];
    if (eaten) {
        return describe("was eaten before");
    }
    eaten = true;
    if (Record& record = m_records[owner];
        eater == owner && is_edible(record.collector.maze()[cell]) && record.meals_not_shown++ == 0) {
        record.first_not_shown.mark(m_game.now);
        record.square_not_shown = cell;
    }
    return std::nullopt;
}

GameCheck::ResumeMatch MazeCheck::resume_match(Side owner, const Maze& read) const
{
    const Record& record = m_records[owner];
    const Maze maze = record.is_by_columns ? transposed(read) : read;
    if (record.fingerprint == 0) {
        return GameCheck::ResumeMatch::could_be_either;
    }
    // Every new game has a full maze, so only one that has been eaten as this game's was tells anything.
    const bool goes_on = maze != record.stocked && is_eaten_down(m_game.player(owner).maze, maze);
    return goes_on ? GameCheck::ResumeMatch::this_game : GameCheck::ResumeMatch::another_game;
}

} // namespace pacshark::pacman
