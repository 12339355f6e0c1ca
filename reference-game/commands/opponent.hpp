// The other side of serve or connect: someone's program, which may be ours to start, and whose traffic is
// checked at the end.
#pragma once

#include "pcaptools/check/traffic_monitor.hpp"
#include "reference-game/commands/options.hpp"

namespace pacshark::game {

/// With --isolate, the sockets that are opened while it exists are on the program's network.
class Opponent final : public packet::FrameSink {
public:
    Opponent(io::EventLoop& loop, const GameOptions& options, Side side);

    void frame(const packet::Frame& frame) override { m_monitor->frame(frame); }
    void forget_traffic();

    /// Where a server that was typed as this will be.
    Endpoint server_for(const Endpoint& typed) const
    {
        return m_program ? m_program->server_for(typed) : typed;
    }
    /// Starts the program, if it is ours to start. A server is waited for. False if interrupted.
    bool meet_at(const Endpoint& server);

    /// Prints the report, and returns the exit status.
    int judge(Ending ending);

private:
    bool may_have_clashed(const check::CheckReport& report) const;

    const GameOptions& m_options;
    Side m_side;
    Endpoint m_server;
    std::optional<live::PeerProgram> m_program;
    std::optional<io::SocketScope> m_scope;
    std::optional<check::TrafficMonitor> m_monitor;
};

} // namespace pacshark::game
