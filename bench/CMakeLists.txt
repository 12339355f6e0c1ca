add_library(pacshark_plain_plugin MODULE EXCLUDE_FROM_ALL plain.cpp)
target_include_directories(pacshark_plain_plugin PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(pacshark_plain_plugin PRIVATE PkgConfig::WIRESHARK)
# As Wireshark builds its own dissectors. Our default for code that seldom runs would slow it.
target_compile_options(pacshark_plain_plugin PRIVATE -O2)
set_target_properties(pacshark_plain_plugin PROPERTIES OUTPUT_NAME plain PREFIX "")
