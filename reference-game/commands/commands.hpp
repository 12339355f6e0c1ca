#pragma once

#include "reference-game/commands/options.hpp"

namespace pacshark::game {

void declare_simulate(cli::Program& program);
void declare_selfplay(cli::Program& program);
void declare_serve(cli::Program& program);
void declare_connect(cli::Program& program);
void declare_relay(cli::Program& program);
void declare_review(cli::Program& program);

/// Plays both sides on loopback. Without `try_libpcap` it records from its own sockets.
int selfplay(const GameOptions& options, bool try_libpcap);

/// Whether these are the arguments that Wireshark gives to an extcap.
bool is_extcap_call(std::span<char*> arguments);
int extcap_main(std::span<char*> arguments);

} // namespace pacshark::game
