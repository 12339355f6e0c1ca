// Tells a capture's own copies of a packet from those that the sender or the network made.
//
// A capture on several interfaces, or at several layers of one, records each packet a few times within
// moments. A sender's copies usually differ in their IP identification, but IPv6 has none. So the filter also
// learns how many times a route's packets usually appear: if twice, ten in a row stand for five.
#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/time.hpp"

#include <vector>

namespace pacshark {

/// For one direction between two endpoints.
class CopyFilter {
public:
    static constexpr std::chrono::milliseconds window{10};

    /// `number` is whatever besides the payload tells packets apart.
    bool is_copy(std::uint32_t number, Bytes payload, Time time);

    /// Whether most packets so far have had copies.
    bool is_habit() const { return m_usual_count > 1; }

private:
    struct Recent {
        std::uint32_t digest;
        std::uint32_t count;
        Time first;
    };

    void vote(std::uint32_t count);

    std::vector<Recent> m_recent;
    std::uint32_t m_usual_count = 0; ///< 0 until it is known
    std::uint32_t m_votes = 0;
};

} // namespace pacshark
