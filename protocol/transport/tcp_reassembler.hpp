// Turns segments into the streams that a ConnectionSink takes, for the plugin and the tools alike.
// tcp_connection.hpp states the policy. Memory is bounded: past `max_held_bytes` the oldest holes become
// gaps, and past a limit on connections the one that has been quiet longest is forgotten. Games have a limit
// of their own, so no amount of other traffic pushes one out.
#pragma once

#include "protocol/transport/tcp_connection.hpp"

#include <list>
#include <unordered_map>

namespace pacshark {

class TcpReassembler {
public:
    static constexpr std::size_t max_held_bytes = 8 << 20;
    static constexpr std::size_t max_games = 16'384;
    static constexpr std::size_t max_undecided = 4'096;
    static constexpr std::size_t max_others = 16'384;

    /// The sink must outlive the reassembler.
    explicit TcpReassembler(ConnectionSink& sink) : m_sink(sink) {}

    /// Gives up the holes that are due by the time of the next packet, whatever that holds.
    void advance_clock(Time time);
    /// It moves forwards with the capture's time, and stands still when that goes back.
    Duration clock() const { return m_clock; }

    using Receipt = TcpConnection::Receipt;
    Receipt add(const Segment& segment, Stamp stamp);

    /// Ends the connection on these ports, if there is one.
    void forget(const Route& route);

    /// Passes on all that is still held, and destroys the connections' sinks.
    void finish();

    /// Counts those that carried data.
    std::uint64_t connections() const { return m_connections; }

private:
    struct Entry;
    using Entries = std::list<Entry>; // the one that has been quiet longest is first
    using Deadlines = std::multimap<Duration, Entries::iterator>;

    struct Entry {
        Route key;
        TcpConnection connection;
        Entries* home;
        std::optional<Deadlines::iterator> deadline;
        std::size_t held_bytes = 0;
        bool counted = false;
    };

    Entries::iterator entry_for(const Segment& segment, Stamp stamp);
    void refile(Entries::iterator entry);
    void keep_within_limits();
    void forget(Entries::iterator entry);

    ConnectionSink& m_sink;
    Time m_time{};
    Duration m_clock{};
    Entries m_games;
    Entries m_undecided;
    Entries m_others;
    std::unordered_map<Route, Entries::iterator, Route::Hash> m_index;
    std::optional<Entries::iterator> m_latest;
    Deadlines m_deadlines;
    std::size_t m_held_bytes = 0;
    std::uint64_t m_connections = 0;
};

} // namespace pacshark
