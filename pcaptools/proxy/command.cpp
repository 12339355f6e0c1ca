#include "pcaptools/cli/command.hpp"
#include "pcaptools/check/traffic_monitor.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/io/address.hpp"
#include "pcaptools/io/open_ports.hpp"
#include "pcaptools/live/impairment_options.hpp"
#include "pcaptools/live/peer_program.hpp"
#include "pcaptools/live/port_clash.hpp"
#include "pcaptools/proxy/forwarder.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark {
namespace {

constexpr Duration poll_interval = std::chrono::milliseconds(50);

struct ProxyOptions {
    std::string listen;
    std::string to;
    std::string dialect;
    std::optional<std::string> output;
    std::vector<std::string> commands;
    live::ImpairmentOptions network;
    std::uint64_t seed = 1;
    std::size_t split = 0;
    double join_ms = 0;
    bool isolate = false;
    bool once = false;
    bool json = false;
    bool strict = false;
};

using Programs = PerSide<std::optional<live::PeerProgram>>;

std::vector<Transport> first_transports(const Dialect* dialect)
{
    return dialect != nullptr ? std::vector{dialect->first_transport()}
                              : std::vector{Transport::tcp, Transport::udp};
}

bool is_running(const Endpoint& server, const Dialect* dialect)
{
    return io::is_this_machine(server.address) &&
           std::ranges::any_of(first_transports(dialect),
                               [&](Transport transport) { return io::is_listening(transport, server); });
}

/// Of a name's addresses, the one where the server is known to listen, or else the first.
Endpoint server_named(const std::string& typed, const Dialect* dialect, std::uint16_t usual_port)
{
    const std::vector<Endpoint> all = io::parse_destination(typed, usual_port);
    const auto running =
        std::ranges::find_if(all, [&](const Endpoint& each) { return is_running(each, dialect); });
    Endpoint server = running != all.end() ? *running : all.front();
    server.address = io::reachable(server.address);
    return server;
}

/// One command is for whichever of the two is missing.
void prepare_programs(Programs& programs, proxy::ProxySetup& setup, const ProxyOptions& options,
                      const Dialect* dialect)
{
    if (options.commands.size() > 2) {
        throw Error("--exec is given at most twice: first for the server, then for the client");
    }
    if (options.isolate && setup.server.address.is_multicast()) {
        throw Error("the members of a multicast group share its port, so they need no --isolate");
    }
    const bool has_server = !io::is_this_machine(setup.server.address) || is_running(setup.server, dialect);
    Side side = options.commands.size() == 1 && has_server ? Side::client : Side::server;
    for (const std::string& command : options.commands) {
        const auto& program =
            programs[side].emplace(setup.loop, live::ExecOptions{command, options.isolate}, side, dialect);
        Endpoint& meeting = side == Side::server ? setup.server : setup.listen;
        meeting = program.server_for(side == Side::client && options.isolate && meeting.port == 0
                                         ? Endpoint{meeting.address, setup.server.port}
                                         : meeting);
        setup.isolations[side] = program.isolation();
        side = other(side);
    }
}

/// False if interrupted.
bool start_programs(Programs& programs, const proxy::ProxySetup& setup, const Dialect* dialect)
{
    if (auto& server = programs[Side::server]) {
        cli::inform("Starting the server");
        if (!server->start_server(setup.server, first_transports(dialect))) {
            return false;
        }
    }
    if (auto& client = programs[Side::client]) {
        cli::inform("Starting the client");
        client->run_to_its_end({io::reachable(setup.listen.address), setup.listen.port});
    }
    return true;
}

/// A side that should have sent datagrams and has not, may have been kept from its port by ours.
void warn_of_clash(const check::CheckReport& report, Programs& programs, const proxy::ProxySetup& setup,
                   const proxy::Forwarder& forwarder, const Dialect* chosen)
{
    const Dialect* dialect = report.sessions.empty() ? chosen : &report.sessions.front()->dialect();
    const bool has_played = !report.sessions.empty() && !check::part_names(report.sessions, true).empty();
    for (const Side side : both_sides) {
        const Endpoint& meeting = side == Side::server ? setup.server : setup.listen;
        const bool is_silent = has_played && setup.isolations[side] == nullptr &&
                               live::ports_may_clash(*dialect, meeting.address) &&
                               !forwarder.has_heard_datagrams(side);
        if (is_silent || (programs[side] && programs[side]->met_port_clash())) {
            return cli::warn(
                fmt::format("no datagram came from the {}. {}. For both programs, give --exec twice",
                            name_of(side), live::port_clash_advice(dialect, meeting.port)));
        }
    }
}

int run_proxy(const ProxyOptions& options)
{
    if (options.json && check::report_stream(options.output) != io::standard_output) {
        throw Error("--json writes to standard output, so -w needs a file");
    }
    const Dialect* dialect = inspect::chosen_dialect(options.dialect);
    const std::uint16_t usual_port =
        (dialect != nullptr ? dialect : inspect::known_dialects().all().front())->usual_port();
    const Endpoint server = server_named(options.to, dialect, usual_port);
    Endpoint listen = io::parse_listen(options.listen, usual_port);
    listen.address =
        server.address.is_multicast() && !listen.address.is_multicast() ? server.address : listen.address;

    io::allow_many_sockets();
    io::EventLoop loop;
    const io::StandardStream stream =
        options.json ? io::standard_error : check::report_stream(options.output);
    check::TrafficMonitor monitor({dialect, options.output, stream, options.isolate});
    packet::SocketTap tap(monitor);
    proxy::ProxySetup setup{loop, tap, listen, server};
    setup.say = [stream](std::string_view label, const std::string& text) {
        cli::print_to(stream, check::entry(label, cli::Style::yellow, text));
    };
    Programs programs;
    prepare_programs(programs, setup, options, dialect);
    proxy::ImpairedLink link(loop, options.network.impairment(), options.seed);
    proxy::Forwarder forwarder(setup, dialect, {options.split, from_seconds(options.join_ms / 1000)}, link);
    cli::inform(fmt::format("Listening on {} and forwarding to {} ({}). Ctrl-C ends with a report",
                            setup.listen.to_string(), setup.server.to_string(), forwarder.ports_text()));
    std::ranges::for_each(forwarder.warnings(), cli::warn);

    if (start_programs(programs, setup, dialect)) {
        while (!loop.interrupted() && !(options.once && forwarder.is_over())) {
            loop.sleep_until(loop.now() + poll_interval);
        }
    }

    forwarder.record_silence();
    const check::CheckReport report =
        monitor.finish(options.output.value_or("-") == "-" ? "proxy" : *options.output);
    cli::print_to(check::report_stream(options.output),
                  options.json ? check::report_json(report, options.strict) + '\n'
                               : check::report_text(report, options.strict));
    if (link.lost() != 0) {
        cli::inform(fmt::format("The proxy dropped {} of {}", link.lost(), counted(link.sent(), "datagram")));
    }
    warn_of_clash(report, programs, setup, forwarder, dialect);
    return check::exit_status(report, options.strict);
}

} // namespace

