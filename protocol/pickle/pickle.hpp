// The codec of Encoding::pickle, which read_message(), decode_as() and Draft hand over to.
//
// A message is a 16-bit length and a pickle of [tag, payload]. Its layout is the one named like the tag; the
// first field is the length, and the others take the payload's values in order, a pair counting as two.
// The messages with the roles "password" and "accept" are bare text.
#pragma once

#include "protocol/codec/decoder.hpp"
#include "protocol/codec/draft.hpp"

namespace pacshark::pickle {

inline constexpr std::size_t length_size = 2;
inline constexpr std::string_view acceptance = "OK\n";

struct GameClass {
    std::string_view field;
    std::string_view module;
    std::string_view name;
};

/// The game's classes, and the fields that arrive as their instances.
inline constexpr std::array<GameClass, 4> game_classes{{
    {"direction", "pa_settings", "Direction"},
    {"ghost_mode", "pa_model", "GhostMode"},
    {"mode", "pa_model", "GameMode"},
    {"maze", "pa_model", "Maze"},
}};

inline bool is_bare(const Layout& layout)
{
    return layout.role == "password" || layout.role == "accept";
}

ReadResult read(const Dialect& dialect, Bytes bytes, Message& message);
std::optional<std::size_t> read_as(const Layout& layout, Bytes bytes, Message& message);

/// Why read() found no message in `bytes`.
std::string failure_text(const Dialect& dialect, Bytes bytes);

void write(const Layout& layout, std::span<const Draft::Cell> cells, ByteBuffer& out);

} // namespace pacshark::pickle
