// Decides whether traffic is a game, and in which dialect, by one score.
//
// A dialect's score is its evidence in bits, plus a prior for the port and for how the traffic starts.
// PostgreSQL has a score too, and "none of ours" scores 0. A dialect that leads these by a little gets the
// traffic on probation, so that a broken game shows from its first packet. It keeps the traffic once it leads
// by much, and loses it if what follows fits something else better.
#pragma once

#include "protocol/description/dialect.hpp"
#include "protocol/detection/sample.hpp"

namespace pacshark {

// Leads, in bits.
inline constexpr double lead_to_claim = 6;
inline constexpr double lead_to_be_sure = 20;
inline constexpr double close_behind = 8;

// A game on its own port may start with this much against it. Elsewhere it gets no such patience.
inline constexpr double patience_at_home = 24;

// Priors, in bits.
inline constexpr double for_an_opener = 8;
inline constexpr double for_an_expected_dialect = 12;
inline constexpr double for_a_users_dialect = 1; // who wrote it to be used where it fits as well as ours
inline constexpr double against_a_late_stream = 8;
inline constexpr double against_no_opener_elsewhere = 24;
inline constexpr double against_a_noisy_port = 24;

inline constexpr std::uint16_t first_unprivileged_port = 1024;
inline constexpr PerTransport<std::size_t> most_events{{1024, 64}};

enum class PortMatch : std::uint8_t {
    other,
    usual,     ///< the dialect's, but other programs use it too
    relatives, ///< another dialect's of the same protocol: students run the original one on 5432
    own,
};

inline constexpr std::array port_priors{-14.0, -8.0, 0.0, 3.5};

enum class ForceMode : std::uint8_t {
    none,
    at_home, ///< on the dialects' own ports, "none of ours" is no rival
    always,
};

/// The dialects to look for.
struct DetectionScope {
    std::vector<const Dialect*> dialects;  ///< of two that score the same, the first wins
    std::vector<const Dialect*> relatives; ///< not looked for, but their TCP ports are home ports too
    ForceMode force = ForceMode::none;
};

/// What other traffic says about this.
struct Circumstances {
    const Dialect* expected = nullptr; ///< these hosts exchange its datagrams, and have no connection yet
    bool noisy_port = false;           ///< it has been sent traffic that is no game
    bool last_chance = false;          ///< no more will come
};

struct Detection {
    Verdict verdict = Verdict::not_ours;
    bool sure = false;                      ///< more traffic will not change it
    std::vector<const Dialect*> candidates; ///< likeliest first; if it is not ours, the nearest
    double evidence = 0;                    ///< for the first of them
    PerSide<bool> at_handshake{};           ///< this side starts with a message that starts a connection
    bool has_rival = false;                 ///< it looks like PostgreSQL or TLS

    /// Whether a session that is on probation in one of these dialects may go on.
    bool upholds(const std::vector<const Dialect*>& dialects) const;
};

Detection detect(const DetectionScope& scope, const TrafficSample& sample,
                 const Circumstances& circumstances);

/// Whether detection decides by this much, whatever it shows.
bool is_full(const TrafficSample& sample);

/// Whether it is time to detect again. Detection reads all of a sample, so doing it for every packet of a
/// long one would take quadratic time.
bool is_due(TrafficSample& sample);

/// Whether the port is where this dialect, and hardly anything else, is expected.
bool is_home_port(const Dialect& dialect, Transport transport, std::uint16_t port);

/// The end that is on the home port of a dialect that is looked for, if one is. `ends.server` is tried first.
std::optional<Endpoint> home_end(const DetectionScope& scope, Transport transport,
                                 const ConnectionInfo& ends);

/// Whether either port is below 1024. As in Wireshark, that says more than ours do: DNS can come from 5432.
bool has_well_known_port(const ConnectionInfo& ends);

} // namespace pacshark
