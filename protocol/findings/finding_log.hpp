// Collects one session's findings. Checks report what they see; the log counts repeats, and leaves out, now
// or later, whatever a gap in the capture puts in doubt or a likely cause explains.
#pragma once

#include "protocol/findings/coverage.hpp"
#include "protocol/findings/finding.hpp"
#include "protocol/findings/focus.hpp"

#include <bitset>
#include <functional>
#include <list>
#include <utility>

namespace pacshark {

/// The message, or just the packet, that a finding is about.
struct Anchor {
    Stamp stamp;
    std::optional<std::uint64_t> piece;
};

/// What a check tells the log.
struct Observation {
    FindingId id;
    Side by;
    std::uint32_t subject = 0;
    std::optional<Anchor> at; ///< the current piece if absent
    Focus focus;
    std::optional<Severity> severity;
    std::optional<Premise> premise;
    std::string_view about; ///< in place of FindingKind::about; it must outlive the log
    /// It is the cause of its sender's findings from this layer up, and of the other side's from `order` up.
    /// With `about`, it is the cause of those only that are the sender's and rest on that field.
    std::optional<Layer> explains;
    bool proven = false; ///< a cause that the search has found; any other is a guess
};

/// One occurrence of a finding.
struct Occurrence {
    const Finding* finding; ///< lasts as long as the analyser
    std::string_view message;
    Stamp stamp;
    std::optional<std::uint64_t> piece; ///< the ordinal of the piece that it is about
    Focus focus;
};

class FindingLog {
public:
    using Listener = std::function<void(const Occurrence&)>;

    /// Without `words_repeats`, the listener need not be told of repeats.
    FindingLog(Listener listener, bool words_repeats)
        : m_listener(std::move(listener)), m_words_repeats(words_repeats)
    {
    }

    /// The checks' clock runs on where the capture's jumps back. here() is by that clock.
    void move_to(const Anchor& anchor)
    {
        const Time time = anchor.stamp.time + m_skew;
        m_skew += m_here.stamp.time - time > largest_reordering ? m_here.stamp.time - time : Duration{};
        m_layout = nullptr;
        m_here = {{anchor.stamp.frame, anchor.stamp.time + m_skew}, anchor.piece};
    }
    Stamp as_captured(Stamp stamp) const { return {stamp.frame, stamp.time - m_skew}; }
    const Anchor& here() const { return m_here; }
    /// The type of the current piece; null if it is no message.
    void set_layout(const Layout* layout) { m_layout = layout; }

    /// `words` gives the sentence, and is called only if someone will read it.
    template <class Words>
    void report(const Observation& seen, const Words& words)
    {
        if (Finding* finding = count(seen);
            finding != nullptr && !m_on_trial && (finding->count == 1 || m_words_repeats)) {
            publish(*finding, seen, words());
        }
    }

    /// Replaces the words of a finding with no subject, once, now that more is known about it.
    template <class Words>
    void reword(FindingId id, Side by, const Words& words)
    {
        for (Entry& entry : m_entries) {
            if (entry.id == id && entry.by[by] && entry.subject == 0 &&
                !std::exchange(m_reworded[by], true)) {
                entry.message = words();
            }
        }
    }

    void add_gap(const Gap& gap);
    bool covers(const Premise& premise) const { return m_coverage.covers(premise); }

    /// Later packets prove the finding wrong, about one subject or all.
    void disprove(FindingId id, Side by, std::optional<std::uint32_t> subject = std::nullopt);

    /// What follows has made an error of it.
    void raise(FindingId id);
    bool has(FindingId id) const;
    bool has_error() const;
    /// When the first finding came that a search for a cause might explain.
    const std::optional<Time>& first_fault() const { return m_first_fault; }

    /// Whether a check may read the traffic as if its sender made this mistake.
    bool may_guess(FindingId id, Side by) const { return !m_ruled_out[by][static_cast<std::size_t>(id)]; }
    void rule_out(FindingId id, Side by) { m_ruled_out[by].set(static_cast<std::size_t>(id)); }
    /// Withdraws all that rests on how the bytes were read, as they are about to be read again.
    void start_again();

    /// For trying out a repair: every finding is counted, and none is worded or explained away.
    void begin_trial() { m_on_trial = true; }
    /// Something that breaks no rule, but that most games would not do. It decides between two repairs.
    void note_oddity() { ++m_oddities; }
    std::uint64_t oddities() const { return m_oddities; }
    /// Occurrences above a note so far, withdrawn ones too.
    std::uint64_t faults_counted() const { return m_faults_counted; }

    /// Takes the findings of another log, whose session has been folded into this one's.
    void absorb(FindingLog& part, bool sides_swapped);

    /// Causes first, then by severity and frame.
    std::vector<Finding> summary(std::optional<Side> only) const;

private:
    /// The occurrences of a finding that stand or fall together.
    struct Entry : Finding {
        std::string_view about;
        std::optional<Premise> premise;
        Stamp stated;
    };

    struct Cause {
        FindingId id;
        Side by;
        Layer layer;
        std::string_view about;

        bool operator==(const Cause&) const = default;
        bool explains(FindingId symptom, Side sender, std::string_view field) const;
    };

    static constexpr Duration largest_reordering = std::chrono::seconds(5);

    Finding* count(const Observation& seen);
    void add_cause(const Cause& cause);
    void publish(Finding& finding, const Observation& seen, const std::string& words);
    void withdraw_if(const std::function<bool(const Entry&)>& test);

    Listener m_listener;
    bool m_words_repeats;
    bool m_on_trial = false;
    Anchor m_here;
    const Layout* m_layout = nullptr;
    std::optional<Time> m_first_fault;
    std::uint64_t m_faults_counted = 0;
    std::uint64_t m_oddities = 0;
    PerSide<std::bitset<static_cast<std::size_t>(FindingId::unknown_type)>> m_ruled_out;
    Duration m_skew{};
    CaptureCoverage m_coverage;
    std::vector<Cause> m_causes;
    PerSide<bool> m_reworded{};
    std::list<Entry> m_entries; ///< lists, as listeners keep pointers to them
    std::list<Entry> m_withdrawn;
};

} // namespace pacshark
