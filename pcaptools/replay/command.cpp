#include "pcaptools/cli/command.hpp"
#include "pcaptools/check/traffic_monitor.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/io/pcap_writer.hpp"
#include "pcaptools/replay/frame_player.hpp"
#include "pcaptools/replay/message_player.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark {
namespace {

struct ReplayOptions {
    replay::Selection selection;
    replay::Timing timing;
    std::optional<std::string> to;
    std::optional<std::string> listen;
    std::optional<std::string> interface;
    std::optional<std::string> source;
    std::optional<std::string> password;
    std::optional<std::string> output;
    std::optional<std::string> source_mac;
    std::optional<std::string> destination_mac;
    std::vector<std::string> rewrites;
    std::string side;
    std::string frames;
    std::string seconds;
    double timeout = 5;
};

int conclude(const ReplayOptions& options, const replay::ReplayOutcome& outcome, const std::string& report,
             bool fault)
{
    cli::print_to(check::report_stream(options.output), report);
    if (outcome.interrupted && options.timing.rounds != 0) {
        throw Error("interrupted");
    }
    return fault || !outcome.troubles.empty() ? cli::exit_fault : cli::exit_fine;
}

int replay_to_peer(ReplayOptions& options)
{
    options.selection.side = options.selection.side.value_or(options.to ? Side::client : Side::server);
    const replay::ReplayPlan plan = replay::load_plan(options.selection, options.password);
    check::TrafficMonitor monitor(
        {.dialect = &inspect::known_dialects().dialect(plan.dialect->name), .capture = options.output});
    io::EventLoop loop;
    live::PeerLink link(loop, *plan.dialect,
                        live::Target::parse(*plan.dialect, options.to, options.listen, options.source));
    link.record(monitor);
    cli::inform(fmt::format("{} {} as the {} of session {} ({})",
                            options.to ? "Replaying to" : "Listening on", link.server().to_string(),
                            name_of(plan.side), plan.session, plan.dialect->name));

    const replay::ReplayOutcome outcome =
        replay::play(loop, link, plan, options.timing, from_seconds(options.timeout));
    const check::CheckReport checked = monitor.finish("", other(link.side()));
    const std::vector<check::SessionFinding>& findings = checked.findings;
    const std::string report =
        replay::outcome_text(outcome, "message") +
        check::entry("peer", cli::Style::bold,
                     fmt::format("sent {}, with {}", counted(outcome.received, "message"),
                                 check::tally_text(findings))) +
        check::findings_text(findings, checked.sessions.size() > 1);
    return conclude(options, outcome, report,
                    std::any_of(findings.begin(), findings.end(),
                                [](const auto& found) { return check::fails(found.finding, false); }));
}

replay::Rewrites rewrites_of(const ReplayOptions& options)
{
    replay::Rewrites rewrites;
    for (const std::string& rule : options.rewrites) {
        rewrites.add(rule);
    }
    if (options.source_mac) {
        rewrites.source_mac = replay::Rewrites::parse_mac(*options.source_mac);
    }
    if (options.destination_mac) {
        rewrites.destination_mac = replay::Rewrites::parse_mac(*options.destination_mac);
    }
    return rewrites;
}

/// Captures all that crosses an interface while the loop runs.
struct InterfaceRecording {
    io::LiveCapture capture;
    io::PcapWriter file;
    io::Watch watch;

    InterfaceRecording(io::EventLoop& loop, const std::string& interface, const std::string& output)
        : capture(interface, ""), file(output, capture.link()),
          watch(loop, capture.descriptor(), {.read = true}, [this](io::Readiness) { capture.drain(file); })
    {
    }

