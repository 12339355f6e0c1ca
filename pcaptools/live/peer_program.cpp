#include "pcaptools/live/peer_program.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/io/address.hpp"
#include "pcaptools/io/open_ports.hpp"
#include "pcaptools/live/port_clash.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <thread>

namespace pacshark::live {
namespace {

using namespace std::chrono_literals;

constexpr Duration poll_interval = 20ms;
/// For its last packets and its close to come through.
constexpr Duration last_words = 200ms;

} // namespace

cli::Option declare_isolate(cli::Command& command, bool& isolate)
{
    return command.flag("--isolate", isolate,
                        "Give that program a network of its own, so that no ports clash");
}

void ExecOptions::declare(cli::Command& declared, const std::string& help)
{
    const cli::Option exec = declared.option("--exec", command, help).shown_as("COMMAND");
    declare_isolate(declared, isolate).needs(exec);
}

Error isolation_refused(const io::NoIsolation& refusal, const Dialect* dialect)
{
    return Error(fmt::format(
        "--isolate does not work here: {}. {}. So run this command with sudo, or use two machines, or have "
        "your program bind only the address that getsockname() gives for its connection. On Ubuntu, sudo "
        "sysctl kernel.apparmor_restrict_unprivileged_userns=0 allows --isolate",
        refusal.what(), port_clash_text(dialect, dialect != nullptr ? dialect->usual_port() : 0)));
}

PeerProgram::PeerProgram(io::EventLoop& loop, const ExecOptions& options, Side side, const Dialect* dialect)
    : m_loop(loop), m_command(*options.command), m_side(side), m_dialect(dialect)
{
    try {
        if (options.isolate) {
            m_isolation.emplace(side);
        }
    } catch (const io::NoIsolation& refusal) {
        throw isolation_refused(refusal, dialect);
    }
}

Endpoint PeerProgram::server_for(const Endpoint& typed) const
{
    if (!m_isolation) {
        return typed;
    }
    if (!typed.address.is_loopback() && !io::is_any(typed.address)) {
        throw Error(fmt::format("with --isolate the server is at localhost, so it cannot be at {}",
                                typed.address.to_string()));
    }
    // Every port is free there, and a program may know only the usual ones.
    return {io::Isolation::address_of(Side::server),
            typed.port == 0 && m_dialect != nullptr ? m_dialect->usual_port() : typed.port};
}

void PeerProgram::require_free(const Endpoint& server) const
{
    for (const Transport transport : both_transports) {
        if ((m_dialect != nullptr && m_dialect->first_transport() != transport) ||
            !io::is_listening(transport, server)) {
            continue;
        }
        const std::string listener = io::listener_of(transport, server);
        throw NoPeer(
            fmt::format("{} is already listening on {} {}, and would answer in place of the server that "
                        "--exec starts. {}, or add --isolate",
                        listener.empty() ? "another program" : listener,
                        transport == Transport::tcp ? "TCP" : "UDP", server.to_string(),
                        listener.empty()
                            ? fmt::format("Find it with sudo ss -lnptu 'sport = {}' and stop it", server.port)
                            : "Stop it"));
    }
}

bool PeerProgram::has_quit() const
{
    for (Duration waited{}; !status() && waited < last_words; waited += poll_interval) {
        std::this_thread::sleep_for(poll_interval);
    }
    return status() == 0;
}

void PeerProgram::start(const Endpoint& server)
{
    if (!m_isolation && m_side == Side::server && io::is_this_machine(server.address)) {
        require_free(server);
    }
    if (m_isolation && std::exchange(m_has_run, true)) {
        m_isolation->renew();
    }
    m_server = server;
    m_process.emplace(m_loop, m_command, server, isolation());
    show_output(m_show);
}

void PeerProgram::show_output(std::function<void(const std::string&)> show)
{
    m_show = std::move(show);
    if (!m_process) {
        return;
    }
    m_process->on_line = nullptr;
    if (m_show) {
        const auto show_line = [this](const std::string& line) {
            m_show(fmt::format("{}> {}", name_of(m_side), line));
        };
        std::ranges::for_each(m_process->last_output(), show_line);
        m_process->on_line = show_line;
    }
}

std::vector<std::string> PeerProgram::last_output()
{
    return m_process ? m_process->last_output() : std::vector<std::string>();
}

bool PeerProgram::met_port_clash()
{
    return !m_isolation && status() && std::ranges::any_of(last_output(), [](const std::string& line) {
        return line.find("ddress already in use") != std::string::npos ||
               line.find("ddress in use") != std::string::npos;
    });
}

std::string PeerProgram::clash_advice() const
{
    const bool may_be_tcp =
        m_side == Side::server && (m_dialect == nullptr || m_dialect->channels[Transport::tcp]);
    return (may_be_tcp
                ? "A server must set SO_REUSEADDR, or it cannot open its TCP port again soon after a game. "
                : "") +
           port_clash_advice(m_dialect, m_server.port);
}

bool PeerProgram::is_listening(Transport transport) const
{
    return io::is_listening(transport, m_server, isolation());
}

std::string PeerProgram::whereabouts(Transport transport) const
{
    if (!m_isolation || m_side == Side::client || is_listening(transport)) {
        return "";
    }
    std::vector<std::string> places;
    for (const Endpoint& endpoint : io::listening_endpoints(transport, isolation())) {
        places.push_back(endpoint.to_string());
    }
    return places.empty() ? "" : ". It listens on " + listed(places, "and");
}

void PeerProgram::check_running()
{
    // On this machine's network, a command that succeeds may have left the program in the background.
    if (!status() || (status() == 0 && !m_isolation)) {
        return;
    }
    std::string message =
        fmt::format("the {} that --exec started ended with status {} before it could be reached",
                    name_of(m_side), *status());
    if (met_port_clash()) {
        message += ". " + clash_advice();
    }
    // What was shown need not be again, but a row of a table has only this message for the reason.
    const std::vector<std::string> said = last_output();
    for (const std::string& line : std::span(said).last(m_show && !said.empty() ? 1 : said.size())) {
        message += "\n  " + line;
    }
    throw NoPeer(message);
}

bool PeerProgram::start_server(const Endpoint& server, std::span<const Transport> transports)
{
    if (!io::is_this_machine(server.address)) {
        throw Error(fmt::format("--exec starts the server on this machine, but {} is another machine",
                                server.address.to_string()));
    }
    show_output(cli::inform);
    start(server);
    const Time give_up = m_loop.now() + usual_patience;
    while (std::ranges::none_of(transports, [this](Transport each) { return is_listening(each); })) {
        check_running();
        if (m_loop.now() > give_up) {
            throw NoPeer(fmt::format("gave up after {:g} s: the server does not listen on {}{}",
                                     to_seconds(usual_patience), m_server.to_string(),
                                     whereabouts(transports.front())));
        }
        m_loop.sleep_until(m_loop.now() + poll_interval);
        if (m_loop.interrupted()) {
            return false;
        }
    }
    return true;
}

void PeerProgram::run_to_its_end(const Endpoint& server)
{
    show_output(cli::inform);
    start(server);
    watch_for_end();
}

void PeerProgram::watch_for_end()
{
    if (std::exchange(m_has_ended, status().has_value())) {
        m_loop.interrupt();
    } else {
        m_watch.after(m_has_ended ? last_words : poll_interval);
    }
}

} // namespace pacshark::live
