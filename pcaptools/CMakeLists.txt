# pacshark_folder(NAME LIBRARY...) makes the library pacshark_NAME of the sources in that folder.
function(pacshark_folder name)
    file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cpp)
    list(REMOVE_ITEM sources ${file_sources})
    add_library(pacshark_${name} STATIC ${sources})
    target_link_libraries(pacshark_${name} PUBLIC ${ARGN})
endfunction()

# The part of io/ that needs no other library, and that the plugin shares.
set(file_sources io/console.cpp io/dialect_files.cpp io/files.cpp)
list(TRANSFORM file_sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
add_library(pacshark_files STATIC ${file_sources})
target_link_libraries(pacshark_files PUBLIC pacshark_protocol)

pacshark_folder(packet pacshark_protocol)

pacshark_folder(io pacshark_files pacshark_packet)
target_link_libraries(pacshark_io PRIVATE PkgConfig::GIO PkgConfig::PCAP PkgConfig::MNL Wiretap ZLIB::ZLIB
    Threads::Threads)

pacshark_folder(cli pacshark_files)
target_link_libraries(pacshark_cli PRIVATE CLI11::CLI11)
# CLI11 runs once a process, and optimising it takes longer than anything else in the build.
set_source_files_properties(cli/command.cpp PROPERTIES COMPILE_OPTIONS -O0)

pacshark_folder(live pacshark_io pacshark_cli)
pacshark_folder(script pacshark_live)
pacshark_embed(pacshark_script script_mazes script/maze.txt)
pacshark_folder(inspect pacshark_io pacshark_cli)

# A folder for each command.
pacshark_folder(check pacshark_inspect)
pacshark_folder(dump pacshark_inspect pacshark_script)
pacshark_folder(view pacshark_inspect)
pacshark_folder(replay pacshark_check pacshark_dump)
pacshark_folder(inject pacshark_inspect pacshark_script)
pacshark_folder(probe pacshark_check pacshark_script)
pacshark_folder(proxy pacshark_check pacshark_live)
pacshark_folder(dialects pacshark_inspect)
pacshark_folder(lua pacshark_inspect)
pacshark_folder(doctor pacshark_io pacshark_cli)

pacshark_hot(packet/demultiplexer.cpp packet/parse.cpp packet/encapsulation.cpp cli/json.cpp
    dump/message_lines.cpp)

add_executable(pacshark main.cpp)
target_link_libraries(pacshark PRIVATE pacshark_check pacshark_dump pacshark_view pacshark_replay
    pacshark_inject pacshark_probe pacshark_proxy pacshark_dialects pacshark_lua pacshark_doctor)

pacshark_embed(pacshark_probe probe_case_files probe/stream.cases probe/udp.cases)
file(GLOB lua_runtime CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/plugin/lua/runtime/*.lua)
pacshark_embed(pacshark_lua lua_runtime_files ${lua_runtime})
target_link_libraries(pacshark_view PRIVATE ZLIB::ZLIB PkgConfig::GLIB)
include(view/page/files.cmake)
pacshark_embed(pacshark_view page_files ${page_files})
