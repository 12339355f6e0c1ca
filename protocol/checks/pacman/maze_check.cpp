#include "protocol/checks/pacman/maze_check.hpp"

#include "protocol/games/pacman/walls.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace pacshark::pacman {

namespace {

using namespace std::chrono_literals;

// Messages about the old maze may still be on their way, or being resent.
constexpr Duration changeover = 2s;

std::string_view contents(Square square)
{
    if (is_wall(square)) {
        return "is a wall";
    }
    return square == Square::food ? "holds food" : square == Square::pill ? "holds a power pill" : "is empty";
}

/// Only the tunnels show a mistake, so they must be marked, and be where the original game has them.
Mispacking mispacking_in(const Maze& read, const Layout& layout, const Source& squares)
{
    const MazeFormat& format = layout.dialect->meaning.maze;
    const bool checkable = layout.encoding() == Encoding::bits && format.shape == MazeShape() &&
                           !format.by_columns && squares.path().leaf->is_number() &&
                           squares.code_of(static_cast<int>(Square::tunnel_b));
    return checkable ? mispacking_of(read, rough_square(squares.value_of(0))) : Mispacking::none;
}

} // namespace

void MazeCheck::set_square(Side owner, Cell cell, Square square)
{
    if (m_game.player(owner).maze[cell] != square) {
        const Point place{static_cast<std::int16_t>(cell.column), static_cast<std::int16_t>(cell.row)};
        m_game.change({Change::Kind::square, owner, 0, place, static_cast<std::uint32_t>(square)});
    }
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
    if (record.fingerprint != 0 || !m_game.from_start) {
        record.replaced.mark(m_game.now);
    }
    if (record.fingerprint == 0) {
        record.fingerprint = std::hash<std::string_view>{}(as_text(record.stocked.codes())) | 1;
    }
}

void MazeCheck::report_mispacking(const Arrival& arrival, const Event& event)
{
    const Mispacking mispacking = m_records[arrival.from].mispacking;
    // With a byte for each square, the maze's second half is about to be read as messages.
    const auto explains =
        mispacking == Mispacking::byte_per_square ? std::optional(Layer::framing) : std::nullopt;
    m_game.log.report({.id = FindingId::cause_maze_packing,
                       .by = arrival.from,
                       .focus = event.field_of(Slot::square),
                       .explains = explains},
                      [&] { return fmt::format("{} {}", arrival.layout().name, describe(mispacking)); });
}

void MazeCheck::check_repeat(const Arrival& arrival, const Event& event)
{
    constexpr unsigned meals_to_tell = 3;
    const Record& record = m_records[arrival.from];
    if (record.meals_not_shown >= meals_to_tell &&
        record.first_not_shown.older_than(changeover, m_game.now)) {
        const Focus focus =
            focus_on(event, {Slot::square}, square_spot(arrival.from, record.square_not_shown));
        m_game.log.report({FindingId::maze_stale, arrival.from, 0, {}, focus}, [&] {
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
    if (as_text(bytes) == as_text(record.last_message) && record.mispacking == Mispacking::none) {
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
    record.mispacking = mispacking_in(read, arrival.layout(), *event.statement->source(Slot::square));
    // A role has no way to state the order, so a maze with codes of its own may have an order of its own.
    const bool is_free =
        !arrival.layout().role.empty() && record.mispacking == Mispacking::by_column &&
        event.statement->source(Slot::square)->value_of(0) != static_cast<int>(Square::top_left);
    if (record.mispacking != Mispacking::none && !is_free) {
        report_mispacking(arrival, event);
    } else {
        m_game.shape = record.collector.shape();
    }
    const Maze maze = as_meant(read, record.mispacking);
    const bool same_maze = record.trusted.any() && is_eaten_down(m_game.player(arrival.from).maze, maze);
    set_maze(arrival.from, maze);
    if (!same_maze) {
        restock(arrival.from);
        record.trusted.set();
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
    record.first_squares += arrival.novelty == Novelty::fresh ? 1 + arrival.missed : 0;
    if (!shape.holds(cell)) {
        return;
    }
    const std::size_t place = m_game.meaning().maze.by_columns ? cell.column * shape.rows + cell.row
                                                               : cell.row * shape.columns + cell.column;
    if (arrival.novelty == Novelty::late) {
        record.first_squares = std::max(record.first_squares, place + 1);
    }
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
    const double silence = to_seconds(m_game.now - record.latest_square);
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

std::optional<std::string> MazeCheck::on_eat(Side eater, Side owner, Cell cell, std::optional<bool> said_pill,
                                             bool is_sure_of_owner)
{
    const bool pill = said_pill.value_or(inside(cell) && m_game.player(owner).maze[cell] == Square::pill);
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
    if (is_edible(m_game.player(owner).maze[cell])) {
        set_square(owner, cell, Square::empty);
    }
    if (pill) {
        m_game.change({Change::Kind::pill_eaten,
                       owner,
                       0,
                       {static_cast<std::int16_t>(cell.column), static_cast<std::int16_t>(cell.row)}});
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
        return said_pill && std::ranges::count(m_records[owner].stocked.squares, Square::pill) > 0;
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
    const Maze maze = as_meant(read, record.mispacking);
    if (record.fingerprint == 0) {
        return GameCheck::ResumeMatch::could_be_either;
    }
    // Every new game has a full maze, so only one that has been eaten as this game's was tells anything.
    const bool goes_on = maze != record.stocked && is_eaten_down(m_game.player(owner).maze, maze);
    return goes_on ? GameCheck::ResumeMatch::this_game : GameCheck::ResumeMatch::another_game;
}

} // namespace pacshark::pacman
