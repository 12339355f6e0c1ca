add_library(pacshark_replay STATIC
    acknowledger.cpp
    frame_player.cpp
    frame_store.cpp
    outcome.cpp
    pacer.cpp
    part.cpp
    player.cpp
    rewriter.cpp
    selection.cpp
)
target_link_libraries(pacshark_replay PUBLIC pacshark_inspect pacshark_link)
