// Finds the second copy of each packet in two captures of one game that were merged, when their clocks
// differ.
//
// The copies come too far apart for CopyFilter. Remembering every packet would slow all other captures, so
// only a route's first few are looked for, and the rest are just noted until one of those comes again.
#pragma once

#include "protocol/base/bytes.hpp"
#include "protocol/base/time.hpp"

#include <optional>
#include <unordered_set>
#include <vector>

namespace pacshark {

/// For one direction between two endpoints.
class EchoFilter {
public:
    bool is_echo(std::uint32_t identification, Bytes payload, Time time) const;
    /// Notes the packet, and says whether it was an echo.
    bool take(std::uint32_t identification, Bytes payload, Time time)
    {
        return !m_has_given_up && look_at(identification, payload, time);
    }

private:
    bool look_at(std::uint32_t identification, Bytes payload, Time time);
    void remember(std::uint64_t digest);

    std::vector<std::uint64_t> m_digests;                    ///< the oldest first
    std::optional<std::unordered_set<std::uint64_t>> m_seen; ///< of those, once there has been an echo
    Time m_first{};
    std::uint32_t m_first_identification = 0;
    bool m_identifications_vary = false;
    bool m_has_given_up = false;
};

} // namespace pacshark
