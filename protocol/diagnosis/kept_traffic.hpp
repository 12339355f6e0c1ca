// A session's traffic, kept so that it can be read more than once.
#pragma once

#include "protocol/checks/reading_stream.hpp"
#include "protocol/detection/sample.hpp"

namespace pacshark {

class KeptTraffic {
public:
    /// How far to play it.
    struct Reach {
        Time until = never;
        std::function<bool()> gives_up; ///< asked before each packet, if it is given
        bool streams_have_ended = false;
    };

    explicit KeptTraffic(const ConnectionInfo& info)
        : m_traffic{{{{Transport::tcp, info}, {Transport::udp, info}}}}
    {
    }

    void open_streams(const Route& route, PerSide<bool> from_start);
    void add_to_stream(const TrafficSample::Event& event, Bytes bytes) { add(Transport::tcp, event, bytes); }
    void add_datagram(const Datagram& datagram, Side from, Stamp stamp);
    void add_close(Side from, Closing closing, Stamp stamp);
    void add_doubtful_start(Side side) { m_steps.push_back({Step::Kind::doubtful_start, side}); }
    /// Forgets it all. What follows is as a capture that starts late.
    void clear();

    /// Returns the two streams' framers, if there is a connection.
    std::vector<StreamFramer> play(TrafficReading& reading, const Reach& reach) const;

    const TrafficSample& on(Transport transport) const { return m_traffic[transport]; }
    std::optional<std::pair<Side, Bytes>> first_datagram() const;
    std::size_t packets() const { return m_steps.size(); }
    /// In bytes of memory.
    std::size_t size() const { return m_size; }

private:
    struct Step {
        enum class Kind : std::uint8_t { tcp, udp, finished, reset, doubtful_start };
        Kind kind;
        Side from;
    };

    void add(Transport transport, const TrafficSample::Event& event, Bytes bytes);

    PerTransport<TrafficSample> m_traffic;
    std::vector<Step> m_steps;
    std::vector<Stamp> m_closes;
    std::optional<Route> m_route;
    PerSide<bool> m_streams_from_start{};
    std::size_t m_size = 0;
};

} // namespace pacshark
