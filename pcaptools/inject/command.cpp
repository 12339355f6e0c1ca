#include "pcaptools/cli/command.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/io/address.hpp"
#include "pcaptools/io/files.hpp"
#include "pcaptools/io/interface.hpp"
#include "pcaptools/io/pcap_writer.hpp"
#include "pcaptools/script/frame_backend.hpp"
#include "pcaptools/script/live_backend.hpp"
#include "pcaptools/script/runner.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

namespace pacshark {

namespace {

struct InjectOptions {
    std::optional<std::string> script, message, to, listen, interface, write, from, client, server;
    std::vector<std::string> steps, variables;
    std::string dialect;
    std::string side = "client";
    std::optional<double> patience;
    bool verbose = false;
    bool dry_run = false;
};

script::Script load_script(const InjectOptions& options)
{
    inspect::require_sendable(inspect::chosen_dialect(options.dialect));
    script::ParseOptions parsing{.dialect = inspect::chosen_dialect(options.dialect)};
    parsing.side = options.listen || options.side == "server" ? Side::server : Side::client;
    for (const std::string& variable : options.variables) {
        const std::size_t sign = variable.find('=');
        if (sign == 0 || sign == std::string::npos) {
            throw Error(fmt::format("--set takes NAME=VALUE, not \"{}\"", escaped(variable)));
        }
        parsing.variables[variable.substr(0, sign)] = variable.substr(sign + 1);
    }
    std::string path = options.message ? "--send" : "--step";
    std::string text = options.message ? "send " + *options.message : "";
    for (const std::string& step : options.steps) {
        text += step + '\n';
    }
    if (options.script) {
        path = *options.script == "-" ? "standard input" : *options.script;
        text = io::read_text_file(*options.script, script::max_script_bytes);
    }
    return script::parse_script(text, path, inspect::known_dialects(), parsing);
}

/// Sends the frames to an interface, a file or both.
class FrameFork final : public packet::FrameSink {
public:
    std::optional<io::Injector> interface;
    io::PcapWriter* file = nullptr;

    void frame(const packet::Frame& frame) override
    {
        if (interface) {
            interface->frame(frame);
        }
        if (file) {
            file->frame(frame);
        }
    }
};

class Injection {
public:
    explicit Injection(const InjectOptions& options)
        : m_options(options), m_script(load_script(options)), m_dialect(*m_script.dialect)
    {
    }

    int run();

private:
    int play_live();
    int play_frames();

    PerSide<Endpoint> frame_ends() const;
    script::Trace trace(Time start) const;
    void report(const script::Unmet& unmet) const;
    void say(const std::string& line) const;

