// Logs what others do wrong, a few times for each kind, since broken traffic repeats itself 60 times a
// second.
#pragma once

#include "reference-game/network/peer.hpp"

#include <map>

namespace pacshark::game {

class Complaints {
public:
    explicit Complaints(Host& host) : m_host(host) {}

    void add(std::string_view kind, const std::string& line)
    {
        constexpr std::uint64_t most = 3;
        if (const std::uint64_t count = ++m_counts[std::string(kind)]; count <= most) {
            m_host.say(count < most ? line : line + " (no more like this will be shown)");
        }
    }

    bool any() const { return !m_counts.empty(); }

private:
    Host& m_host;
    std::map<std::string, std::uint64_t> m_counts;
};

} // namespace pacshark::game
