add_library(plugin_test_support STATIC EXCLUDE_FROM_ALL support.cpp)
target_link_libraries(plugin_test_support PUBLIC test_support pacshark_capture)
add_dependencies(plugin_test_support pacshark_plugin)

pacshark_test(plugin-fields SOURCES fields.cpp LIBRARIES plugin_test_support OPTIONAL shared)
pacshark_test(plugin-streams SOURCES streams.cpp LIBRARIES plugin_test_support OPTIONAL shared)
pacshark_test(plugin-games SOURCES games.cpp LIBRARIES plugin_test_support nlohmann_json::nlohmann_json
              OPTIONAL sharkd)
add_dependencies(test-plugin-games pacshark pacshark-game)
