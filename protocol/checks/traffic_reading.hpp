// One reading of a session's traffic: its bytes as pieces, each taken through the rules.
//
// A session owns one. The search for a cause makes others, each with another Repair, and compares them.
#pragma once

#include "protocol/checks/acknowledgement_check.hpp"
#include "protocol/checks/desync_check.hpp"
#include "protocol/checks/handshake_check.hpp"
#include "protocol/checks/lab4/lab4_check.hpp"
#include "protocol/checks/observer.hpp"
#include "protocol/checks/progress_check.hpp"
#include "protocol/checks/rate_check.hpp"
#include "protocol/checks/recv_check.hpp"
#include "protocol/checks/repair.hpp"
#include "protocol/checks/sequence_check.hpp"
#include "protocol/checks/value_mender.hpp"
#include "protocol/framing/datagram_framer.hpp"

namespace pacshark {

/// What all the readings of one capture share.
struct ReadingContext {
    Observer& observer;
    bool keep_history = false;
    bool is_trial = false; ///< so a wrong size or type that the repair supposes is not held against it
                           /// The game does not hear those that are read as this message only by the repair.
    std::pair<Side, const Layout*> withheld{};
    std::uint64_t next_ordinal = 0;
    std::uint64_t ambiguous = 0; ///< messages
    lab4::IdTable ids{};
};

/// What a reading goes by, and what it leaves. It outlasts the reading.
struct ReadingRecord {
    DialectChoice choice;
    SessionSummary summary;
    Repair repair;
    FindingLog log;
};

/// Who sent the next piece, and when.
struct Origin {
    Side from;
    Transport transport;
    Route route;
    Stamp stamp;
    std::uint64_t offset = 0;
};

class TrafficReading {
public:
    /// `session` is for the observer.
    TrafficReading(ReadingContext& context, ReadingRecord& record, const Session* session = nullptr);
    TrafficReading(const TrafficReading&) = delete;
    TrafficReading& operator=(const TrafficReading&) = delete;

    /// Moves the origin past the piece.
    void take(const RawPiece& raw, Origin& origin);
    void take_datagram(const Datagram& datagram, Side from, Stamp stamp);
    void on_gap(Side from, Transport transport, std::uint64_t length, GapCause cause, Stamp stamp);
    /// What seemed to be the first bytes of this side's stream may not have been.
    void doubt_start(Side side) { lose_track(side, Transport::tcp, {0, game_start}); }
    /// This side's datagrams since `since` were another session's.
    void disown_datagrams(Side from, Stamp since);
    void on_close(Side from, Closing closing, Stamp stamp);
    /// Takes over the connection that `newer` has read, which goes on with this game.
    void resume(const TrafficReading& newer);
    void finish(SessionEnd end);

    DialectChoice& choice() { return m_record.choice; }
    /// Null unless this side's bits are not where they should be.
    const AsBuilt* built(Side side, Transport transport) const;
    /// Null if the dialect has no game.
    const GameCheck* game() const { return m_game_check.get(); }
    const ProgressCheck& progress() const { return m_progress; }
    bool has_maze() const { return m_has_maze; }
    bool has_started() const { return m_has_started; }
    const std::string& password() const { return m_password; }

    // See Session.
    std::vector<MeasuredRate> rates() const;
    std::string result() const;
    std::string awaited_by(Side side, Duration silence) const;

private:
    void take_as_meant(const RawPiece& raw, Origin& origin);
    void check_wire(const RawPiece& raw, const Origin& origin, const Layout* previous);
    bool check(const RawPiece& raw, const Origin& origin);
    void report_causes(const RawPiece& raw, const Origin& origin);
    void lose_track(Side side, std::optional<Transport> transport, Stamp from);
    void move_to(const Anchor& anchor);
    void note_milestone(const Arrival& arrival);
    void narrow_dialect(const Arrival& arrival);
    void follow_acknowledgements(const Arrival& arrival);

    ReadingContext& m_context;
    ReadingRecord& m_record;
    FindingLog& m_log = m_record.log;

    std::unique_ptr<GameCheck> m_game_check;
    HandshakeCheck m_handshake{m_log};
    SequenceCheck m_sequences{m_log, m_record.summary};
    ProgressCheck m_progress;
    RecvCheck m_reads{m_log};
    std::optional<AcknowledgementCheck> m_acknowledgements;
    PerSide<std::optional<RateCheck>> m_rate_checks;
    PerSide<DesyncCheck> m_desync_checks;

    PerSide<DatagramFramer> m_datagram_framers{{DatagramFramer(Side::client), DatagramFramer(Side::server)}};
    PerSide<ValueMender> m_menders;
    Piece m_piece;
    Message m_as_sent;

    bool m_has_gaps = false;
    bool m_has_maze = false;
    bool m_has_started = false;
    bool m_misread = false; ///< the sender's layouts are not ours, so its values mean nothing
    PerSide<bool> m_has_password{};
    PerSide<PerTransport<const Layout*>> m_previous{};
    PerSide<PerTransport<Stamp>> m_last_heard{};
    std::optional<Time> m_first_play;
    std::string m_password; ///< the client's
};

} // namespace pacshark
