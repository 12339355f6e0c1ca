// A rat's table of the other players.
#pragma once

#include "protocol/codec/message.hpp"
#include "reference-game/mazewar/maze.hpp"
#include "reference-game/network/player.hpp"

namespace pacshark::game::mazewar {

struct Rival {
    std::uint32_t id = 0;
    std::string name; ///< escaped
    std::uint32_t seq = 0;
    Time heard{};
    std::optional<RatSquare> square;
    bool cloaked = false;
    bool left = false; ///< remembered until it times out, so that a late datagram does not bring it back
};

class Rivals {
public:
    static constexpr std::size_t most_remembered = 256;

    explicit Rivals(Host& host) : m_host(host), m_complaints(host) {}

    /// Takes a datagram in. Returns its message, valid until the next call, unless it is to be dropped.
    const Message* hear(const Dialect& dialect, const Endpoint& from, Bytes bytes);

    /// Returns whether any of them was still playing.
    bool forget_silent_since(Time time);

    bool has(std::uint32_t id) const { return m_table.contains(id); }
    std::vector<const Rival*> playing() const;

    /// Null if the square is free.
    const Rival* at(RatSquare square) const;

private:
    bool decode(const Dialect& dialect, const Endpoint& from, Bytes bytes);
    void update(Rival& rival);

    Host& m_host;
    Complaints m_complaints;
    Message m_message;
    std::map<std::uint32_t, Rival> m_table;
};

} // namespace pacshark::game::mazewar
