#pragma once

#include "protocol/description/dialect.hpp"

#include <algorithm>

namespace pacshark::game {

/// Translates between one of the game's enumerations and a field's numbers, by the field's labels.
template <class Enum>
class Labels {
public:
    /// `names` are in the order of the enumerators, which end with `unknown`.
    Labels(const Field& field, std::span<const std::string_view> names)
    {
        for (const std::string_view name : names) {
            m_numbers.push_back(field.value_of(name).value());
        }
    }

    std::uint64_t operator()(Enum value) const { return m_numbers.at(static_cast<std::size_t>(value)); }

    Enum meaning(std::uint64_t number) const
    {
        return static_cast<Enum>(std::find(m_numbers.begin(), m_numbers.end(), number) - m_numbers.begin());
    }

private:
    std::vector<std::uint64_t> m_numbers;
};

} // namespace pacshark::game
