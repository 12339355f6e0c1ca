// The Pacman game as it stands at a message, from the session's history.
#include "plugin/tree/tree_writer.hpp"
#include "protocol/games/pacman/history.hpp"

#include <algorithm>

namespace pacshark::plugin {

using pacman::GameState;
using pacman::Player;

namespace {

/// Null if the session has no game.
const GameState* state_at(const ShownPiece& piece)
{
    const pacman::History* history = piece.packet->session->history();
    return history && !history->entries().empty() ? &history->at(piece.index) : nullptr;
}

bool is_blank(const pacman::Maze& maze)
{
    return std::all_of(maze.squares.begin(), maze.squares.end(),
                       [](pacman::Square square) { return square == pacman::Square::unknown; });
}

std::string summary_text(const Player& player, Side side)
{
    std::string text;
    const auto add = [&](const std::string& part) { text += (text.empty() ? "" : ", ") + part; };
    if (player.mode != pacman::Mode::unknown) {
        add(std::string(name_of(player.mode)));
    }
    if (player.lives) {
        add(std::to_string(*player.lives) + (*player.lives == 1 ? " life" : " lives"));
    }
    if (player.score) {
        add("score " + std::to_string(*player.score));
    }
    if (player.pacman.at) {
        const pacman::Cell cell = player.pacman.at->cell();
        add("square (" + std::to_string(cell.column) + ',' + std::to_string(cell.row) + ')' +
            (player.away ? " away" : " at home"));
    }
    return (side == Side::client ? "Client's game: " : "Server's game: ") +
           (text.empty() ? "not begun" : text);
}

void draw_pacman(const TreeWriter& writer, proto_tree* tree, tvbuff_t* tvb, const GameState& state, Side side)
{
    const StateFields& fields = writer.protocol.state;
    const Player& player = state.players[side];
    const pacman::Cell cell = player.pacman.at->cell();
    generated(proto_tree_add_int64(tree, fields.column->id, tvb, 0, 0, cell.column));
    generated(proto_tree_add_int64(tree, fields.row->id, tvb, 0, 0, cell.row));
    writer.derive(tree, fields.maze, tvb, name_of(state.host_of(side)));
    generated(proto_tree_add_boolean(tree, fields.alive->id, tvb, 0, 0, player.alive));
}

} // namespace

bool wants_state(const TreeWriter& writer)
{
    const StateFields& fields = writer.protocol.state;
    const std::array all{fields.summary, fields.mode, fields.lives, fields.score,    fields.column,
                         fields.row,     fields.maze, fields.alive, fields.food_left};
    return std::ranges::any_of(all, [&](FilterField field) { return writer.wants(field); });
}

void draw_state(const TreeWriter& writer, proto_tree* parent, const ShownPiece& piece)
{
    const StateFields& fields = writer.protocol.state;
    const GameState* state = state_at(piece);
    if (!state) {
        return;
    }
    const Side side = piece.packet->from;
    const Player& player = state->players[side];
    tvbuff_t* tvb = piece.wire.tvb;
    proto_item* item = generated(writer.add_bytes(parent, fields.summary, {tvb}));
    writer.label(item, [&] { return summary_text(player, side); });
    proto_tree* tree = TreeWriter::under(item, writer.protocol.subtrees.state, parent);
    if (player.mode != pacman::Mode::unknown) {
        writer.derive(tree, fields.mode, tvb, name_of(player.mode));
    }
    if (player.lives) {
        writer.derive(tree, fields.lives, tvb, *player.lives);
    }
    if (player.score) {
        writer.derive(tree, fields.score, tvb, *player.score);
    }
    if (player.pacman.at) {
        draw_pacman(writer, tree, tvb, *state, side);
    }
    if (writer.wants(fields.food_left) && !is_blank(player.maze)) {
        writer.derive(tree, fields.food_left, tvb, player.maze.food_left());
    }
}

void draw_boards(const TreeWriter& writer, proto_tree* parent, const ShownPiece& piece)
{
    const StateFields& fields = writer.protocol.state;
    const GameState* state =
        writer.wants(fields.board) || writer.wants(fields.board_row) ? state_at(piece) : nullptr;
    if (!state) {
        return;
    }
    for (const Side owner : both_sides) {
        if (is_blank(state->players[owner].maze)) {
            continue;
        }
        proto_item* item = writer.derive(parent, fields.board, piece.wire.tvb, name_of(owner));
        writer.label(item,
                     [&] { return std::string(owner == Side::client ? "Client's" : "Server's") + " board"; });
        proto_tree* tree = TreeWriter::under(item, writer.protocol.subtrees.boards[owner], parent);
        for (int row = 0; row < pacman::rows && writer.wants(fields.board_row); ++row) {
            const char* text = pooled(writer.pinfo, board_row_text(*state, owner, row));
            writer.add_row(tree, fields.board_row, {piece.wire.tvb}, row, text);
        }
    }
}

} // namespace pacshark::plugin
