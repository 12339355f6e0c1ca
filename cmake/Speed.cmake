# What makes the build quick and the programs fast.
#
# Most of the compiler's time would go on the same headers and templates in every file. So sources are
# compiled in batches (CMake's unity build), after library headers that are precompiled once. A file-local
# name must therefore be unique in its library. scripts/lint turns both off, and sees each file alone.
if(NOT DEFINED CMAKE_UNITY_BUILD)
    set(CMAKE_UNITY_BUILD ON)
endif()
# Larger batches would build a little faster, but these already take nearly a gigabyte each.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 54)

# Most code runs once, or once a finding. pacshark_hot() names the rest.
set(CMAKE_CXX_FLAGS_RELEASE -O1)

# pacshark_precompile(TARGET) lets it use the precompiled headers.
function(pacshark_precompile target)
    if(NOT TARGET pacshark_precompiled)
        file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/empty.cpp CONTENT "")
        add_library(pacshark_precompiled OBJECT ${PROJECT_BINARY_DIR}/empty.cpp)
        target_link_libraries(pacshark_precompiled PRIVATE fmt::fmt)
        target_precompile_headers(pacshark_precompiled PRIVATE ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/precompiled.hpp)
    endif()
    target_precompile_headers(${target} REUSE_FROM pacshark_precompiled)
endfunction()

# pacshark_hot(TARGET SOURCE...) names those of its sources that every message passes through. They become
# one unit, so that calls between them are inlined, and only they are optimised in full. They get no
# precompiled header: GCC 12 crashes on one that was made at another level.
function(pacshark_hot target)
    list(TRANSFORM ARGN PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/ REGEX "^[^/]" OUTPUT_VARIABLE hot)
    add_library(${target}_hot OBJECT ${hot})
    set_target_properties(${target}_hot PROPERTIES UNITY_BUILD_BATCH_SIZE 0)
    target_link_libraries(${target}_hot PRIVATE $<TARGET_PROPERTY:${target},LINK_LIBRARIES>)
    target_include_directories(${target}_hot PRIVATE $<TARGET_PROPERTY:${target},INCLUDE_DIRECTORIES>)
    # GCC's merging of neighbouring loads stalls on small structs that were just written.
    target_compile_options(${target}_hot PRIVATE
        $<$<CONFIG:Release>:-O3 $<$<CXX_COMPILER_ID:GNU>:-fno-tree-slp-vectorize>>)

    get_target_property(others ${target} SOURCES)
    list(REMOVE_ITEM others ${hot})
    set_target_properties(${target} PROPERTIES SOURCES "$<TARGET_OBJECTS:${target}_hot>;${others}")
endfunction()