    void finish()
    {
        capture.finish(file);
        file.commit();
        if (const std::uint64_t dropped = capture.dropped(); dropped != 0) {
            cli::warn(fmt::format("the recording lacks {} that came too fast", counted(dropped, "frame")));
        }
    }
};

int replay_to_interface(const ReplayOptions& options)
{
    replay::Rewrites rewrites = rewrites_of(options);
    io::Injector injector(*options.interface);
    replay::ReplayOutcome outcome;
    replay::Rewriter rewriter({injector.link(), injector.mtu()}, std::move(rewrites),
                              options.selection.verbatim, outcome);
    const replay::FrameStore store = replay::load_frames(options.selection, rewriter, outcome);
    io::EventLoop loop;
    std::optional<InterfaceRecording> recording;
    if (options.output) {
        recording.emplace(loop, *options.interface, *options.output);
    }
    replay::play_frames(loop, injector, store, options.timing, outcome);
    if (recording) {
        recording->finish();
    }
    return conclude(options, outcome, replay::outcome_text(outcome, "frame"), false);
}

int run_replay(ReplayOptions& options)
{
    options.selection.frames = replay::Interval::parse(options.frames, "--frames");
    options.selection.seconds = replay::Interval::parse(options.seconds, "--seconds");
    if (!options.side.empty()) {
        options.selection.side = options.side == name_of(Side::client) ? Side::client : Side::server;
    }
    if (options.timing.step && options.selection.file == "-") {
        throw Error("--step reads the keyboard, so the capture cannot come from standard input");
    }
    return options.interface ? replay_to_interface(options) : replay_to_peer(options);
}

void declare_selection(cli::Command& command, ReplayOptions& options)
{
    command
        .option("--side", options.side,
                "Whose messages to send; by default the client's with --to, and the server's with --listen")
        .choices({"client", "server"});
    command.option("--session", options.selection.session, "Which game in the capture").shown_as("N");
    command
        .option("-d,--dialect", options.selection.dialect,
                "Read the game as this dialect (protocol), instead of detecting it")
        .shown_as("NAME|FILE");
    command.option("--frames", options.frames, "Send only the handshake and these frames").shown_as("A-B");
    command.option("--seconds", options.seconds, "Send only the handshake and this span of time")
        .shown_as("A-B");
}

void declare_timing(cli::Command& command, replay::Timing& timing)
{
    command.at_most_one_of({
        command.option("--speed", timing.speed, "Play this many times as fast as the recording")
            .shown_as("X")
            .range(0.001, 1e6),
        command.flag("--topspeed", timing.topspeed, "As fast as possible"),
        command.option("--pps", timing.per_second, "This many packets a second")
            .shown_as("N")
            .range(0.001, 1e8),
        command.flag("--step", timing.step, "Wait for Enter before each packet"),
    });
    command.option("--max-gap", timing.max_gap, "Shorten longer pauses to this")
        .shown_as("SECONDS")
        .range(0, 1e6);
    command.option("--loop", timing.rounds, "Play this many times; 0 means until Ctrl-C").shown_as("N");
}

} // namespace

void declare_replay(cli::Program& program)
{
    auto command =
        program.add("replay", "Play a captured game against a running program, or onto an interface");
    auto& options = command.keep<ReplayOptions>();
    command.option("FILE", options.selection.file, "A capture file; - is standard input").required();
    const auto to = command.option("--to", options.to, "Connect to a server").shown_as("HOST[:PORT]");
    const auto listen =
        command.option("--listen", options.listen, "Wait for a client").shown_as("[ADDR:]PORT");
    const auto interface =
        command.option("--interface", options.interface, "Send the captured frames on this network interface")
            .shown_as("NAME");
    command.exactly_one_of({to, listen, interface});
    declare_selection(command, options);
    declare_timing(command, options.timing);

    const auto verbatim = command.flag("--verbatim", options.selection.verbatim,
                                       "Send the recorded bytes unchanged, even invalid messages");
    command.option("--password", options.password, "Send this password instead of the recorded one")
        .shown_as("P")
        .excludes(verbatim)
        .excludes(interface);
    command.option("--timeout", options.timeout, "How long to wait for the other side; by default 5")
        .shown_as("SECONDS")
        .range(0.001, 1e6);
    command.option("--source", options.source, "The local address to send from")
        .shown_as("ADDR[:PORT]")
        .needs(to);
    command.option("--rewrite", options.rewrites, "Replace an address or a port in the frames")
        .shown_as("OLD=NEW")
        .needs(interface);
    command.option("--src-mac", options.source_mac, "Set the frames' source MAC address")
        .shown_as("MAC")
        .needs(interface);
    command.option("--dst-mac", options.destination_mac, "Set the frames' destination MAC address")
        .shown_as("MAC")
        .needs(interface);
    command.option("-w,--write", options.output, "Write a capture of the replay").shown_as("FILE");
    command.run([&options] { return run_replay(options); });
}

} // namespace pacshark
