pacshark_test(game-peers SOURCES peers_test.cpp rules_test.cpp LIBRARIES pacshark_game UNIT)
pacshark_test(game-party SOURCES party_peers_test.cpp party_rules_test.cpp LIBRARIES pacshark_game UNIT)
