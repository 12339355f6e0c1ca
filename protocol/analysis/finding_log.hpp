// Collects one session's findings: counts repeats, and lets a likely cause take the place of its symptoms.
#pragma once

#include "protocol/analysis/observer.hpp"

#include <list>
#include <utility>

namespace pacshark {

/// The message, or just the packet, that a finding is about.
struct Anchor {
    Stamp stamp;
    std::optional<std::uint64_t> piece;
};

struct Report {
    FindingId id;
    Side by;
    std::uint32_t subject = 0;
    std::optional<Anchor> at; ///< the current piece if absent
    std::optional<std::size_t> field;
    std::optional<Severity> severity;
};

class FindingLog {
public:
    FindingLog(const Session& session, Observer& observer)
        : m_session(session), m_observer(observer), m_words_repeats(observer.wants_occurrences())
    {
    }

    /// The judges' clock runs on where the capture's jumps back. here() is by that clock.
    void move_to(const Anchor& anchor)
    {
        const Time time = anchor.stamp.time + m_skew;
        m_skew += m_here.stamp.time - time > largest_reordering ? m_here.stamp.time - time : Duration{};
        m_here = {{anchor.stamp.frame, anchor.stamp.time + m_skew}, anchor.piece};
    }

    Stamp as_captured(Stamp stamp) const { return {stamp.frame, stamp.time - m_skew}; }
    const Anchor& here() const { return m_here; }

    /// `words` gives the sentence, and is called only if someone will read it.
    template <class Words>
    void report(const Report& report, const Words& words)
    {
        if (Finding* finding = count(report);
            finding != nullptr && (finding->count == 1 || m_words_repeats)) {
            publish(*finding, report, words());
        }
    }

    /// Replaces the words of a finding with no subject, once, now that more is known about it.
    template <class Words>
    void reword(FindingId id, Side by, const Words& words)
    {
        for (Finding& finding : m_findings) {
            if (finding.id == id && finding.by[by] && finding.subject == 0 &&
                !std::exchange(m_reworded[by], true)) {
                finding.message = words();
            }
        }
    }

    /// Takes back what was reported, about one subject or all.
    void withdraw(FindingId id, Side by, std::optional<std::uint32_t> subject = std::nullopt);

    /// Withdraws these findings, and ignores them from now on.
    void mute(Side by, std::initializer_list<FindingId> ids);

    /// Mutes everything that is judged from the content and the timing of messages, for both sides.
    void mute_conduct();

    /// Copies the standing findings of another log, which has been folded into this one's session.
    void absorb(const FindingLog& other, bool sides_swapped);

    std::vector<Finding> summary(std::optional<Side> only) const;

private:
    static constexpr Duration largest_reordering = std::chrono::seconds(5);

    Finding* count(const Report& report);
    void publish(Finding& finding, const Report& report, const std::string& words);

    const Session& m_session;
    Observer& m_observer;
    bool m_words_repeats;
    Anchor m_here;
    Duration m_skew{};
    PerSide<std::uint64_t> m_muted{};
    PerSide<bool> m_reworded{};
    std::list<Finding> m_findings; ///< one for each id, subject and side; observers keep pointers to them
    std::list<Finding> m_withdrawn;
};

} // namespace pacshark
