// Tries a way of reading a session's traffic, and says how much evidence the rules then have against it.
#pragma once

#include "protocol/diagnosis/kept_traffic.hpp"

#include <map>
#include <set>

namespace pacshark {

/// A Suspect that outlives its log.
struct Charge {
    Side side;
    const Layout* layout;
    Flaw flaw = Flaw::values;
    FieldNames fields{};
    Time since{};
    double evidence = 0; ///< that is about it
    FindingId id = FindingId::bad_length;

    bool is_about_numbers() const;
};

struct TrialOutcome {
    double evidence = 0;
    std::vector<Charge> charges; ///< empty if the trial was given up
    SessionSummary summary;
    std::uint64_t ambiguous = 0; ///< messages that the game was not told of
                                 /// By side and layout, whatever explains it.
    std::map<std::pair<Side, const Layout*>, double> evidence_against;
    std::map<std::pair<Side, const Layout*>, double> seq_jumps;
    std::set<std::pair<Side, const Layout*>> missing;
    std::set<std::pair<Side, const Layout*>> excused; ///< its rules were missed, but are not held against it

    bool clears(Side side, const Layout& layout) const;
};

class Judge {
public:
    /// One reading beats another only by this many bits, which is 64 to 1.
    static constexpr double clear_lead = 6;
    /// With this much left against a message, if only in hints, an edit has not mended it.
    static constexpr double lasting_doubt = 3 * Evidence::certain;

    /// `work_left` is in messages read.
    Judge(const KeptTraffic& kept, const Dialect& spoken, const SessionSummary& summary,
          const SessionEnd& end, std::int64_t& work_left)
        : traffic(kept), dialect(spoken),
          m_summary{summary.peers, summary.first, summary.first, summary.from_start}, m_end(end),
          m_work_left(work_left)
    {
    }

    struct Scope {
        Time until = never;
        double most_evidence = 1e300; ///< it is given up past this
        Observer* observer = nullptr;
        std::optional<Side> only{};                ///< see FindingLog::suspects()
        std::pair<Side, const Layout*> withheld{}; ///< see ReadingContext
    };
    TrialOutcome trial(const PerSide<AsBuilt>& built, const Scope& scope);

    /// Work that is done outside a trial.
    void spend(std::size_t messages) { m_work_left -= static_cast<std::int64_t>(messages); }
    bool is_spent() const { return m_work_left <= 0; }

    const KeptTraffic& traffic;
    const Dialect& dialect;

private:
    SessionSummary m_summary;
    SessionEnd m_end;
    std::int64_t& m_work_left;
};

} // namespace pacshark
