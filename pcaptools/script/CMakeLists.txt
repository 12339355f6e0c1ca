add_library(pacshark_script STATIC
    bindings.cpp
    expectation.cpp
    frame_outlet.cpp
    live_outlet.cpp
    mazes.cpp
    notation.cpp
    parser.cpp
    pattern.cpp
    runner.cpp
    scope.cpp
    transcript.cpp
    words.cpp
)
pacshark_embed(pacshark_script script_mazes maze.txt)
target_link_libraries(pacshark_script PUBLIC pacshark_link)
