add_library(pacshark_cli STATIC command.cpp man_page.cpp markup.cpp terminal.cpp)
target_link_libraries(pacshark_cli PUBLIC pacshark_protocol PRIVATE CLI11::CLI11 PkgConfig::GLIB)
# CLI11 runs once a process, and optimising it takes longer than anything else in the build.
set_source_files_properties(command.cpp PROPERTIES COMPILE_OPTIONS -O0)
