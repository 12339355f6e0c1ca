// Writes messages as pickles of protocol 3, with enums by value, which every Python 3 reads.
#include "protocol/base/error.hpp"
#include "protocol/codec/pickle.hpp"
#include "protocol/codec/pickle_opcodes.hpp"
#include "protocol/description/bits.hpp"
#include "protocol/description/maze_field.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::pickle {

namespace {

using pacman::Square;

constexpr std::uint8_t protocol = 3;

/// A square as the game's Maze.walls numbers it.
int wall_code(Square square)
{
    constexpr std::array<Square, 6> order{Square::empty, Square::inaccessible, Square::food,
                                          Square::pill,  Square::tunnel_a,     Square::tunnel_b};
    const auto found = std::find(order.begin(), order.end(), square);
    return found != order.end() ? static_cast<int>(found - order.begin()) : 1;
}

class PayloadWriter {
public:
    explicit PayloadWriter(const Layout& layout) : m_layout(layout) {}

    ByteBuffer message(std::span<const MessageBuilder::Cell> cells)
    {
        const Layout& layout = m_layout;
        std::string tag = layout.name;
        std::transform(tag.begin(), tag.end(), tag.begin(), [](char letter) {
            return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
        });
        put(Opcode::proto, protocol, 1);
        list([&] {
            text(tag);
            if (layout.fields.back().display == Display::maze && layout.fields.size() == 2) {
                maze(cells.back());
            } else {
                list([&] { values(layout, cells); });
            }
        });
        put(Opcode::stop);
        return std::move(m_out);
    }

private:
    void put(Opcode opcode, std::uint64_t argument = 0, unsigned size = 0)
    {
        m_out.push_back(static_cast<std::uint8_t>(opcode));
        for (unsigned i = 0; i < size; ++i) {
            m_out.push_back(argument >> 8 * i);
        }
    }

    void integer(std::uint64_t raw)
    {
        if (raw <= 0xff) {
            put(Opcode::binint1, raw, 1);
        } else if (sign_extended(raw, 32) == raw) {
            put(Opcode::binint, raw, 4);
        } else {
            put(Opcode::long1, 8, 1);
            for (unsigned i = 0; i < 8; ++i) {
                m_out.push_back(raw >> 8 * i);
            }
        }
    }

    void text(std::string_view content)
    {
        put(Opcode::binunicode, content.size(), 4);
        append(m_out, as_bytes(content));
    }

    template <class Items>
    void list(Items items)
    {
        put(Opcode::empty_list);
        put(Opcode::mark);
        items();
        put(Opcode::appends);
    }

    /// Names the class of a field, if it has one.
    bool game_class(std::string_view topic)
    {
        const auto found = std::find_if(game_classes.begin(), game_classes.end(),
                                        [&](const GameClass& known) { return known.topic == topic; });
        if (found != game_classes.end()) {
            put(Opcode::global);
            append(m_out, as_bytes(fmt::format("{}\n{}\n", found->module, found->name)));
        }
        return found != game_classes.end();
    }

    void value(const Field& field, const MessageBuilder::Cell& cell)
    {
        if (field.display == Display::maze) {
            maze(cell);
        } else if (field.kind == FieldKind::text) {
            text(
                std::string(cell.elements.begin(), std::find(cell.elements.begin(), cell.elements.end(), 0)));
        } else if (field.kind == FieldKind::floating) {
            put(Opcode::binfloat, byte_swapped(std::bit_cast<std::uint64_t>(number_of(field, cell.raw)), 64),
                8);
        } else if (field.bits == 1) {
            put(cell.raw != 0 ? Opcode::newtrue : Opcode::newfalse);
        } else if (game_class(field.topic)) {
            integer(cell.raw);
            put(Opcode::tuple1);
            put(Opcode::reduce);
        } else {
            integer(cell.raw);
        }
    }

    void values(const Layout& layout, std::span<const MessageBuilder::Cell> cells)
    {
        for (std::size_t i = 1; i < cells.size(); ++i) {
            value(layout.fields[i], cells[i]);
            if (layout.fields[i].topic == "y" && layout.fields[i - 1].topic == "x") {
                put(Opcode::tuple2);
            }
        }
    }

    void position_of(const pacman::Maze& board, Square wanted)
    {
        const std::size_t index =
            std::find(board.squares.begin(), board.squares.end(), wanted) - board.squares.begin();
        if (index == pacman::square_count) {
            put(Opcode::none);
            return;
        }
        integer(index % pacman::columns);
        integer(index / pacman::columns);
        put(Opcode::tuple2);
    }

    void maze_state(const pacman::Maze& board)
    {
        const auto each_row = [&](auto write_row) {
            list([&] {
                for (int row = 0; row < pacman::rows; ++row) {
                    write_row(row);
                }
            });
        };
        text("_Maze__levels");
        list([&] { each_row([&](int row) { text(row_text(board, row) + '\n'); }); });
        text("_Maze__current_level");
        integer(0);
        text("_Maze__tunnel_exits");
        list([&] {
            position_of(board, Square::tunnel_a);
            position_of(board, Square::tunnel_b);
        });
        text("_Maze__food_count");
        integer(board.food_left());
        text("use_level");
        integer(0);
        text("walls");
        each_row([&](int row) {
            list([&] {
                for (int column = 0; column < pacman::columns; ++column) {
                    integer(wall_code(board[{column, row}]));
                }
            });
        });
    }

    void maze(const MessageBuilder::Cell& cell)
    {
        pacman::Maze board;
        for (std::size_t i = 0; i < pacman::square_count; ++i) {
            board.squares[i] = square_of(m_layout, i < cell.elements.size() ? cell.elements[i] : 0);
        }
        game_class("maze");
        put(Opcode::empty_tuple);
        put(Opcode::newobj);
        put(Opcode::empty_dict);
        put(Opcode::mark);
        maze_state(board);
        put(Opcode::setitems);
        put(Opcode::build);
    }

    const Layout& m_layout;
    ByteBuffer m_out;
};

} // namespace

void write(const Layout& layout, std::span<const MessageBuilder::Cell> cells, ByteBuffer& out)
{
    const ByteBuffer pickle = PayloadWriter(layout).message(cells);
    const std::uint64_t length = cells[0].given ? cells[0].raw : pickle.size();
    if (!fits(layout.fields[0], length)) {
        throw Error(fmt::format("the pickle of {} would be {} bytes; its length field holds {}", layout.name,
                                length, capacity_text(layout.fields[0])));
    }
    out.push_back(length >> 8);
    out.push_back(length & 0xff);
    append(out, pickle);
}

} // namespace pacshark::pickle
