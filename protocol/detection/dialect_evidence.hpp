// How much likelier a sample is if it is in one dialect, mistakes allowed, than if it is something else.
//
// Each message counts for the dialect, and so does a segment or datagram that ends where a message does. Each
// mistake and each run of junk counts against it. The n-th of a kind counts 1/n as much as the first, since a
// bug repeats itself and so does a coincidence: what tells is how many kinds of message fit.
#pragma once

#include "protocol/description/dialect.hpp"
#include "protocol/detection/sample.hpp"

namespace pacshark {

// In bits.
inline constexpr double least_from_an_opener = 2;
inline constexpr double mixed_datagram_cost = 2;
inline constexpr double bits_for_ending_together = 2;

inline constexpr std::size_t sizes_of_junk = 8;

struct DialectEvidence {
    double bits = 0;
    std::size_t cuts = 0; ///< the same for dialects that cut the bytes in the same places
    /// It has a flawless message that `opens`, or several kinds of message. A password and a maze that are
    /// nearly ours are not enough: many students' protocols start so.
    bool is_broad = false;
    bool opens = false;           ///< a side's first message is one that `opens`
    PerSide<bool> at_handshake{}; ///< this side's bytes start with a message that starts a connection
};

/// `at_home` is as for Explainer.
DialectEvidence weigh_sample(const Dialect& dialect, const TrafficSample& sample, bool at_home);

} // namespace pacshark
