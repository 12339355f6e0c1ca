// One fact with its values, in the game's own terms: what a message is read as, and written from.
#pragma once

#include "protocol/description/meaning/statement.hpp"
#include "protocol/games/pacman/state.hpp"

namespace pacshark::pacman {

class Event {
public:
    /// The values are left unset, as clearing them would cost more than reading a message does.
    explicit Event(Fact what = Fact::pacman, const Statement* by = nullptr) : fact(what), statement(by) {}

    Fact fact;
    const Statement* statement; ///< that it was read by, if it was read

    bool has(Slot slot) const { return (m_known >> static_cast<unsigned>(slot) & 1) != 0; }

    template <class T = std::int64_t>
    T get(Slot slot, T otherwise = {}) const
    {
        return has(slot) ? static_cast<T>(m_values[static_cast<std::size_t>(slot)]) : otherwise;
    }

    template <class T>
    Event& set(Slot slot, T value)
    {
        m_values[static_cast<std::size_t>(slot)] = static_cast<std::int64_t>(value);
        m_known |= 1U << static_cast<unsigned>(slot);
        return *this;
    }

    Point at() const { return {get<std::int16_t>(Slot::x), get<std::int16_t>(Slot::y)}; }
    Event& place(Point at) { return set(Slot::x, at.x).set(Slot::y, at.y); }
    bool is_away() const { return get(Slot::place, Place::home) != Place::home; }

    /// The field of its message that a value came from.
    std::optional<std::size_t> field_of(Slot slot) const
    {
        const Source* source = statement->source(slot);
        return source != nullptr && !source->constant ? std::optional<std::size_t>(source->path().field)
                                                      : std::nullopt;
    }

    bool has_values_of(const Event& rival) const
    {
        for (std::size_t index = 0; index < slot_count; ++index) {
            if (get(static_cast<Slot>(index)) != rival.get(static_cast<Slot>(index))) {
                return false;
            }
        }
        return true;
    }

private:
    std::uint32_t m_known = 0;
    std::array<std::int64_t, slot_count> m_values;
};

static_assert(slot_count <= 32 && fact_count <= 32);

} // namespace pacshark::pacman
