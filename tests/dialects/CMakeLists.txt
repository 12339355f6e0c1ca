pacshark_test(dialects
    SOURCES command_test.cpp recorded_test.cpp
    LIBRARIES nlohmann_json::nlohmann_json
    OPTIONAL shared)
add_dependencies(test-dialects pacshark)
