cmake_minimum_required(VERSION 3.22)
project(pacshark VERSION 1.0.0 LANGUAGES CXX
        DESCRIPTION "Wireshark plugin, capture tools and reference game for the Pacman protocols")

option(PACSHARK_TESTS "Build the tests" OFF)
option(PACSHARK_WERROR "Treat warnings as errors" OFF)
option(PACSHARK_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

include(cmake/Compiler.cmake)
include(cmake/Speed.cmake)
if(EMSCRIPTEN)
    include(web/Page.cmake)
    return()
endif()

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)

add_subdirectory(protocol)
add_subdirectory(pcaptools)
add_subdirectory(plugin)
add_subdirectory(reference-game)
add_subdirectory(web)
add_subdirectory(bench)

include(cmake/Install.cmake)
include(cmake/Package.cmake)

if(PACSHARK_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
