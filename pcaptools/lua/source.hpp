// Values as Lua source. Whatever a description holds, it comes out as a constant.
#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark::lua {

/// In ASCII.
std::string string_source(std::string_view text);
std::string number_source(double number);

/// A number, or a string of its digits if a Lua number could not hold it exactly.
std::string integer_source(const Field& field, std::uint64_t raw);

class LuaTable {
public:
    /// These three take source.
    LuaTable& add(std::string value);
    LuaTable& put(std::string_view name, const std::string& value);
    LuaTable& put_at(const std::string& key, const std::string& value);

    LuaTable& text(std::string_view name, std::string_view value) { return put(name, string_source(value)); }
    LuaTable& number(std::string_view name, auto value)
    {
        return put(name, number_source(static_cast<double>(value)));
    }

    /// These leave out what is false or empty, which Lua then reads as nil.
    LuaTable& flag(std::string_view name, bool value) { return value ? put(name, "true") : *this; }
    LuaTable& text_if_any(std::string_view name, std::string_view value);
    LuaTable& table_if_any(std::string_view name, const LuaTable& table);

    /// On one line if that is short, and otherwise filled into indented lines.
    std::string source() const;

private:
    std::vector<std::string> m_entries;
};

} // namespace pacshark::lua
