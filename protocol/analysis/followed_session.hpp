// The analyser's side of a session: takes the framers' units through each judge in turn.
#pragma once

#include "protocol/analysis/acknowledgements.hpp"
#include "protocol/analysis/derailment.hpp"
#include "protocol/analysis/opening.hpp"
#include "protocol/analysis/rates.hpp"
#include "protocol/analysis/sequences.hpp"
#include "protocol/analysis/sockets.hpp"
#include "protocol/framing/datagram_framer.hpp"
#include "protocol/lab4/rules.hpp"

namespace pacshark {

/// What all of an analyser's sessions share.
struct SessionContext {
    Observer& observer;
    bool keep_history = false;
    std::uint64_t next_ordinal = 0;
    lab4::Roster roster;
};

/// Who sent a unit, and when.
struct Origin {
    Side from;
    Transport transport;
    Route route;
    Stamp stamp;
};

class FollowedSession final : public Session {
public:
    FollowedSession(SessionContext& context, std::uint32_t number, std::vector<const Dialect*> candidates,
                    const ConnectionInfo& info, Stamp stamp);

    std::uint32_t number() const override
    {
        return m_merged_into != nullptr ? m_merged_into->number() : m_number;
    }
    const Dialect& dialect() const override
    {
        return m_merged_into != nullptr ? m_merged_into->dialect() : m_choice.best();
    }
    bool settled() const override;
    const SessionSummary& summary() const override { return m_summary; }
    std::vector<MeasuredRate> rates() const override;
    std::string result() const override { return m_rules && !m_misread ? m_rules->result() : ""; }
    std::vector<Finding> findings_by(std::optional<Side> side) const override { return m_log.summary(side); }
    const pacman::History* history() const override { return m_rules ? m_rules->history() : nullptr; }

    DialectChoice& choice() { return m_choice; }
    const DialectChoice& choice() const { return m_choice; }
    Sockets& sockets() { return m_sockets; }
    void take(const Unit& unit, const Reader& reader, const Origin& origin);
    void take_datagram(const Datagram& datagram, Side from, Stamp stamp);
    void on_gap(Side from, std::uint64_t length, GapCause cause, Stamp stamp);
    void lose_track(Side side);

    /// What seemed to be the first bytes of this side's stream may not have been.
    void doubt_start(Side side);
    void on_connect();
    void on_close(Side from, Closing closing, Stamp stamp);
    void finish();

    /// Folds in a session that turned out to be part of this one.
    void absorb(FollowedSession& part, bool sides_swapped);

    /// Whether `newer`, which has just sent its first maze, is this game on a new connection.
    bool is_resumed_by(const FollowedSession& newer, const Message& maze, Side from, Time now) const;
    void resume(FollowedSession& newer);

    bool may_resume_another() const;
    bool merged() const { return m_merged_into != nullptr; }
    bool has_connection() const { return m_has_connection; }
    bool closed() const { return m_closed.has_value(); }
    const Endpoint& latest_client() const { return m_latest_client; }
    bool has_maze() const { return m_has_maze; }
    bool has_started() const { return m_has_started; }
    bool has_datagrams_from(Side side) const { return m_last_datagram[side].has_value(); }
    std::size_t fingerprint(Side side) const { return m_rules ? m_rules->fingerprint(side) : 0; }
    void set_relayed_with(const Session& leg) { m_summary.relayed_with = &leg; }

private:
    /// What a message type needs beyond the usual, looked up once.
    struct Traits {
        const Layout* layout = nullptr;
        std::optional<std::size_t> swappable;
        bool milestone = false; ///< a password, maze or start
    };

    const Traits& traits_of(const Layout& layout);
    void note_stamp(Stamp stamp);
    void tally(const Unit& unit, Side from);
    bool judge(const Unit& unit, const Origin& origin, const Piece& piece);
    void note_milestone(const Arrival& arrival);
    void note_silent_side();
    void narrow_dialect(const Arrival& arrival);
    void follow_acknowledgements(const Arrival& arrival, const Piece& piece);

    SessionContext& m_context;
    std::uint32_t m_number;
    DialectChoice m_choice;
    SessionSummary m_summary;
    const FollowedSession* m_merged_into = nullptr;

    FindingLog m_log;
    Opening m_opening{m_log};
    Sequences m_sequences{m_log, m_summary};
    Sockets m_sockets{m_log, m_summary};
    std::optional<Acknowledgements> m_acknowledgements;
    PerSide<std::optional<RateMeter>> m_meters;
    std::unique_ptr<Rules> m_rules;
    PerSide<DatagramFramer> m_datagram_framers;
    PerSide<Derailment> m_derailments;
    std::vector<Traits> m_traits;
    Piece m_piece{.session = this};

    bool m_has_connection = false;
    bool m_has_holes = false;
    bool m_has_maze = false;
    bool m_has_started = false;
    bool m_was_reset = false;
    bool m_finished = false;
    bool m_misread = false; ///< the sender's layouts are not ours, so its values mean nothing
    PerSide<const Layout*> m_previous{};
    std::optional<Time> m_closed;
    std::optional<Time> m_first_play;
    PerSide<std::optional<Time>> m_last_datagram;
    Endpoint m_latest_client;
    std::string m_password;
};

} // namespace pacshark
