// The analyser's side of a session: takes the framers' pieces through each check in turn.
#pragma once

#include "protocol/analysis/observer.hpp"
#include "protocol/analysis/session.hpp"
#include "protocol/analysis/session_diagnoser.hpp"
#include "protocol/checks/acknowledgement_check.hpp"
#include "protocol/checks/desync_check.hpp"
#include "protocol/checks/handshake_check.hpp"
#include "protocol/checks/lab4/lab4_check.hpp"
#include "protocol/checks/port_check.hpp"
#include "protocol/checks/progress_check.hpp"
#include "protocol/checks/rate_check.hpp"
#include "protocol/checks/recv_check.hpp"
#include "protocol/checks/sequence_check.hpp"
#include "protocol/diagnosis/value_mender.hpp"
#include "protocol/framing/datagram_framer.hpp"
#include "protocol/framing/stream_framer.hpp"

namespace pacshark {

/// What all of an analyser's sessions share.
struct SessionContext {
    Observer& observer;
    bool keep_history = false;
    std::span<const Dialect* const> known_dialects;
    std::optional<DiagnosisBudget> budget; ///< absent if there is to be no search for causes
    bool prove_guesses = false;
    bool peers_apart = false;
    std::optional<Side> stayed; ///< see Analyser::finish()
    std::uint64_t next_ordinal = 0;
    lab4::IdTable ids;
};

/// Who sent the next piece, and when.
struct Origin {
    Side from;
    Transport transport;
    Route route;
    Stamp stamp;
    std::uint64_t offset = 0;
};

class SessionAnalyser final : public Session {
public:
    SessionAnalyser(SessionContext& context, std::uint32_t number, std::vector<const Dialect*> candidates,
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
    bool dismissed() const override { return m_number == 0; }
    bool closed() const override { return m_closed.has_value(); }
    const SessionSummary& summary() const override { return m_summary; }
    const Session* relayed_with() const override { return m_relayed_with; }
    std::vector<MeasuredRate> rates() const override;
    std::string result() const override;
    const std::string& doubt() const override { return m_progress->doubt(); }
    bool has_left(Side side) const override { return m_progress->has_left(side); }
    std::vector<GamePart> parts() const override;
    std::string awaited_by(Side side, Duration silence) const override;
    std::vector<Finding> findings_by(std::optional<Side> side) const override { return m_log.summary(side); }
    const pacman::History* history() const override
    {
        return m_game_check ? m_game_check->history() : nullptr;
    }

    const Diagnosis& diagnosis() const override { return m_diagnosis; }
    bool may_be_reread() const override { return m_diagnoser != nullptr; }

    FindingLog& log() { return m_log; }
    DialectChoice& choice() { return m_choice; }
    const DialectChoice& choice() const { return m_choice; }
    PortCheck& ports() { return m_ports; }
    /// Moves the origin past the piece.
    void take(const RawPiece& raw, const TolerantReader& reader, Origin& origin);
    void take_datagram(const Datagram& datagram, Side from, Stamp stamp);
    /// The same for one that has been kept.
    void read_datagram(const Datagram& datagram, Side from, Stamp stamp);
    void on_gap(Side from, Transport transport, std::uint64_t length, GapCause cause, Stamp stamp);

    /// What seemed to be the first bytes of this side's stream may not have been.
    void doubt_start(Side side);
    /// The capture has this packet twice.
    void on_copy(Side from, Stamp stamp);
    /// This side's datagrams since `since` were another session's.
    void disown_datagrams(Side from, Stamp since);
    /// How well a message agrees with the game so far; see GameCheck.
    int agreement(const Message& message, Side from, Time time) const
    {
        return m_game_check ? m_game_check->agreement(message, from, time) : 0;
    }
    void on_connect();
    /// The last of a side's segments with no data.
    void on_idle(Side from, Time time);
    void on_refused(std::uint64_t times);
    void on_close(Side from, Closing closing, Stamp stamp);
    void finish();

    /// Null once no more of the traffic is kept.
    SessionDiagnoser* diagnoser() { return m_diagnoser.get(); }
    void review_if_due(bool is_last)
    {
        if (m_diagnoser && !m_diagnoser->review_if_due(is_last)) {
            m_diagnoser.reset();
        }
    }
    const SessionContext& context() const { return m_context; }
    bool ends_inside_a_message() const { return !m_has_started && m_progress->has_unfinished(); }
    /// Reads all that follows in the light of this.
    void use(Diagnosis diagnosis);
    SenderHabits habits_of(Side side, Transport transport) const;
    /// `shows_start` if the first datagram, as the diagnosis reads it, is the first of a game.
    void begin_rereading(Diagnosis diagnosis, bool shows_start);
    /// The framers know where the streams stand, and wait here for the connection to take them.
    void end_rereading(std::vector<StreamFramer> framers);
    std::vector<StreamFramer> take_framers() { return std::exchange(m_framers, {}); }

    /// Folds in a session that turned out to be part of this one.
    void absorb(SessionAnalyser& part, bool sides_swapped);

    /// Whether `newer`, which has just sent its first maze, is this game on a new connection.
    bool is_resumed_by(const SessionAnalyser& newer, const Message& maze, Side from, Time now,
                       bool datagrams_in_doubt) const;
    void resume(SessionAnalyser& newer);

    bool may_resume_another() const;
    /// Detection has given it the traffic, but may yet take that back.
    bool on_probation() const { return m_on_probation; }
    void confirm() { m_on_probation = false; }
    void dismiss()
    {
        m_number = 0;
        confirm();
    }
    /// It is dismissed, or part of another.
    bool is_gone() const { return dismissed() || m_merged_into != nullptr; }
    bool has_connection() const { return m_has_connection; }
    const Endpoint& latest_client() const { return m_latest_client; }
    bool has_maze() const { return m_has_maze; }
    bool has_started() const { return m_has_started; }
    bool has_datagrams_from(Side side) const { return m_last_datagram[side].has_value(); }
    std::size_t fingerprint(Side side) const { return m_game_check ? m_game_check->fingerprint(side) : 0; }
    void set_relayed_with(const Session& leg) { m_relayed_with = &leg; }

private:
    /// What a message type needs beyond the usual, looked up once.
    struct Traits {
        const Layout* layout = nullptr;
        std::optional<std::size_t> swappable;
        bool milestone = false; ///< a password, maze or start
    };

    void start_checks();
    const Traits& traits_of(const Layout& layout);
    void take_as_meant(const RawPiece& raw, const TolerantReader& reader, Origin& origin);
    void report_causes(const RawPiece& raw, const Origin& origin);
    const Dialect* port_owner() const;
    void lose_track(Side side, std::optional<Transport> transport, Stamp from);
    void note_stamp(Stamp stamp);
    void tally(const RawPiece& raw, Side from);
    bool check(const RawPiece& raw, const Origin& origin, const Piece& piece);
    bool may_be_password(const RawPiece& raw, Side from) const;
    void note_milestone(const Arrival& arrival);
    void narrow_dialect(const Arrival& arrival);
    void follow_acknowledgements(const Arrival& arrival, const Piece& piece);

    SessionContext& m_context;
    std::uint32_t m_number;
    DialectChoice m_choice;
    SessionSummary m_summary;
    const SessionAnalyser* m_merged_into = nullptr;
    const Session* m_relayed_with = nullptr;

    FindingLog m_log;
    // These are always there, but are made anew when the traffic is read again.
    std::optional<HandshakeCheck> m_handshake;
    std::optional<SequenceCheck> m_sequences;
    std::optional<ProgressCheck> m_progress;
    std::optional<RecvCheck> m_reads;

    PortCheck m_ports{m_log, m_summary};
    std::optional<AcknowledgementCheck> m_acknowledgements;
    PerSide<std::optional<RateCheck>> m_rate_checks;
    std::unique_ptr<GameCheck> m_game_check;
    PerSide<DatagramFramer> m_datagram_framers{{DatagramFramer(Side::client), DatagramFramer(Side::server)}};
    PerSide<DesyncCheck> m_desync_checks;
    std::unique_ptr<SessionDiagnoser> m_diagnoser;
    Diagnosis m_diagnosis;
    PerSide<ValueMender> m_menders;
    std::vector<StreamFramer> m_framers;
    std::vector<Traits> m_traits;
    Piece m_piece{.session = this};
    Message m_as_sent;

    bool m_on_probation = true;
    bool m_has_copies = false;
    bool m_has_connection = false;
    bool m_has_gaps = false;
    bool m_has_maze = false;
    bool m_has_started = false;
    PerSide<bool> m_has_password{};
    bool m_was_reset = false;
    bool m_finished = false;
    bool m_misread = false; ///< the sender's layouts are not ours, so its values mean nothing
    PerSide<PerTransport<const Layout*>> m_previous{};
    PerSide<PerTransport<Stamp>> m_last_heard{};
    std::optional<Time> m_closed;
    PerSide<std::optional<Time>> m_last_idle;
    std::optional<Time> m_first_play;
    PerSide<std::optional<Time>> m_last_datagram;
    Endpoint m_latest_client;
    std::string m_password;
};

} // namespace pacshark
