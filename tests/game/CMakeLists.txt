pacshark_test(game-peers SOURCES peers_test.cpp rules_test.cpp LIBRARIES pacshark_game UNIT)
pacshark_test(game-party SOURCES party_peers_test.cpp party_rules_test.cpp LIBRARIES pacshark_game UNIT)
pacshark_test(game-party-commands SOURCES party_commands_test.cpp OPTIONAL namespace shared)
add_dependencies(test-game-party-commands pacshark-game pacshark)
