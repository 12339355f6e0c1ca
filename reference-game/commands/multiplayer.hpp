// The commands' part in Mazewar and Lab 4.
#pragma once

#include "reference-game/commands/live_setup.hpp"
#include "reference-game/setup/multiplayer.hpp"

namespace pacshark::game {

void declare_multiplayer(cli::Command& command, GameOptions& options);

/// Throws Error if an option is for another dialect's game.
void check_multiplayer_options(const GameOptions& options);

/// For simulate and selfplay.
MultiplayerSetup whole_multiplayer(const GameOptions& options);

/// Takes the place on loopback where the game will be.
LivePlayers place_multiplayer(LiveSetup& setup, const GameOptions& options);

/// `listen` and `host` are as typed. They return the exit status.
int serve_multiplayer(const GameOptions& options, const std::string& listen, bool once);
int connect_multiplayer(const GameOptions& options, const std::string& host);

} // namespace pacshark::game
