# Two builds: the release, whose programs are fast, and the developer's, in which an edit is quick.
if(CMAKE_BUILD_TYPE STREQUAL Debug)
    # An edit compiles one file and links one shared library, and the programs that use it stay as they are.
    set(CMAKE_CXX_FLAGS_DEBUG -g1)
    set(BUILD_SHARED_LIBS ON)
    set(CMAKE_LINK_DEPENDS_NO_SHARED ON)
    set(CMAKE_CXX_VISIBILITY_PRESET default)
    add_link_options(-fuse-ld=lld)
elseif(NOT DEFINED CMAKE_UNITY_BUILD)
    # Most of the compiler's time would go on the same headers in every file, so it takes them in batches.
    # A file-local name must therefore be unique in its library.
    set(CMAKE_UNITY_BUILD ON)
    # Larger batches would build a little faster, but these already take nearly a gigabyte each.
    set(CMAKE_UNITY_BUILD_BATCH_SIZE 54)
endif()

set(CMAKE_CXX_FLAGS_RELEASE -O2)
if(CMAKE_BUILD_TYPE STREQUAL Release AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # The loops over a maze need vectors, but merging neighbouring loads stalls on structs that were just written.
    add_compile_options(-flto=auto -fvect-cost-model=dynamic --param=max-inline-insns-auto=60 -fno-tree-slp-vectorize)
    add_link_options(-flto=auto)
    if(PACSHARK_TESTS)
        # The tests link the libraries' ordinary code, or each would optimise the whole engine again.
        add_compile_options(-ffat-lto-objects)
    endif()
endif()

# pacshark_precompile(TARGET) lets it use the library headers that are precompiled once.
function(pacshark_precompile target)
    if(NOT TARGET pacshark_precompiled)
        file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/empty.cpp CONTENT "")
        add_library(pacshark_precompiled OBJECT ${PROJECT_BINARY_DIR}/empty.cpp)
        target_link_libraries(pacshark_precompiled PRIVATE fmt::fmt)
        target_precompile_headers(pacshark_precompiled PRIVATE ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/precompiled.hpp)
    endif()
    target_precompile_headers(${target} REUSE_FROM pacshark_precompiled)
    # All who share a precompiled header must have the same macros.
    set_target_properties(${target} PROPERTIES DEFINE_SYMBOL "")
endfunction()
