// The options that the commands share.
#pragma once

#include "pcaptools/cli/command.hpp"
#include "pcaptools/live/impairment_options.hpp"
#include "pcaptools/live/peer_program.hpp"
#include "reference-game/faults/fault.hpp"
#include "reference-game/pacman/settings.hpp"

namespace pacshark::game {

/// What --fault is given for a mistake that the seed picks.
inline constexpr std::string_view random_fault = "random";

/// As typed. The functions that read them throw Error.
struct GameOptions {
    std::string dialect_name;
    std::string maze;
    std::string fault_name;
    std::string reading;
    std::string output;
    std::string capture_filter; ///< which frames go to `output`
    std::optional<std::string> password;
    std::uint64_t seed = 1;
    std::uint64_t first_seq = 0;
    std::optional<double> duration;
    std::optional<double> break_at;
    std::optional<double> timeout;
    double speed = 1;
    live::ImpairmentOptions network;
    live::ExecOptions exec;
    double stream_delay_ms = 0;
    std::optional<std::size_t> players;
    std::string name;
    std::string interface_address;
    bool literal = false;
    bool big_endian = false;
    bool quiet = false;
    bool verbose = false;

    const Dialect& dialect() const;

    /// Null if none was asked for.
    const Fault* fault() const;
    Settings settings() const;
    Impairment impairment() const;

    /// Writes to standard error, with the seconds since its first line.
    Log log() const;
};

/// Nothing for an empty name. Throws Error if the dialect rules it out.
std::optional<pacman::Reading> reading_named(const std::string& name, const Dialect& dialect);

/// The built-in dialects and the user's, if they have a game.
std::vector<std::string> playable_dialects();

/// Declares the options of every command that plays, and runs `action` unless --fault list was asked for.
void declare_game(cli::Command& command, GameOptions& options, std::function<int()> action);

void declare_duration(cli::Command& command, GameOptions& options, const std::string& help);

/// For commands that have a client.
void declare_length(cli::Command& command, GameOptions& options);

/// Throws Error unless -w was given.
void require_output(const GameOptions& options);

} // namespace pacshark::game
