add_subdirectory(capture)
add_subdirectory(cli)
add_subdirectory(inspect)
add_subdirectory(link)
add_subdirectory(manual)
add_subdirectory(net)
add_subdirectory(replay)
add_subdirectory(script)

add_executable(pacshark
    commands/check.cpp
    commands/dialects.cpp
    commands/dump.cpp
    commands/inject.cpp
    commands/replay.cpp
    main.cpp
)
target_link_libraries(pacshark PRIVATE
    pacshark_capture
    pacshark_cli
    pacshark_inspect
    pacshark_link
    pacshark_manual
    pacshark_replay
    pacshark_script
)
