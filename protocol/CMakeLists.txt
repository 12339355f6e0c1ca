add_library(pacshark_protocol STATIC
    pacman/history.cpp
    pacman/state.cpp
)
target_link_libraries(pacshark_protocol PUBLIC fmt::fmt PRIVATE tomlplusplus::tomlplusplus)
