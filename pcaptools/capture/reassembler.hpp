// Turns frames into the streams and datagrams that a TrafficSink takes. tcp_connection.hpp and fragments.hpp
// state the policies. Memory is bounded: past `max_held_bytes` the oldest holes become gaps, and past a limit
// on connections the one that has been quiet longest is forgotten. Games have a limit of their own, so no
// amount of other traffic pushes one out.
#pragma once

#include "pcaptools/capture/fragments.hpp"
#include "pcaptools/capture/tcp_connection.hpp"

#include <unordered_map>

namespace pacshark::capture {

/// What a capture held, for explaining one that has no game in it.
struct TrafficTotals {
    std::uint64_t connections = 0; ///< that carried data
    std::uint64_t datagrams = 0;
    std::uint64_t cut_frames = 0; ///< by the snapshot length
    std::uint64_t incomplete_packets = 0;
};

class Reassembler final : public FrameSink {
public:
    static constexpr std::size_t max_held_bytes = 8 << 20;
    static constexpr std::size_t max_games = 16'384;
    static constexpr std::size_t max_undecided = 4'096;
    static constexpr std::size_t max_others = 16'384;

    /// The sink must outlive the reassembler.
    explicit Reassembler(TrafficSink& sink) : m_sink(sink) {}

    /// Frames are numbered from 1 as they come.
    void frame(const Frame& frame) override;

    /// Passes on all that is still held, and destroys the connections' sinks.
    void finish();

    TrafficTotals totals() const;

private:
    struct Flow;
    using Flows = std::list<Flow>; // the one that has been quiet longest is first
    using Deadlines = std::multimap<Duration, Flows::iterator>;

    struct Flow {
        Route key;
        TcpConnection connection;
        Flows* home;
        std::optional<Deadlines::iterator> deadline;
        std::size_t held_bytes = 0;
        bool counted = false;
    };

    void advance_clock(Time time);
    void add_segment(const Segment& segment);
    Flows::iterator flow_for(const Segment& segment);
    void refile(Flows::iterator flow);
    void keep_within_limits();
    void forget(Flows::iterator flow);

    TrafficSink& m_sink;
    Stamp m_stamp;
    Duration m_clock{}; // moves forwards with the capture's time, and stands still when that goes back
    Defragmenter m_fragments;
    Flows m_games;
    Flows m_undecided;
    Flows m_others;
    std::unordered_map<Route, Flows::iterator, Route::Hash> m_index;
    std::optional<Flows::iterator> m_latest;
    Deadlines m_deadlines;
    std::size_t m_held_bytes = 0;
    TrafficTotals m_totals;
};

} // namespace pacshark::capture
