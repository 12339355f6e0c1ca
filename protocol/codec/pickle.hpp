// The codec of Python's pickles.
//
// A message is a 16-bit length and a pickle of [tag, payload]. Its layout is the one named like the tag; the
// first field is the length, and the others take the payload's values in order, a pair counting as two.

#pragma once

#include "protocol/codec/codec.hpp"
#include "protocol/description/pickle_layout.hpp"

namespace pacshark::pickle {

struct GameClass {
    std::string_view topic;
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

/// A maze is text on the wire, and the dialect's codes in a message.
std::uint8_t code_of(const Layout& layout, pacman::Square square);
pacman::Square square_of(const Layout& layout, std::uint64_t code);

extern const Codec codec;
void write(const Layout& layout, std::span<const MessageBuilder::Cell> cells, ByteBuffer& out);

} // namespace pacshark::pickle