    const InjectOptions& m_options;
    script::Script m_script;
    const Dialect& m_dialect;
    std::optional<io::PcapWriter> m_file;
};

std::string sent_text(const script::ScriptTotals& totals)
{
    return fmt::format("{} ({})", counted(totals.messages, "message"), counted(totals.bytes, "byte"));
}

int Injection::run()
{
    if (m_options.dry_run) {
        cli::print_line(fmt::format("{}: a valid script for {}", m_script.path, m_dialect.name));
        return cli::exit_fine;
    }
    if (m_options.write) {
        m_file.emplace(*m_options.write);
    }
    try {
        return m_options.to || m_options.listen ? play_live() : play_frames();
    } catch (const script::Interrupted&) {
        if (m_file && m_file->frames() != 0) {
            m_file->commit();
        }
        throw;
    }
}

int Injection::play_live()
{
    io::EventLoop loop;
    live::PeerLink link(loop, m_dialect,
                        live::Target::parse(m_dialect, m_options.to, m_options.listen, m_options.from));
    if (m_file) {
        link.record(*m_file);
    }
    script::LiveBackend backend(loop, link);
    script::ScriptRunner runner(m_dialect, backend);
    runner.trace = backend.trace = trace(loop.now());
    if (m_script.speaks[Side::client] && m_script.speaks[Side::server]) {
        runner.only_side = link.side();
    }
    if (m_options.listen) {
        cli::inform("Listening on " + link.server().to_string());
    }
    if (!link.open(m_options.patience ? std::optional(from_seconds(*m_options.patience)) : std::nullopt)) {
        throw script::Interrupted();
    }
    const auto unmet = runner.run(m_script.steps);
    const bool delivered = link.finish();
    link.check_reachable();
    if (m_file) {
        m_file->commit();
    }
    if (unmet) {
        report(*unmet);
        return cli::exit_fault;
    }
    if (!delivered) {
        cli::warn("the other side stopped reading, so the end of the script was not sent");
        return cli::exit_fault;
    }
    const auto met = runner.totals().expectations;
    say(fmt::format("Sent {} to {} and received {}{}.", sent_text(runner.totals()), link.peer().to_string(),
                    backend.received(), met > 0 ? fmt::format("; {} met", counted(met, "expectation")) : ""));
    return cli::exit_fine;
}

/// Unless the user names others, the addresses are ones that no network forwards.
PerSide<Endpoint> Injection::frame_ends() const
{
    constexpr std::uint16_t client_port = 50000;
    const Channel& channel = *m_dialect.channels[m_dialect.first_transport()];
    Endpoint server{channel.group && !m_options.interface ? *channel.group : io::loopback_address(),
                    channel.port};
    if (m_options.server) {
        server = io::parse_destination(*m_options.server, channel.port).front();
    }
    Endpoint client{*Address::parse(server.address.is_v6() ? "::1" : "127.0.0.2"), client_port};
    if (m_options.client) {
        client = io::parse_destination(*m_options.client, client_port).front();
    }
    return {{client, server}};
}

int Injection::play_frames()
{
    if (m_script.line_needing_peer) {
        throw Error(fmt::format("{}:{}: this uses a value from the other side, so it needs --to or --listen",
                                m_script.path, *m_script.line_needing_peer));
    }
    script::FrameBackend::Plan plan{.ends = frame_ends()};
    FrameFork sink;
    sink.file = m_file ? &*m_file : nullptr;
    if (m_options.interface) {
        plan.mtu = sink.interface.emplace(*m_options.interface).mtu();
        plan.real_time = true;
    }
    io::EventLoop loop;
    script::FrameBackend backend(loop, m_dialect, sink, plan);
    script::ScriptRunner runner(m_dialect, backend);
    runner.trace = trace(backend.now());
    runner.run(m_script.steps);
    if (m_file) {
        m_file->commit();
    }
    const auto unchecked = runner.totals().expectations;
    const std::string file = m_options.write == "-" ? "standard output" : m_options.write.value_or("");
    say(fmt::format("{} {} to {}{}.", m_options.interface ? "Sent" : "Wrote", sent_text(runner.totals()),
                    m_options.interface.value_or(file),
                    unchecked > 0 ? fmt::format("; without --to or --listen, {} could not be checked",
                                                counted(unchecked, "expectation"))
                                  : ""));
    return cli::exit_fine;
}

script::Trace Injection::trace(Time start) const
{
    if (!m_options.verbose) {
        return nullptr;
    }
    return [this, start](Time time, Side from, const std::string& text) {
        say(fmt::format("{:8.3f}  {}  {}", to_seconds(time - start), name_of(from), text));
    };
}

void Injection::report(const script::Unmet& unmet) const
{
    say(fmt::format("{}:{}: {}\n  Expected: {}\n  Actual:   {}", m_script.path, unmet.line,
                    unmet.timed_out ? "timed out" : "failed", unmet.expected, unmet.actual));
}

void Injection::say(const std::string& line) const
{
    if (m_options.write == "-") {
        cli::inform(line);
    } else {
        cli::print_line(line);
        cli::flush_output();
    }
}

} // namespace

void declare_inject(cli::Program& program)
{
    auto command =
        program.add("inject", "Send scripted messages to a running program, an interface or a capture file");
    auto& o = command.keep<InjectOptions>();
    command.exactly_one_of({
        command.option("SCRIPT", o.script, "The script to run; - is standard input"),
        command.option("--send", o.message, "One message, in place of a script").shown_as("'MESSAGE F=V...'"),
        command.option("-e,--step", o.steps, "A line of script; may be repeated").shown_as("LINE"),
    });
    const auto to = command.option("--to", o.to, "Connect to this server").shown_as("HOST[:PORT]");
    const auto listen = command.option("--listen", o.listen, "Wait for a client").shown_as("[ADDR:]PORT");
    const auto interface =
        command.option("--interface", o.interface, "Send raw frames on this network interface")
            .shown_as("NAME");
    command.at_most_one_of({to, listen, interface});
    command.option("-w,--write", o.write, "Write a capture; with --to or --listen, it has both sides")
        .shown_as("FILE");
    command.option("-d,--dialect", o.dialect, "Use this dialect, even if the script names another")
        .shown_as("NAME|FILE");
    command.option("--set", o.variables, "Give $NAME a value; may be repeated").shown_as("NAME=VALUE");
    command.option("--from", o.from, "With --to: our own address and UDP port")
        .shown_as("ADDR[:PORT]")
        .needs(to);
    command.option("--wait", o.patience, "Seconds to wait for the other side to appear")
        .shown_as("S")
        .range(0, 86400);
    for (const cli::Option& for_frames : {
             command.option("--side", o.side, "Without --to or --listen: who sends")
                 .choices({"client", "server"}),
             command.option("--client", o.client, "Without --to or --listen: the client's address")
                 .shown_as("ADDR[:PORT]"),
             command.option("--server", o.server, "Without --to or --listen: the server's address")
                 .shown_as("ADDR[:PORT]"),
         }) {
        for_frames.excludes(to).excludes(listen);
    }
    command.flag("-n,--dry-run", o.dry_run, "Check the script and send nothing");
    command.flag("-v,--verbose", o.verbose, "Show each message sent and received");
    command.footer("Examples:\n"
                   "  pacshark inject hello.script --to localhost -w exchange.pcap\n"
                   "  pacshark inject -d tcp --send 'PASSWORD_EXCHANGE password=waka' --to localhost -v");
    command.run([&o] {
        if (!o.to && !o.listen && !o.interface && !o.write && !o.dry_run) {
            throw Error("say where the messages go: --to, --listen, --interface or -w");
        }
        return Injection(o).run();
    });
}

} // namespace pacshark
