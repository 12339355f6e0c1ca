// What a message can say about a game of Pacman, and the words in which a description says so.
#pragma once

#include "protocol/description/maze_field.hpp"
#include "protocol/description/meaning/vocabulary.hpp"

#include <optional>
#include <span>
#include <string>
#include <vector>

namespace pacshark::pacman {

/// The facts of one message are taken in this order.
enum class Fact : std::uint8_t {
    password,
    accept,
    start,
    mode,
    maze,
    square,
    arrived,
    left,
    away,
    alive,
    died,
    respawned,
    go_home,
    pacman,
    ghost,
    eat,
    ate_ghost,
    visitor_ate_ghost,
    score,
    lives,
    their_lives,
    life_lost,
};

inline constexpr std::size_t fact_count = static_cast<std::size_t>(Fact::life_lost) + 1;

enum class FactKind : std::uint8_t {
    handshake,
    state, ///< true for a while, so saying it twice does no harm
    event, ///< happens once
};

/// One value of a fact.
enum class Slot : std::uint8_t {
    // Numbers.
    x, ///< in pixels
    y,
    column,
    row,
    speed, ///< in per cent of Pacman's
    delay, ///< in milliseconds
    score,
    lives,
    width,
    height,
    part,
    // Each value of these has a word.
    direction,
    moving,
    ghost,
    ghost_mode,
    mode,
    place,
    tunnel,
    pill,
    alive,
    accepted,
    square,
    marker,
    // These have code of their own.
    time, ///< in nanoseconds
    password,
    run,
    pills,
    tunnels,
};

inline constexpr std::size_t slot_count = static_cast<std::size_t>(Slot::tunnels) + 1;

constexpr bool has_words(Slot slot)
{
    return slot >= Slot::direction && slot <= Slot::marker;
}

/// Values of Slot::square for a dialect that does not tell all squares apart. They follow those of Square.
enum RoughSquare : std::uint8_t {
    any_wall = static_cast<int>(Square::unknown) + 1,
    any_tunnel,
    slash_corner,
    backslash_corner
};

/// Values of Slot::marker: where a message stands among those of one maze.
enum MazeMarker : std::uint8_t { middle_part, last_part, first_part };

struct SlotSpec {
    std::string_view name;
    Slot slot;
    bool required = false;
};

struct FactSpec {
    std::string_view name;
    FactKind kind;
    std::vector<SlotSpec> slots; ///< "fact=field" is short for the first of them
};

const FactSpec& spec_of(Fact fact);
inline std::string_view name_of(Fact fact)
{
    return spec_of(fact).name;
}
std::string_view name_of(Fact fact, Slot slot);

std::optional<Fact> find_fact(std::string_view name);
const SlotSpec* find_slot(Fact fact, std::string_view name);
std::vector<std::string> fact_names();
std::vector<std::string> slot_names(Fact fact);

std::optional<int> value_of_word(Slot slot, std::string_view word);
std::string_view word_of_value(Slot slot, std::int64_t value);
/// The usual word for each value.
std::vector<std::string> words_of(Slot slot);
/// "none" and the like, which any field may have as a label.
bool means_nothing(std::string_view word);

/// What to say in place of a value that a dialect has no code for, best first.
std::vector<int> stand_ins(Slot slot, std::int64_t value);

} // namespace pacshark::pacman
