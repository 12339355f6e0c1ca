# The whole build under Emscripten, as scripts/web runs it: the engine, and then the page around it.
include(protocol/cmake/Embed.cmake)

# The system's header-only libraries, without the rest of its headers, which are for another C library.
set(libraries ${PROJECT_BINARY_DIR}/include)
file(MAKE_DIRECTORY ${libraries})
foreach(library fmt toml++)
    find_file(${library}_headers ${library} PATHS /usr/local/include /usr/include REQUIRED
        NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH)
    file(CREATE_LINK ${${library}_headers} ${libraries}/${library} SYMBOLIC)
endforeach()

include_directories(${PROJECT_SOURCE_DIR})
include_directories(SYSTEM ${libraries})
add_compile_definitions(FMT_HEADER_ONLY)
# Every browser that can unpack gzip has these vector instructions.
add_compile_options(-msimd128 -fwasm-exceptions)

# Whatever the engine needs of the other folders. None of it may use pcaptools/io.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS
    protocol/*.cpp pcaptools/packet/*.cpp pcaptools/lua/*.cpp pcaptools/dialects/*.cpp pcaptools/tests/*.cpp
    reference-game/pacman/*.cpp reference-game/review/*.cpp web/engine/*.cpp)
list(FILTER sources EXCLUDE REGEX "/(command|manual_page)\\.cpp$")
add_executable(engine ${sources}
    pcaptools/cli/csv.cpp pcaptools/cli/json.cpp pcaptools/cli/junit.cpp
    pcaptools/inspect/frame_analysis.cpp pcaptools/inspect/settled_pieces.cpp
    pcaptools/check/report.cpp pcaptools/check/report_data.cpp pcaptools/check/story.cpp
    pcaptools/view/collector.cpp pcaptools/view/events.cpp pcaptools/view/message_store.cpp
    pcaptools/view/missing_maze.cpp pcaptools/view/page.cpp pcaptools/view/page_columns.cpp
    pcaptools/view/page_tables.cpp pcaptools/view/recording.cpp
    reference-game/network/clock.cpp reference-game/network/simulated.cpp
    reference-game/faults/wrapper.cpp reference-game/setup/match.cpp)

include(protocol/dialects/files.cmake)
pacshark_embed(engine built_in_descriptions ${dialect_files})
include(pcaptools/view/page/files.cmake)
pacshark_embed(engine page_files ${page_files})
file(GLOB files CONFIGURE_DEPENDS plugin/lua/runtime/*.lua)
pacshark_embed(engine lua_runtime_files ${files})
pacshark_embed(engine test_templates pcaptools/tests/template.py)
file(GLOB files CONFIGURE_DEPENDS reference-game/pacman/mazes/*.txt)
pacshark_embed(engine built_in_mazes ${files})

set_target_properties(engine PROPERTIES SUFFIX .wasm)
target_precompile_headers(engine PRIVATE web/engine/prelude.hpp)

# A module with no JavaScript of Emscripten's around it. This toolchain fails to link above -O1.
target_link_options(engine PRIVATE -O1 -fwasm-exceptions --no-entry -sSTANDALONE_WASM -sWASM_BIGINT
    -sALLOW_MEMORY_GROWTH -sSTACK_SIZE=4MB
    -sEXPORTED_FUNCTIONS=_add_to_request,_run_request,_reply_data,_reply_size)

add_custom_target(page ALL
    COMMAND python3 ${PROJECT_SOURCE_DIR}/web/assemble.py $<TARGET_FILE:engine> pacshark.html)
