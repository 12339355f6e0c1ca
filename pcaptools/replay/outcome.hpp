// What a replay did, for its closing report.
#pragma once

#include "protocol/base/time.hpp"

#include <array>
#include <map>
#include <string>
#include <vector>

namespace pacshark::replay {

/// How late the sends were. It keeps a histogram, so an endless replay takes no more memory than a short one.
class Lateness {
public:
    void add(Duration late);

    bool empty() const { return m_count == 0; }
    Duration worst() const { return m_worst; }

    /// At most 10% too high.
    Duration percentile(double percent) const;

private:
    static constexpr double buckets_per_doubling = 8;

    std::array<std::uint64_t, 512> m_buckets{};
    std::uint64_t m_count = 0;
    Duration m_worst{};
};

using Reasons = std::map<std::string, std::uint64_t>;

/// "padding: 3; recorded repeats: 1".
std::string reasons_text(const Reasons& reasons);

struct ReplayOutcome {
    std::uint64_t sent = 0; ///< messages, or frames
    std::uint64_t bytes = 0;
    std::uint64_t received = 0;
    std::uint64_t rounds = 0;
    Duration elapsed{};
    Reasons added;
    Reasons changed;
    Reasons skipped;
    Lateness lateness;
    std::vector<std::string> troubles; ///< the peer's doing
    bool interrupted = false;
};

/// `unit` is "message" or "frame".
std::string outcome_text(const ReplayOutcome& outcome, std::string_view unit);

} // namespace pacshark::replay
