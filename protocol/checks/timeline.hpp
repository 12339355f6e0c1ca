// When each side last sent each kind of message, and what it had received by then.
//
// Its clock runs only while traffic flows. A silence of both sides may be the capture's, or a sleeping
// computer's, so it counts as one short step.
#pragma once

#include "protocol/checks/game_check.hpp"

namespace pacshark {

/// A program that a message kills has closed its connection by now.
inline constexpr Duration time_to_crash = std::chrono::milliseconds(250);

class Timeline {
public:
    static constexpr Duration longest_step = std::chrono::seconds(2);

    struct Sighting {
        const Layout* layout = nullptr; ///< null if there has been none
        Stamp stamp;
        Duration clock{};
    };

    /// One side's messages of one kind, without the repeats.
    struct Series {
        Sighting latest;
        Duration first{};
        std::uint64_t count = 0;
    };

    /// Times are told from `origin`.
    explicit Timeline(Time origin) : m_origin(origin), m_now(origin) {}

    void advance(Time now)
    {
        m_clock += std::clamp(now - m_now, Duration{}, longest_step);
        m_now = std::max(m_now, now);
    }
    /// Call advance() first.
    void add(const Arrival& arrival, Stamp stamp);

    Duration clock() const { return m_clock; }
    Time now() const { return m_now; }

    const Series& series(Side side, const Layout& layout) const
    {
        static const Series none;
        const std::vector<Series>& all = m_senders[side].series;
        return layout.index < all.size() ? all[layout.index] : none;
    }
    std::span<const Series> series(Side side) const { return m_senders[side].series; }

    // These count repeats too.
    const Sighting& latest(Side side) const { return m_senders[side].latest; }
    const Sighting& latest(Side side, Transport transport) const { return m_senders[side].on[transport]; }

    /// "3.8 s".
    std::string time_text(Time time) const;
    /// "The last message that it sent was EAT, at 3.8 s. It had then received GHOST_UPDATE".
    std::string last_words(Side side) const;
    /// What came just before `time`, as in "EAT and GHOST_UPDATE"; empty if nothing did.
    std::string just_received(Side side, Time time) const;
    /// "PASSWORD_EXCHANGE and MAZE_UPDATE", or "nothing".
    std::string kinds_sent(Side side) const;

private:
    struct Sender {
        std::vector<Series> series; ///< by Layout::index
        Sighting latest;
        PerTransport<Sighting> on;
        std::uint64_t repeats = 0;        ///< since its latest new message that is no acknowledgement
        const Layout* repeated = nullptr; ///< the latest of those
        const Layout* received = nullptr; ///< the last that could have stopped it
    };

    Time m_origin;
    Time m_now;
    Duration m_clock{};
    PerSide<Sender> m_senders;
};

} // namespace pacshark
