// Collects one session's findings. Checks report each miss of a rule. The log weighs the misses, leaves out,
// now or later, whatever a gap in the capture puts in doubt, and folds symptoms under what explains them.
#pragma once

#include "protocol/findings/coverage.hpp"
#include "protocol/findings/focus.hpp"
#include "protocol/findings/suspects.hpp"

#include <functional>
#include <list>
#include <utility>

namespace pacshark {

/// The message, or just the packet, that a finding is about.
struct Anchor {
    Stamp stamp;
    std::optional<std::uint64_t> piece;
    const Layout* layout = nullptr;
};

/// What a check tells the log: one miss.
struct Observation {
    Tested rule;
    Side by;
    std::uint32_t subject = 0;
    std::optional<Anchor> at; ///< the current piece if absent
    Focus focus;
    std::optional<Severity> severity;
    std::optional<Premise> premise;
    std::optional<const Layout*> layout; ///< the message at fault, if that is not the anchor's
};

/// What the search has found to be the cause of some findings.
struct Cause {
    Rule rule;
    Side by;
    Transport transport;
    std::vector<const Layout*> layouts; ///< empty for all that the side sends on the transport
    std::string words;
    std::string gist; ///< the same for one mistake wherever it is made
    FieldNames fields;
    CauseForm form;
    bool is_repaired = true; ///< the messages are read as they were meant

    bool operator==(const Cause& rival) const { return by == rival.by && words == rival.words; }
};

/// What the values of a suspect's fields have in common, as a sentence.
struct Remark {
    Side side;
    const Layout* layout;
    std::string_view field;
    std::string words;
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

    /// Without `words_repeats`, the listener need not be told of repeats. With no listener, nothing is
    /// worded.
    explicit FindingLog(Listener listener = {}, bool words_repeats = false)
        : m_listener(std::move(listener)), m_words_repeats(words_repeats)
    {
    }

    /// The checks' clock runs on where the capture's jumps back. here() is by that clock.
    void move_to(const Anchor& anchor)
    {
        const Time time = anchor.stamp.time + m_skew;
        m_skew += m_here.stamp.time - time > largest_reordering ? m_here.stamp.time - time : Duration{};
        m_here.stamp = {anchor.stamp.frame, anchor.stamp.time + m_skew};
        // Copying an optional that was just written as a whole would stall the processor.
        anchor.piece ? void(m_here.piece.emplace(*anchor.piece)) : m_here.piece.reset();
        m_here.layout = anchor.layout;
    }
    Stamp as_captured(Stamp stamp) const { return {stamp.frame, stamp.time - m_skew}; }
    const Anchor& here() const { return m_here; }

    /// `words` gives the sentence, and is called only if someone will read it.
    template <class Words>
    void report(const Observation& seen, const Words& words)
    {
        if (Finding* finding = count(seen); is_read(finding)) {
            publish(*finding, seen, words());
        }
    }
    /// One occurrence of it, in the current piece unless `at` is given. It must outlive the log's findings.
    void report(const Cause& cause, const Focus& focus, std::optional<Anchor> at = {});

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
    /// `closing` is said of each fault that has no cause.
    void set_remarks(std::vector<Remark> remarks, std::string closing)
    {
        m_remarks = std::move(remarks);
        m_closing = std::move(closing);
    }

    void add_gap(const Gap& gap);
    bool covers(const Premise& premise) const { return m_coverage.covers(premise); }

    /// Later packets prove the finding wrong, about one subject or all.
    void disprove(FindingId id, Side by, std::optional<std::uint32_t> subject = std::nullopt);
    /// These values are valid in a way that the rules cannot follow, so no rule that rests on them counts.
    void excuse(Side side, Terms values);

    /// What follows has made an error of it.
    void raise(FindingId id);
    bool has(FindingId id) const;
    bool has_error() const;
    /// When the first finding came that a search for a cause might explain.
    const std::optional<Anchor>& first_fault() const { return m_first_fault; }

    /// Against all rules, or against one in what one side says of one fact.
    double evidence() const { return m_evidence; }
    double evidence(const Rule& rule, Side by, pacman::Fact fact) const;
    const std::list<Clue>& clues() const { return m_clues; }
    /// With `only`, nothing that the other side did is an excuse, except perhaps that it sent nonsense.
    std::vector<Suspect> suspects(std::optional<Side> only = {}, bool nonsense_excuses = false) const;

    /// Withdraws all that rests on how the bytes were read, as they are about to be read again.
    void start_again();
    /// Takes the findings of another log, whose session has been folded into this one's.
    void absorb(FindingLog& part, bool sides_swapped);
    /// Tells those who keep occurrences which were only symptoms. Nothing may be reported afterwards.
    void close();

    /// One for each suspect, and then the notes. Causes first, then by severity and by how much they explain.
    std::vector<Finding> summary(std::optional<Side> only) const;

private:
    /// The occurrences of a finding that stand or fall together.
    struct Entry : Finding {
        Clue* clue;
        std::optional<Premise> premise;
        Stamp stated;
    };

    static constexpr Duration largest_reordering = std::chrono::seconds(5);

    bool is_read(const Finding* finding) const
    {
        return finding != nullptr && m_listener && (finding->count == 1 || m_words_repeats);
    }
    Clue& clue_for(const Observation& seen);
    Finding* count(const Observation& seen);
    void publish(Finding& finding, const Observation& seen, const std::string& words);
    void withdraw_if(const std::function<bool(const Entry&)>& test);

    // In finding_summary.cpp.
    std::optional<Finding> finding_of(const Clue& clue) const;
    Finding finding_of(const Suspect& suspect) const;

    Listener m_listener;
    bool m_words_repeats;
    Anchor m_here;
    std::optional<Anchor> m_first_fault;
    double m_evidence = 0;
    Duration m_skew{};
    CaptureCoverage m_coverage;
    PerSide<Terms> m_excused{};
    PerSide<bool> m_reworded{};
    std::vector<Remark> m_remarks;
    std::string m_closing;
    std::list<Clue> m_clues;
    std::list<Entry> m_entries; ///< lists, as listeners keep pointers to them
    std::list<Entry> m_withdrawn;
};

} // namespace pacshark
