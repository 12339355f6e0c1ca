// The user's program that --exec starts, on this machine's network or, with --isolate, on one of its own.
#pragma once

#include "pcaptools/cli/command.hpp"
#include "pcaptools/io/peer_process.hpp"
#include "pcaptools/live/no_peer.hpp"
#include "protocol/description/dialect.hpp"

namespace pacshark::live {

struct ExecOptions {
    std::optional<std::string> command;
    bool isolate = false;

    void declare(cli::Command& declared, const std::string& help);
};

/// For a command that declares --exec in its own way.
cli::Option declare_isolate(cli::Command& command, bool& isolate);

/// Says why, and what else can be done about clashing ports. `dialect` may be null.
Error isolation_refused(const io::NoIsolation& refusal, const Dialect* dialect);

class PeerProgram {
public:
    static constexpr Duration usual_patience = std::chrono::seconds(30);

    /// `side` is the program's, and `dialect` may be null. Throws Error if it cannot be isolated as asked.
    PeerProgram(io::EventLoop& loop, const ExecOptions& options, Side side, const Dialect* dialect);

    /// Null without --isolate. Our sockets reach the program only if they are opened in its SocketScope.
    const io::Isolation* isolation() const { return m_isolation ? &*m_isolation : nullptr; }

    /// Where the server will be, if the user has typed this. Throws Error.
    Endpoint server_for(const Endpoint& typed) const;

    /// Throws NoPeer if it is a server, and another program would answer in its place.
    void start(const Endpoint& server);
    void stop() { m_process.reset(); }
    bool is_started() const { return m_process.has_value(); }
    std::optional<int> status() const { return m_process ? m_process->status() : std::nullopt; }

    /// It has ended with status 0, or does so at once.
    bool has_quit() const;

    /// Shows what it has printed and goes on doing so, or with null stops.
    void show_output(std::function<void(const std::string&)> show);
    std::vector<std::string> last_output();

    /// It has ended with the system's words for a port that is taken, and isolation would have prevented
    /// that.
    bool met_port_clash();
    std::string clash_advice() const;

    bool is_listening(Transport transport) const;
    /// ". It listens on ...", if that is known and is not where it should; otherwise empty.
    std::string whereabouts(Transport transport) const;

    /// Throws NoPeer, with its last output unless that has been shown, if it has ended for good.
    void check_running();
    /// For a server: shows its output, and runs the loop until it listens on one of these. False if
    /// interrupted. Throws NoPeer.
    bool start_server(const Endpoint& server, std::span<const Transport> transports);

    /// For a client: shows its output, and interrupts the loop soon after it has ended.
    void run_to_its_end(const Endpoint& server);

private:
    void require_free(const Endpoint& server) const;
    void watch_for_end();

    io::EventLoop& m_loop;
    std::string m_command;
    Side m_side;
    const Dialect* m_dialect;
    std::optional<io::Isolation> m_isolation;
    Endpoint m_server;
    std::optional<io::PeerProcess> m_process;
    std::function<void(const std::string&)> m_show;
    io::Timer m_watch{m_loop, [this] { watch_for_end(); }};
    bool m_has_run = false;
    bool m_has_ended = false;
};

} // namespace pacshark::live
