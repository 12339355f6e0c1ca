add_library(pacshark_protocol STATIC
    base/bytes.cpp
    base/endpoint.cpp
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
    pacman/history.cpp
    pacman/maze.cpp
    pacman/state.cpp
    pickle/machine.cpp
    pickle/reader.cpp
    pickle/writer.cpp
)
target_link_libraries(pacshark_protocol PUBLIC fmt::fmt PRIVATE tomlplusplus::tomlplusplus)
pacshark_embed(pacshark_protocol built_in_descriptions
    dialects/tcp.toml dialects/hybrid.toml dialects/udp.toml dialects/mazewar.toml dialects/lab4.toml
    dialects/pickle.toml)
