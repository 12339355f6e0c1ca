// All the peers of one game of Mazewar or Lab 4, ready to be put on a network.
#pragma once

#include "reference-game/faults/fault.hpp"
#include "reference-game/network/player.hpp"

namespace pacshark::game {

class MultiplayerSetup {
public:
    static constexpr std::size_t most_clients = 200;

    /// Who else is in the game.
    enum class Opponents : std::uint8_t { ours_alone, other_programs };

    /// Throws Error if the game cannot have so many players, or one of that name.
    MultiplayerSetup(PlayerSettings all, std::optional<std::size_t> players, const Fault* fault,
                     Opponents opponents);

    std::size_t size() const { return m_size; }

    /// Mazewar's multicast group. Lab 4 has a server instead.
    const std::optional<Address>& group() const { return m_group; }

    /// Lab 4's. It commits the fault if its clients are other programs.
    PeerMaker server() const;

    /// The players meet at the group or the server. The capture has each message once.
    void add_players(Network& network, const Endpoint& meeting,
                     const std::function<Address(std::size_t)>& address_of, bool recorded) const;

    void add_simulated(Network& network) const;

private:
    PlayerSettings settings_of(std::size_t player) const;
    const Fault* fault_of(std::size_t player) const;
    PeerMaker player(std::size_t number, const Endpoint& meeting) const;

    PlayerSettings m_all;
    const Fault* m_fault;
    Opponents m_opponents;
    std::optional<Address> m_group;
    std::size_t m_size;
};

} // namespace pacshark::game
