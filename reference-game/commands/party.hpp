// The commands' part in Mazewar and Lab 4.
#pragma once

#include "reference-game/commands/stage.hpp"
#include "reference-game/party.hpp"

namespace pacshark::game {

void declare_party(cli::Command& command, GameOptions& options);

/// Throws Error if an option is for another dialect's game.
void check_party_options(const GameOptions& options);

/// For simulate and selfplay.
Party whole_party(const GameOptions& options);

/// Takes the place on loopback where the party will play.
Seating seat_party(Stage& stage, const GameOptions& options);

/// `listen` and `host` are as typed. They return the exit status.
int serve_party(const GameOptions& options, const std::string& listen, bool once);
int connect_party(const GameOptions& options, const std::string& host);

} // namespace pacshark::game
