# What the plugin shares: packet/, and the part of io/ that needs no other library.
file(GLOB packet_sources CONFIGURE_DEPENDS packet/*.cpp)
add_library(pacshark_packet ${packet_sources})
target_link_libraries(pacshark_packet PUBLIC pacshark_protocol)
pacshark_precompile(pacshark_packet)

set(file_sources io/console.cpp io/dialect_files.cpp io/files.cpp)
list(TRANSFORM file_sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
add_library(pacshark_files ${file_sources})
target_link_libraries(pacshark_files PUBLIC pacshark_protocol)
pacshark_precompile(pacshark_files)

file(GLOB io_sources CONFIGURE_DEPENDS io/*.cpp)
list(REMOVE_ITEM io_sources ${file_sources})
add_library(pacshark_io ${io_sources})
target_link_libraries(pacshark_io PUBLIC pacshark_files pacshark_packet
    PRIVATE PkgConfig::GIO PkgConfig::PCAP PkgConfig::MNL Wiretap ZLIB::ZLIB Threads::Threads)
target_compile_definitions(pacshark_io PRIVATE ZLIB_CONST)
pacshark_precompile(pacshark_io)

# Every other folder: the commands, and what they share.
file(GLOB sources CONFIGURE_DEPENDS */*.cpp)
list(REMOVE_ITEM sources ${packet_sources} ${file_sources} ${io_sources})
add_library(pacshark_tools ${sources})
target_link_libraries(pacshark_tools PUBLIC pacshark_io PRIVATE CLI11::CLI11 ZLIB::ZLIB PkgConfig::GLIB)
pacshark_precompile(pacshark_tools)
# CLI11 runs once a process, and optimising it takes longer than anything else in the build.
set_source_files_properties(cli/command.cpp PROPERTIES COMPILE_OPTIONS -O0 SKIP_PRECOMPILE_HEADERS ON)

pacshark_embed(pacshark_tools script_mazes script/maze.txt)
pacshark_embed(pacshark_tools probe_case_files probe/stream.cases probe/udp.cases)
pacshark_embed(pacshark_tools test_templates tests/template.py)
file(GLOB lua_runtime CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/plugin/lua/runtime/*.lua)
pacshark_embed(pacshark_tools lua_runtime_files ${lua_runtime})
include(view/page/files.cmake)
pacshark_embed(pacshark_tools page_files ${page_files})

add_executable(pacshark main.cpp)
target_link_libraries(pacshark PRIVATE pacshark_tools)
pacshark_precompile(pacshark)
