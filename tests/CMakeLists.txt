find_package(Catch2 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(rapidcheck REQUIRED)

# Tests are built by `ninja tests`, unoptimised: they spend their time in the libraries and the compiler.
add_custom_target(tests)
add_compile_options(-O0 -fno-lto)
add_link_options(-fno-lto)
set(CMAKE_UNITY_BUILD OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

add_library(test_support STATIC EXCLUDE_FROM_ALL support/main.cpp support/places.cpp support/process.cpp)
target_link_libraries(test_support PUBLIC pacshark_protocol Catch2::Catch2 rapidcheck)
target_precompile_headers(test_support PRIVATE ${PROJECT_SOURCE_DIR}/cmake/precompiled.hpp support/catch.hpp)
set_source_files_properties(support/main.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
set_source_files_properties(support/places.cpp PROPERTIES COMPILE_DEFINITIONS
    "SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";BUILD_DIR=\"${PROJECT_BINARY_DIR}\"")

# pacshark_test(NAME SOURCES file... [LIBRARIES target...] [OPTIONAL tag...] [UNIT])
#   OPTIONAL  tags of cases that may call SKIP_UNLESS. Each tag is a CTest test that can show as skipped.
#   UNIT      runs no other program, so it also runs under the sanitizers.
function(pacshark_test name)
    cmake_parse_arguments(ARG "UNIT" "" "SOURCES;LIBRARIES;OPTIONAL" ${ARGN})
    add_executable(test-${name} EXCLUDE_FROM_ALL ${ARG_SOURCES})
    target_link_libraries(test-${name} PRIVATE test_support ${ARG_LIBRARIES})
    target_precompile_headers(test-${name} REUSE_FROM test_support)
    add_dependencies(tests test-${name})

    set(others "")
    set(entries ${name})
    foreach(tag IN LISTS ARG_OPTIONAL)
        string(APPEND others "~[${tag}]")
        list(APPEND entries ${name}.${tag})
        add_test(NAME ${name}.${tag} COMMAND test-${name} "[${tag}]")
        set_tests_properties(${name}.${tag} PROPERTIES SKIP_RETURN_CODE 77)
    endforeach()
    add_test(NAME ${name} COMMAND test-${name} ${others})
    set_tests_properties(${entries} PROPERTIES TIMEOUT 900)
    if(ARG_UNIT)
        set_tests_properties(${entries} PROPERTIES LABELS unit)
        add_dependencies(unit-tests test-${name})
    endif()
endfunction()
add_custom_target(unit-tests)

# These mirror the source.
add_subdirectory(protocol)
add_subdirectory(pcaptools)
add_subdirectory(plugin)
add_subdirectory(reference-game)
add_subdirectory(web)

# These are about the product as a whole.
add_subdirectory(install)
add_subdirectory(manual)
add_subdirectory(fuzz)
add_subdirectory(robustness)
add_subdirectory(stored)
pacshark_test(layout SOURCES layout_test.cpp)
target_compile_definitions(test-layout PRIVATE CMAKE="${CMAKE_COMMAND}")

# The trial is written in Python, so that it shares no code with the checker. These are its seeds for tuning.
set(trial python3 -B ${PROJECT_SOURCE_DIR}/bench/trial/main.py)
add_test(NAME trial COMMAND ${trial} quick --pacshark $<TARGET_FILE:pacshark> --list
    --min-right 85 --min-exact 70 --max-false 5 --max-false-causes 0 --max-passed 10)
add_test(NAME breaches COMMAND ${trial} breaches --pacshark $<TARGET_FILE:pacshark> --list)
