add_library(pacshark_game STATIC
    faults/fault.cpp
    faults/receiver_faults.cpp
    faults/sender_faults.cpp
    faults/wrapper.cpp
    lab4/client.cpp
    lab4/connection.cpp
    lab4/faults.cpp
    lab4/server.cpp
    match.cpp
    mazewar/faults.cpp
    mazewar/maze.cpp
    mazewar/rat.cpp
    mazewar/rivals.cpp
    network/clock.cpp
    network/live.cpp
    network/simulated.cpp
    pacman/bot.cpp
    pacman/game.cpp
    pacman/ghosts.cpp
    pacman/levels.cpp
    party.cpp
    peers/courier.cpp
    peers/datagram_session.cpp
    peers/peers.cpp
    peers/relay.cpp
    peers/session.cpp
    peers/stream_session.cpp
    peers/stream_speech.cpp
)
pacshark_embed(pacshark_game built_in_mazes
    pacman/mazes/harbour.txt pacman/mazes/lantern.txt pacman/mazes/orchard.txt pacman/mazes/small.txt)
target_link_libraries(pacshark_game PUBLIC pacshark_protocol pacshark_net)

add_executable(pacshark-game
    commands/extcap.cpp
    commands/options.cpp
    commands/party.cpp
    commands/play.cpp
    commands/selfplay.cpp
    commands/simulate.cpp
    commands/stage.cpp
    main.cpp
)
target_link_libraries(pacshark-game PRIVATE pacshark_game pacshark_capture pacshark_cli)

# The same program is the extcap.
add_custom_command(TARGET pacshark-game POST_BUILD
    COMMAND ${CMAKE_COMMAND} -E make_directory ${PROJECT_BINARY_DIR}/extcap
    COMMAND ${CMAKE_COMMAND} -E create_symlink ../bin/pacshark-game ${PROJECT_BINARY_DIR}/extcap/pacshark-game)
