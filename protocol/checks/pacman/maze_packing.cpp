#include "protocol/checks/pacman/maze_packing.hpp"

namespace pacshark::pacman {

namespace {

/// Where a sender with this mistake puts a square.
std::size_t sent_at(Cell cell, Mispacking mispacking)
{
    switch (mispacking) {
    case Mispacking::halves_swapped: return index_of(cell) ^ 1;
    case Mispacking::by_column: return static_cast<std::size_t>(cell.column) * rows + cell.row;
    default: return index_of(cell);
    }
}

/// The tunnels are the only squares that all mazes have in one place.
bool has_tunnels(const Maze& read, Mispacking mispacking)
{
    constexpr int tunnel_row = MazeShape().tunnel_row;
    return read.squares[sent_at({0, tunnel_row}, mispacking)] == Square::tunnel_a &&
           read.squares[sent_at({columns - 1, tunnel_row}, mispacking)] == Square::tunnel_b;
}

bool every_second_is_zero(const Maze& read, std::size_t first, Square zero)
{
    for (std::size_t i = first; i < square_count; i += 2) {
        if (read.squares[i] != zero) {
            return false;
        }
    }
    return true;
}

} // namespace

Mispacking mispacking_of(const Maze& read, Square zero)
{
    using enum Mispacking;
    for (const Mispacking mispacking : {none, halves_swapped, by_column}) {
        if (has_tunnels(read, mispacking)) {
            return mispacking;
        }
    }
    return every_second_is_zero(read, 0, zero) != every_second_is_zero(read, 1, zero) ? byte_per_square
                                                                                      : none;
}

Maze as_meant(const Maze& read, Mispacking mispacking)
{
    if (mispacking == Mispacking::none) {
        return read;
    }
    Maze meant;
    for (int row = 0; mispacking != Mispacking::byte_per_square && row < rows; ++row) {
        for (int column = 0; column < columns; ++column) {
            meant[{column, row}] = read.squares[sent_at({column, row}, mispacking)];
        }
    }
    return meant;
}

std::string_view describe(Mispacking mispacking)
{
    switch (mispacking) {
    case Mispacking::halves_swapped:
        return "has the two squares of each byte the wrong way round: its tunnels are in columns 1 and 26, "
               "but should be in 0 and 27";
    case Mispacking::by_column:
        return "lists the squares column by column, not row by row: its tunnels are on row 14 only when it "
               "is read that way";
    case Mispacking::byte_per_square:
        return "has a whole byte for each square, so it is twice as long as it should be: every second "
               "square reads as 0";
    case Mispacking::none: break;
    }
    return "";
}

} // namespace pacshark::pacman
