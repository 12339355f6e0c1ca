// One of the protocols that Wireshark knows us by: pacman, mazewar, lab4, or one that a description names.
#pragma once

#include "plugin/fields.hpp"
#include "protocol/description/catalogue.hpp"
#include "protocol/findings/finding.hpp"

namespace pacshark::plugin {

/// The fields that no description gives.
struct CommonFields {
    FilterField msg, partial, skipped, padding, unused, prefix, segment, overlap;
    FilterField session, dialect, from, repeat, repaired, meant;
    FilterField began_in, finished_in, ack_in, ack_for, rtt;
    FilterField maze_row, omitted;
};

struct StateFields {
    FilterField summary, mode, lives, score, column, row, maze, alive, food_left, board, board_row;
};

/// Wireshark remembers for each of these whether it is expanded.
struct Subtrees {
    int protocol = -1;
    int message = -1;
    int array = -1;
    int record = -1;
    int maze = -1;
    int state = -1;
    PerSide<int> boards{{-1, -1}};
};

struct WiresharkProtocol {
    const char* name;
    const char* short_name;
    const char* title;
    const char* filter = name; ///< another if Wireshark has a protocol of that name
    int id = -1;
    const protocol_t* registered = nullptr;
    std::vector<const Dialect*> dialects;
    CommonFields common{};
    StateFields state{}; ///< pacman only
    Subtrees subtrees;
    mutable std::vector<ei_register_info> findings; ///< by FindingId; Wireshark writes to them too
    std::vector<expert_field> finding_handles;
    std::vector<std::vector<std::vector<FieldFilter>>> field_filters; ///< by dialect, layout and field
    dissector_handle_t drawing = nullptr;
    int tap = -1;
    int export_tap = -1;

    /// Registers the protocol with its fields and findings.
    void introduce(const Catalogue& catalogue);

    const std::vector<FieldFilter>& filters_of(const Layout& layout) const
    {
        return field_filters[layout.dialect->index][layout.index];
    }
    bool enabled() const { return proto_is_protocol_enabled(registered); }
    bool uses(Transport transport) const;
    bool is_pacman() const { return name == main_protocol; }
};

int expert_severity(Severity severity);

} // namespace pacshark::plugin
