// What Wireshark calls the protocols and their fields, in the plugin and in the Lua dissector. Filters go
// wrong if one name has two types, so each name gets a type that holds every field of that name.
#pragma once

#include "protocol/description/dialect.hpp"

#include <map>

namespace pacshark {

enum class FilterType : std::uint8_t { none, unsigned_int, signed_int, floating, text, bytes };

/// The fields that share one name.
struct SharedFilter {
    FilterType type = FilterType::none;
    std::vector<const Field*> fields;
    const Dialect* owner = nullptr;
    bool reserved = false;

    /// The labels on which a filter cannot match the wrong value of a field, or miss the right one.
    std::map<std::uint64_t, std::string_view> agreed_labels() const;
    bool admit(const Field& field, const Dialect& dialect);
};

/// The names within one protocol.
class FilterNames {
public:
    /// No description can have the name afterwards.
    void reserve(const std::string& name) { m_filters[name].reserved = true; }

    /// Finds names for a dialect's fields. Built-in dialects must come first.
    void place(const Dialect& dialect);

    /// A reserved name has no fields.
    const std::map<std::string, SharedFilter>& filters() const { return m_filters; }

private:
    void place(const Field& field, const Layout& layout);

    std::map<std::string, SharedFilter> m_filters;
};

} // namespace pacshark
