# The sources that every message passes through, for pacshark_hot().
set(hot_sources
    base/endpoint.cpp description/maze_field.cpp
    codec/decoder.cpp codec/encoder.cpp codec/field_reader.cpp codec/message.cpp codec/wording.cpp
    transport/copy_filter.cpp transport/strict_framer.cpp transport/tcp_connection.cpp
    transport/tcp_reassembler.cpp
    framing/as_built_reader.cpp framing/datagram_framer.cpp framing/stream_framer.cpp
    games/pacman/event_reader.cpp games/pacman/maze.cpp games/pacman/maze_reader.cpp games/pacman/state.cpp
    games/pacman/history.cpp games/pacman/walls.cpp
    checks/acknowledgement_check.cpp checks/rate_check.cpp checks/sequence_check.cpp checks/recv_check.cpp
    checks/progress_check.cpp checks/timeline.cpp
    checks/pacman/consequence_check.cpp checks/pacman/maze_check.cpp checks/pacman/motion_check.cpp
    checks/pacman/movement_check.cpp checks/pacman/pacman_check.cpp checks/pacman/player_state_check.cpp
    checks/pacman/tunnel_check.cpp
    analysis/analyser.cpp analysis/connection_analyser.cpp analysis/datagram_router.cpp
    analysis/session_analyser.cpp)
cmake_path(GET CMAKE_CURRENT_LIST_DIR PARENT_PATH protocol_folder)
list(TRANSFORM hot_sources PREPEND ${protocol_folder}/)
