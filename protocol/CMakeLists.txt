# This folder also builds by itself: cmake -S protocol -B build-protocol
cmake_minimum_required(VERSION 3.22)
project(pacshark_protocol LANGUAGES CXX)

find_package(fmt REQUIRED)
find_package(tomlplusplus REQUIRED)
include(cmake/Embed.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS
    base/*.cpp description/*.cpp spec/*.cpp codec/*.cpp transport/*.cpp framing/*.cpp detection/*.cpp games/*.cpp
    findings/*.cpp checks/*.cpp diagnosis/*.cpp analysis/*.cpp)
add_library(pacshark_protocol ${sources})
target_compile_features(pacshark_protocol PUBLIC cxx_std_20)
cmake_path(GET PROJECT_SOURCE_DIR PARENT_PATH include_root)
target_include_directories(pacshark_protocol PUBLIC ${include_root})
target_link_libraries(pacshark_protocol PUBLIC fmt::fmt PRIVATE tomlplusplus::tomlplusplus)
include(dialects/files.cmake)
pacshark_embed(pacshark_protocol built_in_descriptions ${dialect_files})

if(COMMAND pacshark_precompile)
    pacshark_precompile(pacshark_protocol)
endif()
