#include "plugin/protocol.hpp"

#include <algorithm>

namespace pacshark::plugin {

namespace {

CommonFields add_common_fields(FieldRegistry& fields)
{
    fields.reserve("finding");
    return {
        .msg = fields.add("msg", "Message", FT_STRING, "The name of a message"),
        .partial = fields.add("partial", "Incomplete message", FT_STRING,
                              "A message whose end was not sent or not captured"),
        .skipped = fields.add("skipped", "Skipped bytes", FT_BYTES, "Bytes that are not a valid message"),
        .padding = fields.add("padding", "Padding", FT_BYTES, nullptr),
        .unused = fields.add("unused", "Unused", FT_UINT64, "Bits that are not used"),
        .prefix = fields.add("length_prefix", "Length prefix", FT_BYTES,
                             "A length in front of the message, which the dialect does not have"),
        .segment = fields.add("segment", "Segment data", FT_BYTES, "Bytes that a later packet completes"),
        .overlap = fields.add("overlap", "Bytes seen before", FT_BYTES,
                              "Bytes that TCP sent again, or that the capture has twice"),
        .session = fields.add("session", "Session", FT_UINT32, "One game, over all its connections"),
        .dialect = fields.add("dialect", "Dialect", FT_STRING, nullptr),
        .from = fields.add("from", "From", FT_STRING, "client or server"),
        .repeat = fields.add("repeat", "Repeats an earlier message", FT_NONE, "A copy, resend or duplicate"),
        .repaired = fields.add("repaired", "Repaired: the fields are read from where the program puts them",
                               FT_NONE, "The bytes that were sent are not laid out as in the spec"),
        .meant = fields.add("meant", "Probably meant", FT_STRING,
                            "What a likely cause says that the program meant by a field, as in x=360"),
        .began_in = fields.add("began_in", "Begins in frame", FT_FRAMENUM, nullptr),
        .finished_in = fields.add("finished_in", "Finished in frame", FT_FRAMENUM, nullptr),
        .ack_in = fields.add("ack_in", "Acknowledged in frame", FT_FRAMENUM, nullptr,
                             FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE)),
        .ack_for = fields.add("ack_for", "Acknowledges frame", FT_FRAMENUM, nullptr,
                              FRAMENUM_TYPE(FT_FRAMENUM_REQUEST)),
        .rtt = fields.add("rtt", "Time to acknowledge", FT_RELATIVE_TIME,
                          "From a message to its acknowledgement"),
        .maze_row = fields.add("maze.row", "Maze row", FT_STRING, "A row of the maze in this message"),
        .omitted = fields.add("omitted", "Messages not shown", FT_UINT32,
                              "Wireshark's limit on tree items left no room for them"),
    };
}

StateFields add_state_fields(FieldRegistry& fields)
{
    return {
        .summary = fields.add("state", "Game", FT_NONE, "The sender's game, just after this message"),
        .mode = fields.add("state.mode", "Mode", FT_STRING, "The sender's mode, by name in every dialect"),
        .lives = fields.add("state.lives", "Lives", FT_UINT32, "The sender's lives"),
        .score = fields.add("state.score", "Score", FT_UINT32, "The sender's score"),
        .column = fields.add("state.column", "Column", FT_INT64, "The square of the sender's Pacman"),
        .row = fields.add("state.row", "Row", FT_INT64, "The square of the sender's Pacman"),
        .maze = fields.add("state.maze", "In the maze of", FT_STRING, "Whose maze the sender's Pacman is in"),
        .alive = fields.add("state.alive", "Alive", FT_BOOLEAN, "Whether the sender's Pacman is alive"),
        .food_left = fields.add("state.food_left", "Food left", FT_UINT32, "In the sender's own maze"),
        .board = fields.add("state.board", "Board", FT_STRING,
                            "Whose maze is drawn here, as it is at this moment"),
        .board_row = fields.add("state.board.row", "Board row", FT_STRING, "With Pacmen and ghosts drawn in"),
    };
}

int expert_group(FindingId id)
{
    switch (id) {
    case FindingId::unknown_type:
    case FindingId::out_of_step:
    case FindingId::truncated:
    case FindingId::bad_length: return PI_MALFORMED;
    case FindingId::handshake_order:
    case FindingId::seq_stuck:
    case FindingId::unacked:
    case FindingId::ack_unexpected:
    case FindingId::no_retransmission:
    case FindingId::seq_gap:
    case FindingId::seq_reordered:
    case FindingId::retransmission:
    case FindingId::capture_gap:
    case FindingId::capture_copies: return PI_SEQUENCE;
    case FindingId::pickle_global: return PI_SECURITY;
    default: return PI_PROTOCOL;
    }
}

void register_findings(WiresharkProtocol& protocol, FieldRegistry& fields)
{
    const std::span<const FindingKind> kinds = finding_kinds();
    protocol.finding_handles.assign(kinds.size(), EI_INIT);
    protocol.findings.resize(kinds.size());
    for (const FindingKind& kind : kinds) {
        const auto index = static_cast<std::size_t>(kind.id);
        const std::string name = std::string("finding.") + kind.name;
        fields.reserve(name);
        protocol.findings[index] = {&protocol.finding_handles[index],
                                    {lasting(protocol.filter + ('.' + name)), expert_group(kind.id),
                                     expert_severity(kind.severity), kind.title, EXPFILL}};
    }
    expert_register_field_array(expert_register_protocol(protocol.id), protocol.findings.data(),
                                static_cast<int>(kinds.size()));
}

void add_subtrees(Subtrees& subtrees)
{
    const std::array all{&subtrees.protocol,
                         &subtrees.message,
                         &subtrees.array,
                         &subtrees.record,
                         &subtrees.maze,
                         &subtrees.state,
                         &subtrees.boards[Side::client],
                         &subtrees.boards[Side::server]};
    proto_register_subtree_array(all.data(), static_cast<int>(all.size()));
}

} // namespace

int expert_severity(Severity severity)
{
    return severity == Severity::error ? PI_ERROR : severity == Severity::warning ? PI_WARN : PI_NOTE;
}

void WiresharkProtocol::introduce(const Catalogue& catalogue)
{
    id = proto_register_protocol(title, short_name, filter);
    registered = find_protocol_by_id(id);
    FieldRegistry fields(id, filter);
    common = add_common_fields(fields);
    if (is_pacman()) {
        state = add_state_fields(fields);
    }
    register_findings(*this, fields);
    add_subtrees(subtrees);

    for (const Dialect* dialect : catalogue.all()) {
        if (dialect->protocol == name) {
            dialects.push_back(dialect);
            fields.place(*dialect);
        }
    }
    fields.commit();
    field_filters.resize(catalogue.all().size());
    for (const Dialect* dialect : dialects) {
        for (const Layout& layout : dialect->layouts) {
            field_filters[dialect->index].push_back(fields.bind(layout.fields, common.unused));
        }
    }
}

bool WiresharkProtocol::uses(Transport transport) const
{
    return std::any_of(dialects.begin(), dialects.end(), [transport](const Dialect* dialect) {
        return dialect->channels[transport].has_value();
    });
}

} // namespace pacshark::plugin
