// Pairs messages with their acknowledgements, and checks those that get none.
//
// A message with no answer and no resend looks the same whether the sender gave up or the capture dropped
// the answer. So a sender is accused only of a habit, and only while the capture shows no such gaps.
#pragma once

#include "protocol/checks/game_check.hpp"
#include "protocol/checks/totals.hpp"

namespace pacshark {

/// When it is too late for a resend.
Duration resend_patience(const AcknowledgementRule& rule);

class AcknowledgementCheck {
public:
    struct Sent {
        const Layout* layout;
        std::optional<std::uint64_t> number;
        Anchor anchor;
        Time last_copy;
        unsigned copies = 1;
        bool reported = false;
    };

    AcknowledgementCheck(FindingLog& log, PerSide<SideTotals>& totals, const AcknowledgementRule& rule,
                         bool from_start);

    /// Takes every message of the session. Returns the one that it acknowledges, if it does.
    const Sent* on_message(const Arrival& arrival);

    /// The type that an acknowledgement names; null if there is none such.
    const Layout* acknowledged_layout(const Arrival& arrival) const;
    /// A message that this side has sent several times with no answer; null if there is none.
    const Layout* being_resent(Side side) const;
    void finish();

private:
    /// One side's messages of one type.
    struct Answer {
        Anchor anchor;
        std::optional<std::uint64_t> number; ///< of the message that it answered
        bool is_echo = false;
    };

    struct Series {
        std::vector<Sent> waiting;
        std::optional<std::uint64_t> latest;
        std::uint64_t count = 0;
        Time last_sent{};
        std::unique_ptr<Answer> answer; ///< the latest; most types never get one
        bool ever_sent = false;
        bool ever_acknowledged = false;
        bool thought_ignored = false; ///< reported with no resend to prove it
        bool ever_resent = false;
    };

    struct SideState {
        std::vector<Series> series;
        std::optional<Time> last_heard;

        Time last_sent{}; ///< anything but an acknowledgement
        std::optional<std::uint64_t> last_ack_number;
        unsigned counted_acks = 0; ///< signs that its acknowledgements carry a counter, not an echo

        Tests sendings;
        unsigned abandoned = 0;
        unsigned abandoned_in_handshake = 0;
        unsigned unfilled_gaps = 0;
        bool has_played = false; ///< has sent a periodic message
        bool ever_resent = false;
    };

    Series& series_of(Side side, const Layout* layout);

    void excuse_handshake(Side sender);

    void check_resend(const Arrival& arrival, const Series& series, std::optional<std::uint64_t> number);
    void on_sent(const Arrival& arrival);
    std::optional<Sent> on_acknowledgement(const Arrival& arrival);
    Sent settle(Series& series, std::size_t index, Side sender, bool is_echo);
    void check_stray(const Arrival& arrival, const Series& series, std::uint64_t number);
    void review(Time now);
    void abandon(Side side, Series& series, const Sent& sent);
    void report_unacked(Side sender, const Sent& sent);

    FindingLog& m_log;
    PerSide<SideTotals>& m_totals;
    const AcknowledgementRule& m_rule;
    std::uint64_t m_mask;
    bool m_from_start;
    std::optional<Sent> m_answered;
    Time m_now{};
    Time m_last_review{};

    std::uint64_t m_missed = 0;

    PerSide<SideState> m_peers;
};

} // namespace pacshark
