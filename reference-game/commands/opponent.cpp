#include "reference-game/commands/opponent.hpp"

#include "pcaptools/io/address.hpp"
#include "pcaptools/live/port_clash.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game {

Opponent::Opponent(io::EventLoop& loop, const GameOptions& options, Side side)
    : m_options(options), m_side(side)
{
    if (options.exec.command) {
        m_scope.emplace(m_program.emplace(loop, options.exec, side, &options.dialect()).isolation());
    }
    forget_traffic();
}

void Opponent::forget_traffic()
{
    m_monitor.emplace(
        check::MonitorOptions{.dialect = &m_options.dialect(), .isolated = m_options.exec.isolate});
}

bool Opponent::meet_at(const Endpoint& server)
{
    m_server = server;
    if (!m_program) {
        return true;
    }
    if (m_side == Side::client) {
        m_program->run_to_its_end({io::reachable(server.address), server.port});
        return true;
    }
    return m_program->start_server(server, std::array{m_options.dialect().first_transport()});
}

bool Opponent::may_have_clashed(const check::CheckReport& report) const
{
    const auto has_sent_datagrams = [this](const Session* session) {
        return std::ranges::any_of(session->dialect().layouts, [&](const Layout& layout) {
            return layout.transport == Transport::udp && session->summary().sent[m_side].has(layout);
        });
    };
    const auto has_spoken = [this](const Session* session) {
        return session->summary().sent[m_side].messages > 0;
    };
    return !m_options.exec.isolate && live::ports_may_clash(m_options.dialect(), m_server.address) &&
           std::ranges::any_of(report.sessions, has_spoken) &&
           std::ranges::none_of(report.sessions, has_sent_datagrams);
}

int Opponent::judge(Ending ending)
{
    // Only a program that we started shows whether it left by choice. One that still runs may have closed
    // its connection by choice, too.
    const bool has_stayed = m_program && !m_program->has_quit() &&
                            (m_program->status() || !m_options.dialect().channels[Transport::tcp]);
    check::CheckReport report =
        m_monitor->finish(fmt::format("What the {} sent", name_of(m_side)), m_side, has_stayed);
    if (!report.doubt.empty() && check::exit_status(report, false) != cli::exit_fault) {
        report.findings = check::findings_of(report.sessions); // the reason may be ours, as with a password
    }
    const auto has_left = [this](const Session* session) { return session->has_left(m_side); };
    if (ending == Ending::peer_at_fault && check::exit_status(report, false) != cli::exit_fault &&
        std::ranges::none_of(report.sessions, has_left)) {
        report.fault =
            fmt::format("the reference game gave up on the {}, for the reason in its log", name_of(m_side));
    }
    int status = static_cast<int>(ending);
    if (report.failure.empty()) {
        cli::print_to(check::report_stream(m_options.output), check::report_text(report, false));
        status = ending == Ending::failed ? status : check::exit_status(report, false);
    }
    if (m_program && m_program->met_port_clash()) {
        cli::warn(fmt::format("the {} could not open its port, because the port is in use. {}",
                              name_of(m_side), m_program->clash_advice()));
        return cli::exit_failed;
    }
    if (may_have_clashed(report)) {
        cli::warn(fmt::format("no datagram came from the {}. {}", name_of(m_side),
                              live::port_clash_advice(&m_options.dialect(), m_server.port)));
    }
    if (const std::optional<int> ended = m_program ? m_program->status() : std::nullopt;
        ended && (*ended != 0 || m_monitor->frames() == 0)) {
        cli::warn(fmt::format("the {} ended with status {}{}", name_of(m_side), *ended,
                              m_monitor->frames() == 0 ? " before it reached us" : ""));
        status = std::max(status, m_monitor->frames() == 0 ? cli::exit_failed : cli::exit_fine);
    }
    return status;
}

} // namespace pacshark::game
