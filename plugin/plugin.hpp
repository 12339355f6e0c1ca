// What the parts of the plugin share.
#pragma once

#include "plugin/file_state.hpp"
#include "plugin/protocol.hpp"

#include <deque>

namespace pacshark::plugin {

enum Boards : int { boards_never, boards_per_packet, boards_per_message };

struct Preferences {
    int dialect = -1; ///< a Dialect::index, or -1 to detect
    int boards = boards_per_packet;
};

struct Plugin {
    Catalogue catalogue;
    std::deque<WiresharkProtocol> protocols;
    std::vector<WiresharkProtocol*> protocol_by_dialect;
    Preferences preferences;
    std::unique_ptr<FileState> file; ///< lives as long as the capture file is open

    WiresharkProtocol& pacman() { return protocols.front(); }
    WiresharkProtocol& protocol_of(const Dialect& dialect) const
    {
        return *protocol_by_dialect[dialect.index];
    }
};

inline Plugin& plugin()
{
    static Plugin instance;
    return instance;
}

inline const PacketIndex& packet_index()
{
    return plugin().file->packet_index();
}

// Each part's share of registration.
void register_dispatch();
void register_dissector_of(std::size_t protocol);
void attach_dispatch();
void register_taps();
void register_statistics(WiresharkProtocol& protocol);

} // namespace pacshark::plugin