void declare_proxy(cli::Program& program)
{
    constexpr double largest_write = 65536;
    constexpr double longest_join_ms = 1000;
    auto command = program.add("proxy", "Sit between your own client and server, and say what goes wrong");
    auto& o = command.keep<ProxyOptions>();
    command.option("-l,--listen", o.listen, "The port that your client connects to")
        .shown_as("[ADDR:]PORT")
        .required();
    command.option("--to", o.to, "Where the server is").shown_as("HOST[:PORT]").required();
    command
        .option("-d,--dialect", o.dialect,
                "Read the traffic as this dialect (protocol), instead of detecting it")
        .shown_as("NAME|FILE");
    command.option("-w,--write", o.output, "Write a capture; - is standard output").shown_as("FILE");
    command.flag("--once", o.once, "End when the first client has left");
    command.flag("--json", o.json, "Write the report as a line of JSON");
    command.flag("--strict", o.strict, "Fail on warnings too");
    const cli::Option exec = command
                                 .option("--exec", o.commands,
                                         "Start the server with this command. A second --exec starts the "
                                         "client, and so does the first if the server is already running")
                                 .shown_as("COMMAND");
    live::declare_isolate(command, o.isolate).needs(exec);
    o.network.declare(command);
    command.option("--seed", o.seed, "Seed for the random loss, duplicates and delays; by default 1")
        .shown_as("N");
    command.option("--split", o.split, "Cut TCP writes into parts of at most this many bytes")
        .shown_as("BYTES")
        .range(1, largest_write);
    command.option("--join", o.join_ms, "Hold TCP writes this long, and send them as one")
        .shown_as("MS")
        .range(0, longest_join_ms);
    command.footer("--loss, --duplicate, --reorder, --delay and --jitter apply to datagrams.\n"
                   "Example: pacshark proxy --listen 6000 --to localhost:5432 -w game.pcap");
    command.run([&o] { return run_proxy(o); });
}

} // namespace pacshark
