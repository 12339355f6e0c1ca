// What the values of one field have in common. That says what a slip did even when nothing can undo it.
#pragma once

#include "protocol/codec/message.hpp"

#include <map>
#include <set>

namespace pacshark {

class FieldProfile {
public:
    FieldProfile(const Layout& layout, std::string_view field) : m_layout(layout), m_name(field) {}

    void add(const Message& message);
    /// Empty if they have nothing in common. `is_all` is false if more messages followed.
    std::string words(bool is_all) const;

private:
    void add(const Value& value, std::span<const Value> beside);

    const Layout& m_layout;
    std::string_view m_name;
    const Field* m_field = nullptr;
    std::uint64_t m_messages = 0;
    std::uint64_t m_values = 0;
    std::array<std::set<std::uint64_t>, 2> m_distinct; ///< the first few, in an array's even and odd places
    std::uint64_t m_greatest = 0;
    std::set<std::string_view> m_twins;      ///< other fields that have always been the same
    std::array<std::uint64_t, 4> m_latest{}; ///< enough for each ghost's
    std::map<int, std::pair<std::uint64_t, std::uint64_t>>
        m_wraps; ///< by bits: a step from one end to the other
};

} // namespace pacshark
