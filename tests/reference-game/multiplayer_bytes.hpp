// Mazewar and Lab 4 messages in hex, laid out from their specs and not by the encoder.
#pragma once

#include "protocol/base/bytes.hpp"

#include <fmt/format.h>

namespace pacshark::test {

inline std::string padded_hex(std::string text, std::size_t size)
{
    text.resize(size);
    return to_hex(as_bytes(text));
}

struct RatState {
    std::uint32_t x = 1;
    std::uint32_t y = 1;
    std::uint32_t direction = 0;
    std::uint32_t cloaked = 0;
    std::int32_t score = 0;
};

inline std::string rat_header(std::uint32_t id, std::uint32_t seq, int type, const std::string& name)
{
    return fmt::format("{:08x}{:08x}{:08x}", id, seq, type) + padded_hex(name, 16);
}

inline std::string state_update(std::uint32_t id, std::uint32_t seq, const std::string& name,
                                const RatState& state)
{
    return rat_header(id, seq, 0, name) + fmt::format("{:02x}{:02x}{:02x}{:02x}{:08x}", state.x, state.y,
                                                      state.direction, state.cloaked,
                                                      static_cast<std::uint32_t>(state.score));
}

inline std::string missile_hit(std::uint32_t id, std::uint32_t seq, const std::string& name,
                               std::uint32_t victim)
{
    return rat_header(id, seq, 1, name) + fmt::format("{:08x}", victim);
}

inline std::string leave_game(std::uint32_t id, std::uint32_t seq, const std::string& name)
{
    return rat_header(id, seq, 2, name);
}

struct Lab4Bytes {
    bool big_endian = false;

    std::string words(std::initializer_list<int> values) const
    {
        std::string hex;
        for (const int value : values) {
            const auto word = static_cast<std::uint32_t>(value);
            hex += fmt::format("{:08x}", big_endian ? word : __builtin_bswap32(word));
        }
        return hex;
    }

    /// As a sphere that is a vehicle.
    std::string join(const std::string& name, int seq = 0, int id = 0) const
    {
        return words({56, seq, id, 0, 2, 1}) + padded_hex(name, 32);
    }

    std::string new_player(int seq, int id, const std::string& name) const
    {
        return words({60, seq, id, 2, 0, 2, 1}) + padded_hex(name, 32);
    }

    std::string text(int seq, int id, const std::string& said) const
    {
        return words({17 + static_cast<int>(said.size()), seq, id, 4}) + padded_hex(said, said.size() + 1);
    }

    std::string reply(int seq, int id) const { return words({16, seq, id, 0}); }
    std::string leave(int seq, int id) const { return words({16, seq, id, 1}); }
    std::string player_leave(int seq, int id) const { return words({20, seq, id, 2, 1}); }
    std::string position(int seq, int id, int x, int y) const
    {
        return words({36, seq, id, 2, 2, x, y, 0, 0});
    }
    std::string move(int seq, int id, int x, int y) const { return words({36, seq, id, 3, 0, x, y, 0, 0}); }
};

} // namespace pacshark::test
