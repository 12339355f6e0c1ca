file(GLOB sources CONFIGURE_DEPENDS
    network/*.cpp pacman/*.cpp mazewar/*.cpp lab4/*.cpp faults/*.cpp setup/*.cpp review/*.cpp commands/*.cpp)
add_library(pacshark_game ${sources})
file(GLOB mazes CONFIGURE_DEPENDS pacman/mazes/*.txt)
pacshark_embed(pacshark_game built_in_mazes ${mazes})
target_link_libraries(pacshark_game PUBLIC pacshark_tools)
pacshark_precompile(pacshark_game)

add_executable(pacshark-game main.cpp)
target_link_libraries(pacshark-game PRIVATE pacshark_game)
pacshark_precompile(pacshark-game)

# The same program is the extcap.
add_custom_command(TARGET pacshark-game POST_BUILD
    COMMAND ${CMAKE_COMMAND} -E make_directory ${PROJECT_BINARY_DIR}/extcap
    COMMAND ${CMAKE_COMMAND} -E create_symlink ../bin/pacshark-game ${PROJECT_BINARY_DIR}/extcap/pacshark-game)
