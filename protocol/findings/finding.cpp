#include "protocol/findings/finding.hpp"

namespace pacshark {

namespace {

using enum FindingId;
using enum Layer;
using enum Severity;

constexpr FindingKind kinds[] = {
    {cause_other_dialect, "cause_other_dialect", error, framing, "The two sides speak different dialects",
     "Both programs must follow the same spec. Neither may still send the original game's pickles."},
    {cause_length_prefix, "cause_length_prefix", error, framing, "A length was put in front of each message",
     "Do not send the length. The receiver knows the size of a message from its type. Only the original game "
     "sends a length."},
    {cause_text, "cause_text", error, framing, "Text was sent instead of binary messages",
     "Pack the fields into bytes and send those bytes. Do not send JSON, hex digits or the result of str()."},
    {cause_framing, "cause_framing", error, framing, "Messages start or end differently from the spec",
     "Send each message as the spec's diagram shows it, with nothing before or after it."},
    {cause_bit_order, "cause_bit_order", error, framing, "Fields were packed from the wrong end of each byte",
     "Build each message with shifts and masks, starting at the top bit. Do not send a C struct."},
    {cause_maze_packing, "cause_maze_packing", error, framing, "The maze's squares were packed wrongly",
     "Send the maze row by row. Put two squares in each byte, with the first in the high four bits: (first "
     "<< 4) | second."},
    {cause_short_maze_setup, "cause_short_maze_setup", error, framing, "MAZE_SETUP was sent as three bytes",
     "Send all five bytes. The spec's text says three, but its fields add up to five. The last two bytes "
     "hold seq."},
    {cause_little_endian, "cause_little_endian", error, field, "Numbers were packed in little-endian order",
     "Pack every field in network byte order: use '!' or '>' in struct.pack(), 'big' in to_bytes(), htonl() "
     "in C."},
    {cause_wrong_size, "cause_wrong_size", error, field, "A message has the wrong size",
     "Give each field the number of bits that the spec gives it, and check len() of the result."},
    {cause_field_layout, "cause_field_layout", error, field,
     "A field is in the wrong place or of the wrong kind",
     "Compare the order, the widths and the shifts in the code with the spec's diagram."},
    {cause_numbering, "cause_numbering", error, field,
     "A field's values are numbered differently from the spec",
     "Convert your program's own numbers to the spec's numbers before you send them."},
    {cause_unit, "cause_unit", error, field, "A field is in the wrong unit",
     "Convert the value to the spec's unit before sending it."},
    {cause_counting, "cause_counting", error, order, "Something is counted differently from the spec",
     "Count in the way that the spec describes, and send the whole number."},
    {cause_mode_numbering, "cause_mode_numbering", error, conduct,
     "The original game's mode numbers were sent",
     "Convert GameMode before you send it. In the spec, GAME_OVER is 3, NEXT_LEVEL_WAIT is 4 and "
     "READY_TO_RESTART is 5."},
    {cause_grid_coordinates, "cause_grid_coordinates", error, conduct,
     "A position was sent in squares instead of pixels",
     "Multiply the column and the row by 20 before sending them."},
    {cause_alive_bit, "cause_alive_bit", error, conduct, "The alive or died bit is the wrong way round",
     "Invert the bit. In the tcp dialect 1 means alive, but in hybrid 1 means dead."},
    {unknown_type, "unknown_type", error, framing, "Unknown message type",
     "A message must start with one of the types that the spec defines."},
    {out_of_step, "out_of_step", error, framing, "The stream stops making sense",
     "On TCP, the receiver finds the end of a message from its type. So each message must have exactly the "
     "size that the spec gives."},
    {wrong_transport, "wrong_transport", error, field, "Message on the wrong transport",
     "The spec says for each message type whether it must go over TCP or over UDP."},
    {truncated, "truncated", error, framing, "Message cut short",
     "Send whole messages. A UDP datagram or a TCP connection must not end in the middle of one."},
    {bad_length, "bad_length", error, framing, "Wrong length",
     "A length must match the size of its message."},
    {unused_bits, "unused_bits", error, field, "Unused bits are set", "Unused bits must be zero."},
    {out_of_range, "out_of_range", error, field, "Value out of range",
     "A field must hold one of the values that the spec allows."},
    {bad_text, "bad_text", error, field, "Bad text",
     "Text must use only the characters that the spec allows, and must end as the spec says."},
    {handshake_order, "handshake_order", error, order, "Message out of order, or from the wrong side",
     "The spec says which side may send each message, and which messages must come before it."},
    {seq_stuck, "seq_stuck", error, order, "Sequence number did not advance",
     "Each new message must have a new sequence number."},
    {refused, "refused", error, transport, "The connection was refused",
     "Start the server before the client. It must listen on the address and port that the client connects "
     "to."},
    {no_game, "no_game", error, order, "The game never started",
     "Each side sends its part of the handshake as soon as the messages before it have arrived."},
    {stalled, "stalled", error, conduct, "Something that is due has stopped coming",
     "After the handshake, each side must play, and keep sending until the game is over or its user quits. "
     "Look for a recv() that blocks, a loop that never ends, or an exception that ends a thread."},
    {early_close, "early_close", error, conduct, "Closed after several messages arrived together",
     "TCP is a stream of bytes: one recv() may return several messages, or part of one. Collect the bytes in "
     "a "
     "buffer, and take whole messages from its front."},
    {password_mismatch, "password_mismatch", warning, order, "The passwords differ",
     "Both players must use the same password. If they do not, the server must close the connection."},
    {unacked, "unacked", warning, conduct, "Message not acknowledged",
     "The receiver must acknowledge this type of message every time it arrives, even if it is a duplicate."},
    {ack_unexpected, "ack_unexpected", error, order, "Unexpected acknowledgement",
     "Acknowledge only messages that the other side has sent, and only types that need it."},
    {no_retransmission, "no_retransmission", warning, conduct, "Unacknowledged message not sent again",
     "A message that is not acknowledged in time must be sent again, until it is acknowledged."},
    {rate, "rate", warning, conduct, "Message sent much too often or too rarely",
     "During play, this message should be sent as often as the spec says."},
    {mode_transition, "mode_transition", error, game, "Invalid change of mode",
     "After STARTUP, the mode is CHASE or FRIGHTEN until NEXT_LEVEL_WAIT or GAME_OVER. After GAME_OVER comes "
     "READY_TO_RESTART, and then STARTUP."},
    {bad_maze, "bad_maze", error, field, "The maze cannot be played",
     "A maze has a tunnel at each end of the tunnel row, and food that Pacman can reach from its starting "
     "square. Send each square once, in its own place."},
    {in_wall, "in_wall", error, game, "Inside a wall",
     "Pacmen and ghosts stay in the corridors of the maze that was sent."},
    {teleport, "teleport", error, game, "Pacman jumped",
     "Pacman moves in small steps. It jumps only through a tunnel, or back to its starting square."},
    {eat_empty, "eat_empty", error, game, "Ate what was not there",
     "Pacman can eat food or a pill only on a square that has one, and only once."},
    {score_decrease, "score_decrease", error, game, "The score fell",
     "A score must not go down, unless the game restarts."},
    {lives, "lives", error, game, "Impossible count of lives",
     "A player has five lives and loses one at a time. The game ends when the last one is lost."},
    {tunnel, "tunnel", error, game, "Impossible tunnel trip",
     "Pacman changes maze only through a tunnel, and comes out of the opposite tunnel. A message must "
     "announce the change. Ghosts never change maze."},
    {direction, "direction", error, game, "The direction does not match the movement",
     "A direction says which way a Pacman or a ghost is going."},
    {moving, "moving", error, game, "Moving, but the message says not moving",
     "Set the flag while a Pacman or a ghost is moving."},
    {ghosts_missing, "ghosts_missing", warning, game, "Not all four ghosts are sent",
     "Send the positions of all four ghosts, each with its own ghost number."},
    {early_start, "early_start", error, game, "Play before the start time",
     "Both players must wait until the announced start time."},
    {eat_missing, "eat_missing", error, game, "Eating is not reported",
     "When a Pacman moves over food or a pill, a message must say that it was eaten."},
    {maze_stale, "maze_stale", error, game, "The maze still shows eaten food",
     "When you send the maze again, send it as it is now, without the eaten food."},
    {score_stuck, "score_stuck", error, game, "The score does not rise",
     "The score is the total so far, and rises when Pacman eats."},
    {frighten, "frighten", error, game, "Power pills and FRIGHTEN do not match",
     "Eating a power pill puts that maze and its ghosts in FRIGHTEN mode, and nothing else does. A ghost can "
     "be eaten only in that mode."},
    {death, "death", error, game, "Deaths and lives do not match",
     "A Pacman dies when a dangerous ghost catches it. Each death is announced, and costs one life."},
    {no_visitor, "no_visitor", error, game, "Ate in the other maze while at home",
     "Only a Pacman that has gone through a tunnel can eat in the other maze."},
    {reading, "reading", warning, conduct, "The sides read the spec in different ways",
     "The spec can be understood in two ways here. Agree with the other player on one. pacshark dialects "
     "NAME --diagrams lists them under Readings."},
    {pickle_global, "pickle_global", warning, transport, "Pickle names a global that the game does not use",
     "When Python loads a pickle, it can run any function or class that the pickle names. The game needs "
     "only its Maze class and its enums."},
    {hit_copies, "hit_copies", warning, conduct, "Hit not sent twice with the same number",
     "MISSILE_HIT is sent twice, with the same sequence number."},
    {heartbeat, "heartbeat", warning, conduct, "Heartbeat missed",
     "A rat sends STATE_UPDATE at least once a second."},
    {timeout, "timeout", warning, conduct, "Silent for too long",
     "A player that sends nothing for 10 s is out of the game. It can come back only as a new player."},
    {cloak, "cloak", warning, conduct, "Cloak used for too long or too soon",
     "A cloak lasts 5 s, and 5 s must pass before the next."},
    {penalty, "penalty", warning, conduct, "Wrong penalty for a hit",
     "A rat that is hit loses 5 points, or 7 if it was cloaked."},
    {shared_square, "shared_square", warning, conduct, "Two rats on one square",
     "Rats that move onto one square both step back."},
    {player_limit, "player_limit", warning, conduct, "More than four players",
     "At most four players take part at once."},
    {wrong_id, "wrong_id", error, conduct, "Wrong player id",
     "A client joins with id 0. The server gives it an id, which it uses from then on. The server announces "
     "each other player once, with that player's own id."},
    {wrong_port, "wrong_port", warning, transport, "Datagrams sent to the wrong port",
     "Send datagrams to the port that the spec gives. The other side listens there."},
    {seq_gap, "seq_gap", note, order, "Sequence numbers skipped",
     "Datagrams can be lost, by the network or by the capture."},
    {seq_reordered, "seq_reordered", note, order, "Message arrived late",
     "Datagrams can arrive in the wrong order. The receiver then drops the older one."},
    {retransmission, "retransmission", note, order, "Message seen again",
     "A sender resends what is not acknowledged in time, and a network can duplicate a datagram."},
    {capture_gap, "capture_gap", note, transport, "Bytes missing from the capture",
     "The capture missed these bytes, so they cannot be checked. This is not the sender's fault."},
    {capture_copies, "capture_copies", note, transport, "Packets recorded more than once",
     "A capture on several interfaces can record the same packet on each of them. Pacshark ignores the "
     "copies."},
    {second_socket, "second_socket", note, transport, "Datagrams from a second socket",
     "Use one socket both to send and to receive. Answers go to the port that you sent from, and the other "
     "side may ignore datagrams from any other port."},
    {start_time, "start_time", note, conduct, "Start time far from the capture's clock",
     "The start time must be a clock time, at most a few seconds in the future."},
    {position_scale, "position_scale", note, conduct, "Positions do not fit the maze",
     "The specs do not say how big a square is. Pacshark can check positions only if a square is 20 pixels, "
     "as in the original game."},
};

constexpr bool kinds_are_in_order()
{
    for (std::size_t i = 0; i < std::size(kinds); ++i) {
        if (kinds[i].id != static_cast<FindingId>(i)) {
            return false;
        }
    }
    return kinds[std::size(kinds) - 1].id == position_scale;
}

static_assert(kinds_are_in_order());

} // namespace

std::string_view name_of(Severity severity)
{
    constexpr std::array<std::string_view, 3> names{"note", "warning", "error"};
    return names[static_cast<std::size_t>(severity)];
}

std::span<const FindingKind> finding_kinds()
{
    return kinds;
}

const FindingKind& kind_of(FindingId id)
{
    return kinds[static_cast<std::size_t>(id)];
}

} // namespace pacshark
