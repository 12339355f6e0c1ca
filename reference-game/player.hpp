// What the players of Mazewar and Lab 4 share.
#pragma once

#include "protocol/description/dialect.hpp"
#include "reference-game/network/peer.hpp"

#include <map>

namespace pacshark::game {

struct PlayerSettings {
    const Dialect* dialect = nullptr;
    std::string name;
    std::uint64_t seed = 1;
    std::uint32_t first_seq = 0;
    bool narrate = false;
    Duration start_after{};
    std::optional<Duration> duration; ///< from joining to leaving; otherwise it stays until it is stopped
    std::optional<Duration> timeout;  ///< for the other side's part of a Lab 4 opening
    bool once = false;                ///< a server finishes when its last client has gone
};

/// Logs what others do wrong, a few times for each kind, so that a broken peer cannot flood the log.
class Complaints {
public:
    explicit Complaints(Host& host) : m_host(host) {}

    void add(const std::string& kind, const std::string& line)
    {
        constexpr std::uint64_t most = 3;
        if (const std::uint64_t count = ++m_counts[kind]; count <= most) {
            m_host.say(count < most ? line : line + " (no more of these are logged)");
        }
    }

    bool any() const { return !m_counts.empty(); }

private:
    Host& m_host;
    std::map<std::string, std::uint64_t> m_counts;
};

} // namespace pacshark::game
