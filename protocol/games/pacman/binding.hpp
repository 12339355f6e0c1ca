// Translates a dialect's messages into the game's terms, by their roles, field names and labels.
#pragma once

#include "protocol/codec/message.hpp"
#include "protocol/games/pacman/maze_messages.hpp"
#include "protocol/games/pacman/state.hpp"

namespace pacshark::pacman {

enum class Role : std::uint8_t {
    none,
    password,
    start,
    maze,
    square,
    mode,
    pacman,
    ghost,
    event,
    eat,
    status,
    arrived,
    left,
    died,
    go_home,
    life_lost,
    visitor_ate_ghost,
};

/// A field that the rules read. A user's dialect need not have it.
class Slot {
public:
    Slot() = default;
    Slot(const Layout& layout, std::string_view name);

    explicit operator bool() const { return m_index != absent; }
    std::optional<std::size_t> index() const
    {
        return *this ? std::optional<std::size_t>(m_index) : std::nullopt;
    }

    /// The message must be complete. An absent field reads as 0.
    std::uint64_t raw(const Message& message) const { return *this ? message.values[m_index].raw : 0; }
    const Value& value(const Message& message) const { return message.values[m_index]; }
    std::string_view label(const Message& message) const;

private:
    static constexpr std::uint16_t absent = 0xffff;
    std::uint16_t m_index = absent;
};

/// A field whose labels stand for the enumerators of T.
template <class T>
class LabelledSlot : public Slot {
public:
    LabelledSlot() { m_values.fill(T::unknown); }

    LabelledSlot(const Layout& layout, std::string_view name, std::span<const std::string_view> labels)
        : Slot(layout, name)
    {
        m_values.fill(T::unknown);
        for (std::size_t i = 0; *this && i < labels.size(); ++i) {
            if (const auto number = layout.fields[*index()].value_of(labels[i]);
                number && *number < m_values.size()) {
                m_values[*number] = static_cast<T>(i);
            }
        }
    }

    T meaning(const Message& message) const
    {
        return *this && raw(message) < m_values.size() ? m_values[raw(message)] : T::unknown;
    }

private:
    std::array<T, 8> m_values;
};

struct Binding {
    Binding() = default;
    explicit Binding(const Layout& of);

    const Layout* layout = nullptr;
    Role role = Role::none;
    bool in_pixels = false;
    Slot x, y, ghost, away, lives, score, password, maze, object;
    Slot foreign, alive, died, go_home;
    Slot food, eaten, power_pill, ghost_eaten, foreign_ghost_eaten;
    LabelledSlot<Direction> direction;
    LabelledSlot<Mode> mode;
    LabelledSlot<GhostMode> ghost_mode;

    /// x and y as sent, in pixels or squares.
    Point coordinates(const Message& message) const
    {
        return {coordinate(x.value(message)), coordinate(y.value(message))};
    }
    Maze maze_of(const Message& message) const { return pacman::maze_of(message, maze.value(message)); }

private:
    // Far outside any maze, and still within a Point when taken as a square.
    static constexpr std::int16_t farthest = 1500;

    static std::int16_t coordinate(const Value& value)
    {
        const bool plain = value.field->kind == FieldKind::unsigned_int && value.raw <= farthest;
        return plain ? static_cast<std::int16_t>(value.raw) : rounded(value);
    }

    static std::int16_t rounded(const Value& value);
};

constexpr Point centre_of(Cell cell)
{
    return {static_cast<std::int16_t>(cell.column * pixels_per_square),
            static_cast<std::int16_t>(cell.row * pixels_per_square)};
}

} // namespace pacshark::pacman
