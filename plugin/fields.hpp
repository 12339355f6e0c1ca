// Registers filter fields, by the names and types that FilterNames gives them.
#pragma once

#include "plugin/wireshark.hpp"
#include "protocol/description/filter_names.hpp"

#include <map>

namespace pacshark::plugin {

using FilterField = const header_field_info*;

/// The filter field of one of a layout's fields, and those of its members if it is a record.
struct FieldFilter {
    FilterField filter = nullptr;
    std::vector<FieldFilter> members;
};

class FieldRegistry {
public:
    FieldRegistry(int protocol, std::string prefix) : m_protocol(protocol), m_prefix(std::move(prefix)) {}

    /// Registers one of the plugin's own fields. No description can have its name afterwards.
    FilterField add(const std::string& name, const char* title, ftenum type, const char* about,
                    const void* strings = nullptr);
    void reserve(const std::string& name) { m_names.reserve(name); }

    /// Finds names for a dialect's fields. Built-in dialects must come first.
    void place(const Dialect& dialect) { m_names.place(dialect); }

    /// Registers all that were placed.
    void commit();

    /// After commit(), a binding for each field. Filler is bound to `unused`.
    std::vector<FieldFilter> bind(const std::vector<Field>& fields, FilterField unused) const;

private:
    int m_protocol;
    std::string m_prefix;
    FilterNames m_names;
    std::map<const Field*, FilterField> m_filters;
};

} // namespace pacshark::plugin
