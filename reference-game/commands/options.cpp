#include "reference-game/commands/options.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/io/files.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/games/pacman/password.hpp"
#include "reference-game/commands/multiplayer.hpp"
#include "reference-game/pacman/peers.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game {
namespace {

constexpr double longest_game = 1e6; // seconds

std::optional<Duration> seconds(std::optional<double> value)
{
    return value ? std::optional(from_seconds(*value)) : std::nullopt;
}

int list_faults(const GameOptions& options)
{
    constexpr const char* row = "{:<22} {:<22} {:<23} {}";
    cli::print_line(
        cli::styled(fmt::format(row, "Fault", "Dialects", "Finding", "Mistake"), cli::Style::bold));
    for (const Fault* fault : all_faults()) {
        if (options.dialect_name.empty() || fault->applies_to(options.dialect())) {
            cli::print_line(fmt::format(row, fault->name, fault->dialects(),
                                        fault->finding.empty() ? "-" : fault->finding, fault->mistake));
        }
    }
    return cli::exit_fine;
}

} // namespace

std::optional<pacman::Reading> reading_named(const std::string& name, const Dialect& dialect)
{
    std::vector<std::string> choices;
    for (std::size_t index = 0; index < pacman::reading_names.size(); ++index) {
        if ((dialect.meaning.other_readings[index] || dialect.meaning.open_readings[index]) &&
            same_name(name, choices.emplace_back(pacman::reading_names[index]))) {
            return static_cast<pacman::Reading>(index);
        }
    }
    if (name.empty()) {
        return std::nullopt;
    }
    throw Error(fmt::format("the dialect {} has no reading \"{}\"; {}", dialect.name, escaped(name),
                            choices.empty() ? "leave out --reading" : suggestion(name, choices)));
}

std::vector<std::string> playable_dialects()
{
    std::vector<std::string> names = inspect::known_dialects().names();
    std::erase_if(names,
                  [](const std::string& name) { return !inspect::known_dialects().dialect(name).game; });
    return names;
}

const Dialect& GameOptions::dialect() const
{
    if (dialect_name.empty()) {
        throw Error("--dialect is required: a description file, " + listed(playable_dialects()));
    }
    inspect::require_sendable(&inspect::named_dialect(dialect_name));
    return inspect::named_dialect(dialect_name);
}

const Fault* GameOptions::fault() const
{
    if (same_name(fault_name, random_fault)) {
        throw Error("--fault random is for simulate only");
    }
    return fault_name.empty() || fault_name == "none" ? nullptr : &find_fault(fault_name, dialect());
}

Settings GameOptions::settings() const
{
    require_playable(dialect());
    if (break_at && !dialect().reconnects) {
        throw Error(
            fmt::format("--break-at needs a dialect that reconnects, which {} does not", dialect_name));
    }
    return {
        .dialect = &dialect(),
        .levels =
            std::make_shared<Levels>(load_levels(maze, dialect().meaning.maze.shape, io::read_text_file)),
        .seed = seed,
        .password = pacman::chosen_password(dialect(), password),
        .reading = reading_named(reading, dialect()),
        .literal = literal,
        .first_seq = first_seq,
        .narrate = verbose,
        .timeout = seconds(timeout),
        .duration = seconds(duration),
        .break_at = seconds(break_at),
    };
}

Impairment GameOptions::impairment() const
{
    Impairment result = network.impairment();
    result.loss = network.loss.value_or(fault() ? fault()->loss : 0);
    result.stream_delay = from_seconds(stream_delay_ms / 1000);
    return result;
}

Log GameOptions::log() const
{
    if (quiet) {
        return {};
    }
    return [origin = std::optional<Time>()](Time time, std::string_view host, std::string_view line) mutable {
        origin = origin.value_or(time);
        cli::inform(
            fmt::format("{:8.3f}  {}{}{}", to_seconds(time - *origin), host, host.empty() ? "" : ": ", line));
    };
}

void declare_game(cli::Command& command, GameOptions& options, std::function<int()> action)
{
    command.option("-d,--dialect", options.dialect_name, "The protocol to speak (required)")
        .shown_as("NAME|FILE");
    command.option("-w,--write", options.output, "Write a capture; - is standard output, and .gz compresses")
        .shown_as("FILE");
    command
        .option("--password", options.password,
                "The password; by default waka, 000000 in pickle, or 1234 for a number")
        .shown_as("P");
    command.option("--seed", options.seed, "Seed for the random choices in the game; by default 1")
        .shown_as("N");
    command.option("--maze", options.maze, "A maze file, or " + listed(built_in_maze_names()))
        .shown_as("FILE");
    command
        .option("--fault", options.fault_name,
                "Make this mistake on purpose; \"list\" shows them all, and simulate also takes \"random\"")
        .shown_as("NAME");
    command
        .option("--reading", options.reading,
                "Read the spec the other way: visitor-reports-eating in tcp, tunnel-of-arrival in hybrid")
        .shown_as("NAME");
    command.flag("--literal", options.literal,
                 "Do only what the description says, as a beginner's program would");
    command
        .option("--first-seq", options.first_seq, "The first sequence number; a high one wraps to 0 sooner")
        .shown_as("N");
    command.option("--timeout", options.timeout, "How long to wait for the other side")
        .shown_as("S")
        .range(0.1, longest_game);
    declare_multiplayer(command, options);
    options.network.declare(command);
    const cli::Option verbose = command.flag("-v,--verbose", options.verbose, "Print each event of the game");
    command.flag("-q,--quiet", options.quiet, "Print no log of the game").excludes(verbose);
    command.run([&options, action = std::move(action)] {
        if (options.fault_name == "list") {
            return list_faults(options);
        }
        check_multiplayer_options(options);
        return action();
    });
}

void declare_duration(cli::Command& command, GameOptions& options, const std::string& help)
{
    command.option("--duration", options.duration, help).shown_as("S").range(0, longest_game);
}

void declare_length(cli::Command& command, GameOptions& options)
{
    declare_duration(command, options,
                     "Play for this many seconds, with new games if needed; by default one game");
    command.option("--break-at", options.break_at, "Reset the connection after this much play, and reconnect")
        .shown_as("S")
        .range(0, longest_game);
}

void require_output(const GameOptions& options)
{
    if (options.output.empty()) {
        throw Error("-w FILE is required; -w - writes to standard output");
    }
}

} // namespace pacshark::game
