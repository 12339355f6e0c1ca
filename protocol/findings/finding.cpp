#include "protocol/findings/finding.hpp"

namespace pacshark {

namespace {

using enum FindingId;
using enum Layer;
using enum Severity;

constexpr FindingKind kinds[] = {
    {cause_other_dialect, "cause_other_dialect", error, framing, "The two sides speak different dialects",
     "Both programs must follow one spec, and must no longer send the original game's pickles."},
    {cause_length_prefix, "cause_length_prefix", error, framing, "A length was put in front of each message",
     "Send the message alone: its type gives its size. Only the original protocol sends a length."},
    {cause_text, "cause_text", error, framing, "Text was sent where binary messages belong",
     "Pack the fields into bits and send those bytes, not JSON, hex digits or str() of them."},
    {cause_framing, "cause_framing", error, framing, "The messages are framed in another way",
     "Send each message as the spec draws it, with nothing before or after it."},
    {cause_bit_order, "cause_bit_order", error, framing, "Fields were packed from the wrong end of each byte",
     "Build each message with shifts and masks, starting at the top bit. Do not send a C struct."},
    {cause_maze_packing, "cause_maze_packing", error, framing, "The maze's squares were packed wrongly",
     "Go row by row and put two squares in each byte, the first in the high half: (first << 4) | second."},
    {cause_short_maze_setup, "cause_short_maze_setup", error, framing, "MAZE_SETUP was sent as three bytes",
     "Send all five bytes. The spec's text says three, but its fields add up to five, and the last two hold "
     "seq."},
    {cause_little_endian, "cause_little_endian", error, field, "Words were packed in little-endian order",
     "Pack every field in network order: '!' or '>' in struct.pack(), 'big' in to_bytes(), htonl() in C."},
    {cause_wrong_size, "cause_wrong_size", error, field, "A message has the wrong size",
     "Give each field the number of bits that the spec gives it, and check len() of the result."},
    {cause_field_layout, "cause_field_layout", error, field,
     "A field is in the wrong place or of the wrong kind",
     "Compare the order, the widths and the shifts in the code with the spec's diagram."},
    {cause_numbering, "cause_numbering", error, field, "A field's values are numbered in another way",
     "Translate the program's own numbers into the spec's before sending them."},
    {cause_unit, "cause_unit", error, field, "A field is in the wrong unit",
     "Convert the value to the spec's unit before sending it."},
    {cause_counting, "cause_counting", error, order, "Something is counted in another way",
     "Keep the count as the spec describes it, and send all of it."},
    {cause_mode_numbering, "cause_mode_numbering", error, conduct,
     "The original game's mode numbers were sent",
     "Translate GameMode before sending it: on the wire GAME_OVER is 3, NEXT_LEVEL_WAIT 4 and "
     "READY_TO_RESTART 5."},
    {cause_grid_coordinates, "cause_grid_coordinates", error, conduct,
     "Squares were sent where pixels belong", "Multiply the column and the row by 20 before sending them."},
    {cause_alive_bit, "cause_alive_bit", error, conduct, "The alive or died bit is the wrong way round",
     "Invert the bit: it is 1 for alive in the tcp dialect, and 1 for dead in hybrid."},
    {unknown_type, "unknown_type", error, framing, "Unknown message type",
     "A message must start with an assigned type."},
    {out_of_step, "out_of_step", error, framing, "The stream stops making sense",
     "On TCP only its type says where a message ends, so each must have exactly its size."},
    {wrong_transport, "wrong_transport", error, field, "Message on the wrong transport",
     "Each message type must travel on the transport that the spec gives it."},
    {truncated, "truncated", error, framing, "Message cut short",
     "A datagram, or a stream that is closed, must end with a whole message."},
    {bad_length, "bad_length", error, framing, "Wrong length",
     "A length must match the size of its message."},
    {unused_bits, "unused_bits", error, field, "Unused bits are set", "Unused bits must be zero."},
    {out_of_range, "out_of_range", error, field, "Value out of range",
     "A field must hold one of the values that the spec gives it."},
    {bad_text, "bad_text", error, field, "Bad text",
     "Text must use the characters and the ending that the spec gives it."},
    {handshake_order, "handshake_order", error, order, "Message out of order, or from the wrong side",
     "A message must come from the side that the spec names, and after those that it depends on."},
    {seq_stuck, "seq_stuck", error, order, "Sequence number did not advance",
     "Each new message must take a new sequence number."},
    {refused, "refused", error, transport, "The connection was refused",
     "The server must be listening, at the address and port that the client uses, before the client starts."},
    {no_game, "no_game", error, order, "The game never started",
     "Each side sends its part of the handshake as soon as the messages before it have arrived."},
    {early_close, "early_close", error, conduct, "Closed right after something new",
     "TCP is a stream of bytes: one recv() may return several messages, or part of one. Collect the bytes in "
     "a "
     "buffer, and take whole messages from its front."},
    {password_mismatch, "password_mismatch", warning, conduct, "The passwords differ",
     "Both players must use one password, and the server must close the connection if they do not."},
    {unacked, "unacked", warning, conduct, "Message not acknowledged",
     "The receiver must acknowledge this type of message each time that it arrives, duplicates too."},
    {ack_unexpected, "ack_unexpected", warning, conduct, "Acknowledgement of nothing",
     "An acknowledgement should answer a message that was sent, of a type that asks for one."},
    {no_retransmission, "no_retransmission", warning, conduct, "Unacknowledged message not sent again",
     "A message that is not acknowledged in time must be sent again until it is."},
    {rate, "rate", warning, conduct, "Periodic message far off its rate",
     "During play a periodic message should be sent at its stated rate."},
    {mode_transition, "mode_transition", warning, conduct, "Invalid change of mode",
     "Play starts from STARTUP and stays in CHASE and FRIGHTEN until NEXT_LEVEL_WAIT or GAME_OVER; "
     "READY_TO_RESTART leads from GAME_OVER to STARTUP.",
     "mode"},
    {in_wall, "in_wall", warning, conduct, "Inside a wall",
     "Pacmen and ghosts stay in the corridors of the maze that was sent.", "x"},
    {teleport, "teleport", warning, conduct, "Pacman jumped",
     "Pacman moves a little at a time, except through a tunnel or back to the start.", "x"},
    {eat_empty, "eat_empty", warning, conduct, "Ate what was not there",
     "Food and pills are eaten once, from squares that hold them.", "x"},
    {score_decrease, "score_decrease", warning, conduct, "The score fell",
     "A score only rises until the game restarts."},
    {lives, "lives", warning, conduct, "Impossible count of lives",
     "A player has five lives and loses one at a time; losing the last ends the game.", "mode"},
    {tunnel, "tunnel", warning, conduct, "Impossible tunnel trip",
     "Pacman changes maze only by entering a tunnel, comes out of the opposite one, and says so. Ghosts "
     "never do.",
     "x"},
    {direction, "direction", warning, conduct, "The direction contradicts the motion",
     "A direction says which way a Pacman or a ghost is going.", "direction"},
    {moving, "moving", warning, conduct, "Moving, but said to stand still",
     "The flag is set while a Pacman or a ghost moves.", "moving"},
    {ghosts_missing, "ghosts_missing", warning, conduct, "Not all four ghosts are sent",
     "Each update covers all four ghosts, each under its own number.", "ghost"},
    {early_start, "early_start", warning, conduct, "Play before the start time",
     "Both players wait for the announced start."},
    {eat_missing, "eat_missing", warning, conduct, "Eating is not reported",
     "Each piece of food and each pill that a Pacman crosses is reported as eaten.", "x"},
    {maze_stale, "maze_stale", warning, conduct, "The maze still shows eaten food",
     "A maze that is sent again shows the squares as they are now."},
    {score_stuck, "score_stuck", warning, conduct, "The score does not rise",
     "The score is the total so far, and rises when Pacman eats.", "score"},
    {frighten, "frighten", warning, conduct, "Power pills and FRIGHTEN disagree",
     "A power pill, and nothing else, puts its maze and the ghosts in FRIGHTEN. Only then can a ghost be "
     "eaten.",
     "mode"},
    {death, "death", warning, conduct, "Deaths and lives disagree",
     "A Pacman dies when a dangerous ghost catches it. Each death is announced, and costs one life.",
     "alive"},
    {no_visitor, "no_visitor", warning, conduct, "A visitor's doings with no visitor",
     "Only a Pacman that has gone through a tunnel can eat in the other maze."},
    {reading, "reading", warning, conduct, "The sides read the spec in different ways",
     "Agree with the other player on one reading; pacshark dialects lists them."},
    {pickle_global, "pickle_global", warning, transport, "Pickle names a global that the game does not use",
     "Loading a pickle runs what it names. The game needs only its Maze and its enums."},
    {hit_copies, "hit_copies", warning, conduct, "Hit not sent twice with one number",
     "MISSILE_HIT is sent twice, with the same sequence number."},
    {heartbeat, "heartbeat", warning, conduct, "Heartbeat missed",
     "A rat sends STATE_UPDATE at least once a second."},
    {timeout, "timeout", warning, conduct, "Silent past the time-out",
     "A player that is silent for 10 s is gone, and comes back only as a new player."},
    {cloak, "cloak", warning, conduct, "Cloak used for too long or too soon",
     "A cloak lasts 5 s, and 5 s must pass before the next."},
    {penalty, "penalty", warning, conduct, "Wrong penalty for a hit",
     "A rat that is hit loses 5 points, or 7 if it was cloaked."},
    {shared_square, "shared_square", warning, conduct, "Two rats on one square",
     "Rats that move onto one square both step back."},
    {player_limit, "player_limit", warning, conduct, "More than four players",
     "At most four players take part at once."},
    {wrong_id, "wrong_id", error, conduct, "Wrong player id",
     "A client joins with id 0, is given an id of its own and uses it from then on; each other player is "
     "announced once, under its own id."},
    {wrong_port, "wrong_port", warning, transport, "Datagrams sent to the wrong port",
     "Each peer listens for datagrams on the port that the spec gives."},
    {seq_gap, "seq_gap", note, order, "Sequence numbers skipped",
     "Datagrams can be lost, by the network or by the capture.", "seq"},
    {seq_reordered, "seq_reordered", note, order, "Message arrived late",
     "Datagrams can overtake each other; the receiver drops the older one.", "seq"},
    {retransmission, "retransmission", note, order, "Message seen again",
     "A sender resends what is not acknowledged in time, and a network can duplicate a datagram."},
    {capture_gap, "capture_gap", note, transport, "Bytes missing from the capture",
     "What the capture left out cannot be judged. This is not the sender's fault."},
    {capture_copies, "capture_copies", note, transport, "Packets recorded more than once",
     "A capture on several interfaces has each packet once for each. The copies are left out."},
    {second_socket, "second_socket", note, transport, "Datagrams from a second socket",
     "Send and receive on one socket: answers go to the port that sent, and a peer that knows the other "
     "by its address and port ignores the rest."},
    {start_time, "start_time", note, conduct, "Start time far from the capture's clock",
     "The start is announced by the time of day, a few seconds ahead at most."},
    {position_scale, "position_scale", note, conduct, "Positions do not fit the maze",
     "The specs leave the size of a square open. Positions are judged only at the original game's 20 pixels "
     "a square."},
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
