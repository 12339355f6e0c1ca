pacshark_test(stored SOURCES stored_test.cpp)
add_dependencies(test-stored pacshark pacshark-game)
