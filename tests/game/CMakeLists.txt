pacshark_test(game-peers SOURCES peers_test.cpp rules_test.cpp LIBRARIES pacshark_game UNIT)
pacshark_test(game-party
    SOURCES party_peers_test.cpp party_games_test.cpp mazewar_rules_test.cpp lab4_rules_test.cpp
    LIBRARIES pacshark_game UNIT)
pacshark_test(game-party-commands SOURCES party_commands_test.cpp OPTIONAL namespace shared)
add_dependencies(test-game-party-commands pacshark-game pacshark)
pacshark_test(game-sessions SOURCES sessions_test.cpp LIBRARIES pacshark_game)
pacshark_test(game-commands SOURCES commands_test.cpp LIBRARIES pacshark_net)
add_dependencies(test-game-commands pacshark-game pacshark_plugin)
