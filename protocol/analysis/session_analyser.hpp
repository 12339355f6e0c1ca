// The analyser's side of a session: its connections, its reading, and the search that may replace that.
#pragma once

#include "protocol/analysis/session.hpp"
#include "protocol/checks/port_check.hpp"
#include "protocol/diagnosis/diagnoser.hpp"

namespace pacshark {

/// What all of an analyser's sessions share.
struct SessionContext {
    ReadingContext reading;
    std::span<const Dialect* const> known_dialects;
    std::optional<DiagnosisBudget> budget; ///< absent if there is to be no search for causes
    bool peers_apart = false;
    std::optional<Side> stayed; ///< see Analyser::finish()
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
        return m_merged_into != nullptr ? m_merged_into->dialect() : m_record.choice.best();
    }
    bool settled() const override;
    bool dismissed() const override { return m_number == 0; }
    bool closed() const override { return m_closed.has_value(); }
    const SessionSummary& summary() const override { return m_record.summary; }
    const Session* relayed_with() const override { return m_relayed_with; }
    std::vector<MeasuredRate> rates() const override { return m_reading->rates(); }
    std::string result() const override { return m_reading->result(); }
    const std::string& doubt() const override { return m_reading->progress().doubt(); }
    bool has_left(Side side) const override { return m_reading->progress().has_left(side); }
    std::vector<GamePart> parts() const override;
    std::string awaited_by(Side side, Duration silence) const override
    {
        return m_reading->awaited_by(side, silence);
    }
    std::vector<Finding> findings_by(std::optional<Side> side) const override
    {
        return m_record.log.summary(side);
    }
    const pacman::History* history() const override
    {
        return game() != nullptr ? game()->history() : nullptr;
    }
    const Repair& repair() const override { return m_record.repair; }
    bool may_be_reread() const override { return m_diagnoser && m_diagnoser->has_the_start(); }

    /// It is another one after a search has found a cause.
    TrafficReading& reading() { return *m_reading; }
    const TrafficReading& reading() const { return *m_reading; }
    const GameCheck* game() const { return m_reading->game(); }
    DialectChoice& choice() { return m_record.choice; }
    const DialectChoice& choice() const { return m_record.choice; }
    PortCheck& ports() { return m_ports; }

    /// Where all that happens to the session goes, just before it does. Null while nothing is kept.
    KeptTraffic* kept() { return m_diagnoser ? m_diagnoser->kept() : nullptr; }
    /// Call it between packets. `is_last` says that the streams have ended.
    void review_if_due(bool is_last);
    /// After a rereading, the framers that know where the streams stand.
    std::vector<StreamFramer> take_framers() { return std::exchange(m_framers, {}); }

    void take_datagram(const Datagram& datagram, Side from, Stamp stamp);
    /// The capture has this packet twice.
    void on_copy(Side from, Stamp stamp);
    /// This side's datagrams since `since` were another session's.
    void disown_datagrams(Side from, Stamp since);
    void on_connect();
    /// The last of a side's segments with no data.
    void on_idle(Side from, Time time)
    {
        m_last_idle[from] = std::max(m_last_idle[from].value_or(time), time);
    }
    void on_refused(std::uint64_t times);
    void on_close(Side from, Closing closing, Stamp stamp);
    void finish();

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
    bool has_datagrams_from(Side side) const { return m_last_datagram[side].has_value(); }
    std::size_t fingerprint(Side side) const { return game() != nullptr ? game()->fingerprint(side) : 0; }
    void set_relayed_with(const Session& leg) { m_relayed_with = &leg; }

private:
    SessionEnd end() const;
    void read_again(Repair repair, bool streams_have_ended);

    SessionContext& m_context;
    std::uint32_t m_number;
    ReadingRecord m_record;
    std::optional<TrafficReading> m_reading; ///< always there
    PortCheck m_ports{m_record.log, m_record.summary};
    std::unique_ptr<Diagnoser> m_diagnoser;
    std::vector<StreamFramer> m_framers;
    std::list<Cause> m_late_causes; ///< found in traffic that cannot be read again
    const SessionAnalyser* m_merged_into = nullptr;
    const Session* m_relayed_with = nullptr;

    bool m_on_probation = true;
    bool m_has_copies = false;
    bool m_has_connection = false;
    bool m_was_reset = false;
    bool m_finished = false;
    std::optional<Time> m_closed;
    PerSide<std::optional<Time>> m_last_idle;
    PerSide<std::optional<Time>> m_last_datagram;
    Endpoint m_latest_client;
};

} // namespace pacshark
