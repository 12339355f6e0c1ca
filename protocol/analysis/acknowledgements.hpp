// Pairs messages with their acknowledgements, and judges those that get none.
//
// A message with no answer and no resend looks the same whether the sender gave up or the capture dropped
// the answer. So a sender is accused only of a habit, and is cleared once the capture is seen to drop
// packets.
#pragma once

#include "protocol/analysis/rules.hpp"
#include "protocol/analysis/session.hpp"

#include <set>

namespace pacshark {

/// When a resend is due, and when it is too late for one.
Duration resend_interval(const AcknowledgementRule& rule);
Duration resend_patience(const AcknowledgementRule& rule);

class Acknowledgements {
public:
    struct Sent {
        const Layout* layout;
        std::optional<std::uint64_t> number;
        Anchor anchor;
        Time last_copy;
        unsigned copies = 1;
        bool reported = false;
        bool excused = false; ///< an outage since its last copy may have hidden the answer
    };

    Acknowledgements(FindingLog& log, PerSide<SideTotals>& totals, const AcknowledgementRule& rule,
                     bool from_start);

    /// Takes every message of the session. Returns the one that it acknowledges, if it does.
    std::optional<Sent> on_message(const Arrival& arrival);

    /// The type that an acknowledgement names; null if there is none such.
    const Layout* acknowledged_layout(const Message& acknowledgement) const;
    void finish();

private:
    /// One side's messages of one type.
    struct Series {
        std::vector<Sent> waiting;
        std::optional<std::uint64_t> latest;
        std::uint64_t count = 0;
        Time last_sent{};
        bool ever_sent = false;
        bool ever_acknowledged = false;
        bool ever_resent = false;
    };

    struct Party {
        std::vector<Series> series;
        std::optional<Time> last_heard;
        std::optional<Time> first_accused;
        Time last_sent{}; ///< anything but an acknowledgement
        std::optional<std::uint64_t> last_ack_number;
        unsigned counted_acks = 0; ///< signs that its acknowledgements carry a counter, not an echo
        std::set<std::uint32_t> unanswered_types; ///< reported with no resend to prove it
        unsigned abandoned = 0;
        unsigned abandoned_in_opening = 0;
        unsigned unfilled_gaps = 0;
        bool has_played = false; ///< has sent a periodic message
        bool ever_resent = false;
    };

    Series& series_of(Side side, const Layout* layout);
    void on_outage();
    void excuse_opening(Side sender);
    void note_accusation(Side side);
    void on_sent(const Arrival& arrival);
    std::optional<Sent> on_acknowledgement(const Arrival& arrival);
    Sent settle(Series& series, std::size_t index, Side sender, Time now);
    void judge_stray(const Arrival& arrival, const Series& series, std::uint64_t number);
    void review(Time now);
    void abandon(Side side, const Series& series, const Sent& sent);
    void report_unacked(Side sender, const Sent& sent);
    void capture_drops_packets();

    FindingLog& m_log;
    PerSide<SideTotals>& m_totals;
    const AcknowledgementRule& m_rule;
    std::uint64_t m_mask;
    bool m_from_start;
    Time m_now{};
    Time m_last_review{};
    std::optional<Time> m_last_outage;
    std::uint64_t m_missed = 0;
    bool m_capture_drops = false;
    PerSide<Party> m_parties;
};

} // namespace pacshark
