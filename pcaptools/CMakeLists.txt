add_subdirectory(capture)
add_subdirectory(cli)
add_subdirectory(inspect)
add_subdirectory(link)
add_subdirectory(net)
add_subdirectory(replay)

add_executable(pacshark EXCLUDE_FROM_ALL
    main.cpp
)
target_link_libraries(pacshark PRIVATE
    pacshark_capture
    pacshark_cli
    pacshark_link
)
