pacshark_test(labs SOURCES labs_test.cpp)
add_dependencies(test-labs pacshark pacshark-game pacshark_plugin)
