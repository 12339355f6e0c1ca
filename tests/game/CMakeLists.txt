pacshark_test(game-peers SOURCES peers_test.cpp rules_test.cpp LIBRARIES pacshark_game UNIT)
