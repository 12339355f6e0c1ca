# This folder also builds by itself: cmake -S protocol -B build-protocol
cmake_minimum_required(VERSION 3.22)
project(pacshark_protocol LANGUAGES CXX)

find_package(fmt REQUIRED)
find_package(tomlplusplus REQUIRED)
include(cmake/Embed.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS
    base/*.cpp description/*.cpp codec/*.cpp transport/*.cpp framing/*.cpp detection/*.cpp games/*.cpp
    findings/*.cpp checks/*.cpp diagnosis/*.cpp analysis/*.cpp)
add_library(pacshark_protocol STATIC ${sources})
target_compile_features(pacshark_protocol PUBLIC cxx_std_20)
cmake_path(GET PROJECT_SOURCE_DIR PARENT_PATH include_root)
target_include_directories(pacshark_protocol PUBLIC ${include_root})
target_link_libraries(pacshark_protocol PUBLIC fmt::fmt PRIVATE tomlplusplus::tomlplusplus)
include(dialects/files.cmake)
pacshark_embed(pacshark_protocol built_in_descriptions ${dialect_files})

if(COMMAND pacshark_hot)
    pacshark_precompile(pacshark_protocol)
    pacshark_hot(pacshark_protocol
        base/endpoint.cpp description/maze_field.cpp
        codec/decoder.cpp codec/encoder.cpp codec/field_reader.cpp codec/message.cpp
        transport/copy_filter.cpp transport/strict_framer.cpp transport/tcp_connection.cpp
        transport/tcp_reassembler.cpp
        framing/as_built_reader.cpp framing/datagram_framer.cpp framing/stream_framer.cpp
        games/pacman/event_reader.cpp games/pacman/maze.cpp games/pacman/maze_reader.cpp games/pacman/state.cpp
        games/pacman/walls.cpp
        checks/acknowledgement_check.cpp checks/rate_check.cpp checks/sequence_check.cpp checks/stop_check.cpp
        checks/pacman/consequence_check.cpp checks/pacman/maze_check.cpp checks/pacman/motion_check.cpp
        checks/pacman/movement_check.cpp checks/pacman/pacman_check.cpp checks/pacman/player_state_check.cpp
        checks/pacman/tunnel_check.cpp
        analysis/analyser.cpp analysis/connection_analyser.cpp analysis/datagram_router.cpp
        analysis/session_analyser.cpp)
endif()
