add_library(plugin_test_support STATIC EXCLUDE_FROM_ALL support.cpp)
target_link_libraries(plugin_test_support PUBLIC test_support pacshark_io)
add_dependencies(plugin_test_support pacshark_plugin)

pacshark_test(plugin-fields SOURCES fields_test.cpp LIBRARIES plugin_test_support OPTIONAL shared)
pacshark_test(plugin-streams SOURCES streams_test.cpp LIBRARIES plugin_test_support OPTIONAL shared)
pacshark_test(plugin-games SOURCES games_test.cpp LIBRARIES plugin_test_support nlohmann_json::nlohmann_json
              OPTIONAL sharkd)
add_dependencies(test-plugin-games pacshark pacshark-game)
pacshark_test(plugin-agreement SOURCES agreement_test.cpp LIBRARIES plugin_test_support nlohmann_json::nlohmann_json
    OPTIONAL shared)
add_dependencies(test-plugin-agreement pacshark pacshark-game)
pacshark_test(plugin-captures SOURCES captures_test.cpp LIBRARIES plugin_test_support nlohmann_json::nlohmann_json
    OPTIONAL shared)
add_dependencies(test-plugin-captures pacshark pacshark-game)
pacshark_test(plugin-designs SOURCES designs_test.cpp LIBRARIES plugin_test_support nlohmann_json::nlohmann_json
    OPTIONAL shared)
add_dependencies(test-plugin-designs pacshark)
pacshark_test(plugin-lua SOURCES lua_agreement_test.cpp lua_traffic_test.cpp lua_support.cpp
    LIBRARIES plugin_test_support OPTIONAL shared)
add_dependencies(test-plugin-lua pacshark pacshark-game)
