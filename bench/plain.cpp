// The native yardstick for the plugin: it only frames and names messages, in the way that Wireshark's guide
// for developers teaches. It repeats the layouts on purpose, as someone without Pacshark would write them.
#include "plugin/wireshark.hpp"

#include <epan/dissectors/packet-tcp.h>
#include <epan/prefs.h>

#include <array>

namespace {

const value_string tcp_names[] = {{1, "PASSWORD_EXCHANGE"},  {2, "SYNC_START"},
                                  {3, "MAZE_UPDATE"},        {4, "GAME_MODE_UPDATE"},
                                  {5, "PACMAN_UPDATE"},      {6, "GHOST_UPDATE"},
                                  {7, "PACMAN_UPDATE_2"},    {8, "EAT"},
                                  {9, "LIVES_SCORE_UPDATE"}, {}};
const value_string hybrid_names[] = {{1, "PASSWORD_EXCHANGE"},  {2, "SYNC_START"},
                                     {3, "MAZE_UPDATE"},        {4, "GAME_MODE_UPDATE"},
                                     {5, "PACMAN_POSITION"},    {6, "GHOST_POSITION"},
                                     {7, "PACMAN_EVENT"},       {8, "EAT"},
                                     {9, "LIVES_SCORE_UPDATE"}, {}};
const value_string udp_names[] = {{0, "ACKNOWLEDGEMENT"},
                                  {1, "MAZE_SETUP"},
                                  {2, "SYNC"},
                                  {3, "PACMAN_UPDATE"},
                                  {4, "PACMAN_ARRIVED"},
                                  {5, "PACMAN_LEFT"},
                                  {6, "PACMAN_DIED"},
                                  {7, "PACMAN_GO_HOME"},
                                  {8, "GHOST_UPDATE"},
                                  {9, "EAT"},
                                  {10, "FOREIGN_PACMAN_ATE_GHOST"},
                                  {11, "SCORE_UPDATE"},
                                  {12, "LIVES_UPDATE"},
                                  {13, "STATUS_UPDATE"},
                                  {}};

/// How the messages of one dialect lie in one transport.
struct Framing {
    int type_at;                    ///< the byte whose high four bits are the type
    std::array<unsigned, 16> sizes; ///< by type; 0 if there is no such message
};

constexpr Framing stream{0, {0, 17, 5, 435, 1, 4, 8, 2, 5, 4}};
constexpr Framing positions{2, {0, 0, 0, 0, 0, 6, 6}};
constexpr Framing datagrams{0, {3, 5, 11, 6, 2, 2, 1, 2, 6, 6, 2, 7, 1, 2}};

enum DialectChoice : int { tcp, hybrid, udp };
const std::array names{&tcp_names[0], &hybrid_names[0], &udp_names[0]};

int dialect = tcp;
int protocol = -1;
int subtree = -1;
std::array type_fields{-1, -1, -1};

unsigned type_of(const Framing& framing, tvbuff_t* tvb, int offset)
{
    return tvb_get_bits8(tvb, (offset + framing.type_at) * 8, 4);
}

/// An unknown type takes all that is left.
unsigned size_of(const Framing& framing, tvbuff_t* tvb, int offset)
{
    const unsigned size = framing.sizes[type_of(framing, tvb, offset)];
    return size > 0 ? size : tvb_reported_length_remaining(tvb, offset);
}

int dissect_message(const Framing& framing, tvbuff_t* tvb, packet_info* pinfo, proto_tree* root)
{
    proto_tree* tree =
        proto_item_add_subtree(proto_tree_add_item(root, protocol, tvb, 0, -1, ENC_NA), subtree);
    std::uint32_t type = 0;
    proto_tree_add_item_ret_uint(tree, type_fields[dialect], tvb, framing.type_at, 1, ENC_NA, &type);
    col_append_sep_str(pinfo->cinfo, COL_INFO, ",", val_to_str_const(type, names[dialect], "Unknown"));
    return static_cast<int>(tvb_captured_length(tvb));
}

void take_columns(packet_info* pinfo)
{
    col_set_str(pinfo->cinfo, COL_PROTOCOL, "Pacman");
    col_clear(pinfo->cinfo, COL_INFO);
}

int dissect_segment(tvbuff_t* segment, packet_info* info, proto_tree* root, void* data)
{
    take_columns(info);
    tcp_dissect_pdus(
        segment, info, root, true, 1,
        [](packet_info*, tvbuff_t* tvb, int offset, void*) { return size_of(stream, tvb, offset); },
        [](tvbuff_t* tvb, packet_info* pinfo, proto_tree* tree, void*) {
            return dissect_message(stream, tvb, pinfo, tree);
        },
        data);
    return static_cast<int>(tvb_captured_length(segment));
}

int dissect_datagram(tvbuff_t* tvb, packet_info* pinfo, proto_tree* root, void*)
{
    take_columns(pinfo);
    const Framing& framing = dialect == hybrid ? positions : datagrams;
    int offset = 0;
    while (tvb_reported_length_remaining(tvb, offset) > 0) {
        const auto size = static_cast<int>(size_of(framing, tvb, offset));
        dissect_message(framing, tvb_new_subset_length(tvb, offset, size), pinfo, root);
        offset += size;
    }
    return offset;
}

void register_protocol()
{
    const auto type_field = [](DialectChoice of) -> hf_register_info {
        return {&type_fields[of],
                {"Type", "pacman.type", FT_UINT8, BASE_DEC, names[of], 0xf0, nullptr, HFILL}};
    };
    static std::array fields{type_field(tcp), type_field(hybrid), type_field(udp)};
    static const enum_val_t choices[] = {
        {"tcp", "tcp", tcp}, {"hybrid", "hybrid", hybrid}, {"udp", "udp", udp}, {}};
    const std::array subtrees{&subtree};

    protocol = proto_register_protocol("Pacman", "Pacman", "pacman");
    proto_register_field_array(protocol, fields.data(), fields.size());
    proto_register_subtree_array(subtrees.data(), subtrees.size());
    prefs_register_enum_preference(prefs_register_protocol(protocol, nullptr), "dialect", "Dialect",
                                   "Which dialect the capture is in", &dialect, choices, false);
}

void hand_off()
{
    dissector_add_uint("tcp.port", 5432, create_dissector_handle(dissect_segment, protocol));
    dissector_handle_t over_udp = create_dissector_handle(dissect_datagram, protocol);
    dissector_add_uint("udp.port", 5432, over_udp);
    dissector_add_uint("udp.port", 5433, over_udp);
}

} // namespace

PACSHARK_EXPORT const char plugin_version[] = PACSHARK_VERSION;
PACSHARK_EXPORT const int plugin_want_major = WIRESHARK_VERSION_MAJOR;
PACSHARK_EXPORT const int plugin_want_minor = WIRESHARK_VERSION_MINOR;

PACSHARK_DESCRIBE_PLUGIN

PACSHARK_EXPORT void plugin_register()
{
    static const proto_plugin callbacks{register_protocol, hand_off};
    proto_register_plugin(&callbacks);
}
