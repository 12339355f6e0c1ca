# The page's engine for this machine, so that it can be tested, fuzzed and linted. Page.cmake builds the page.
add_library(pacshark_capture_parser STATIC EXCLUDE_FROM_ALL engine/capture_parser.cpp)
target_link_libraries(pacshark_capture_parser PUBLIC pacshark_packet)

add_library(pacshark_web STATIC EXCLUDE_FROM_ALL
    engine/capture_check.cpp engine/engine.cpp engine/exports.cpp engine/page_json.cpp)
target_link_libraries(pacshark_web PUBLIC pacshark_capture_parser pacshark_game)
pacshark_precompile(pacshark_web)
