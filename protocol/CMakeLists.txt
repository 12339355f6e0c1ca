add_library(pacshark_protocol STATIC
    analysis/acknowledgements.cpp
    analysis/analyser.cpp
    analysis/connection.cpp
    analysis/datagram_clues.cpp
    analysis/derailment.cpp
    analysis/finding.cpp
    analysis/finding_log.cpp
    analysis/followed_session.cpp
    analysis/opening.cpp
    analysis/rates.cpp
    analysis/sequences.cpp
    analysis/session_table.cpp
    analysis/sockets.cpp
    analysis/wire_faults.cpp
    base/bytes.cpp
    base/endpoint.cpp
    base/error.cpp
    base/text.cpp
    codec/decoder.cpp
    codec/draft.cpp
    codec/encoder.cpp
    codec/field_reader.cpp
    codec/message.cpp
    codec/timestamp.cpp
    codec/wording.cpp
    description/catalogue.cpp
    description/channel_section.cpp
    description/dialect.cpp
    description/document.cpp
    description/evidence.cpp
    description/field_list.cpp
    description/field_rules.cpp
    description/message_section.cpp
    description/parser.cpp
    description/placement.cpp
    framing/byte_swaps.cpp
    framing/datagram_detection.cpp
    framing/datagram_framer.cpp
    framing/dialect_choice.cpp
    framing/foreign.cpp
    framing/length_prefix.cpp
    framing/reader.cpp
    framing/resync.cpp
    framing/stream_detection.cpp
    framing/stream_framer.cpp
    lab4/rules.cpp
    mazewar/rules.cpp
    pacman/history.cpp
    pacman/maze.cpp
    pacman/maze_packing.cpp
    pacman/mazes.cpp
    pacman/meaning.cpp
    pacman/movement.cpp
    pacman/rules.cpp
    pacman/standing.cpp
    pacman/start_time.cpp
    pacman/state.cpp
    pacman/tunnels.cpp
    pickle/machine.cpp
    pickle/reader.cpp
    pickle/writer.cpp
)
target_link_libraries(pacshark_protocol PUBLIC fmt::fmt PRIVATE tomlplusplus::tomlplusplus)
pacshark_embed(pacshark_protocol built_in_descriptions
    dialects/tcp.toml dialects/hybrid.toml dialects/udp.toml dialects/mazewar.toml dialects/lab4.toml
    dialects/pickle.toml)
pacshark_hot(
    analysis/connection.cpp analysis/followed_session.cpp analysis/rates.cpp analysis/sequences.cpp
    base/endpoint.cpp codec/decoder.cpp codec/field_reader.cpp framing/datagram_framer.cpp
    framing/stream_framer.cpp pacman/mazes.cpp pacman/meaning.cpp pacman/movement.cpp pacman/rules.cpp
    pacman/standing.cpp pacman/state.cpp pacman/tunnels.cpp)
