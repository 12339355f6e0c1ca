pacshark_test(analysis UNIT SOURCES framing_test.cpp findings_test.cpp mistakes_test.cpp sockets_test.cpp scene.cpp)
pacshark_test(poor-captures SOURCES poor_captures_test.cpp scene.cpp LIBRARIES pacshark_capture OPTIONAL shared)
add_dependencies(test-poor-captures pacshark-game)
