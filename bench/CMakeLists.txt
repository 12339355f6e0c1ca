add_library(pacshark_plain_plugin MODULE EXCLUDE_FROM_ALL plain.cpp)
target_include_directories(pacshark_plain_plugin PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(pacshark_plain_plugin PRIVATE PkgConfig::WIRESHARK)
set_target_properties(pacshark_plain_plugin PROPERTIES OUTPUT_NAME plain PREFIX "")
