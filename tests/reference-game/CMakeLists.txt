pacshark_test(game-peers UNIT LIBRARIES pacshark_game SOURCES pacman/peers_test.cpp pacman/rules_test.cpp)
pacshark_test(game-sessions LIBRARIES pacshark_game SOURCES pacman/sessions_test.cpp)
pacshark_test(game-multiplayer UNIT LIBRARIES pacshark_game
    SOURCES mazewar/rules_test.cpp lab4/rules_test.cpp setup/peers_test.cpp setup/games_test.cpp)
pacshark_test(game-commands SOURCES commands/commands_test.cpp LIBRARIES pacshark_io OPTIONAL ipv6)
add_dependencies(test-game-commands pacshark pacshark-game pacshark_plugin)
pacshark_test(game-multiplayer-commands SOURCES commands/multiplayer_test.cpp OPTIONAL namespace shared)
add_dependencies(test-game-multiplayer-commands pacshark-game pacshark)
pacshark_test(game-review SOURCES review/review_test.cpp review/specs_test.cpp
    LIBRARIES nlohmann_json::nlohmann_json OPTIONAL shared)
add_dependencies(test-game-review pacshark-game pacshark)
pacshark_test(planted LIBRARIES pacshark_game SOURCES diagnosis/planted_test.cpp)
pacshark_test(progress LIBRARIES pacshark_game SOURCES diagnosis/progress_test.cpp)
pacshark_test(consistency LIBRARIES pacshark_game SOURCES diagnosis/consistency_test.cpp)
