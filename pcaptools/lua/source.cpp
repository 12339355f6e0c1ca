#include "pcaptools/lua/source.hpp"

#include "protocol/base/text.hpp"
#include "protocol/description/bits.hpp"

#include <fmt/format.h>

namespace pacshark::lua {

namespace {

constexpr std::size_t line_width = 88; // before the indentation
constexpr std::string_view indentation = "  ";

} // namespace

std::string string_source(std::string_view text)
{
    // Lua has the same escapes: \\, \" and \xNN.
    return '"' + escaped(text) + '"';
}

std::string number_source(double number)
{
    if (std::isfinite(number)) {
        return fmt::format("{}", number);
    }
    return std::isnan(number) ? "0 / 0" : number > 0 ? "math.huge" : "-math.huge";
}

std::string integer_source(const Field& field, std::uint64_t raw)
{
    constexpr double exact_below = 0x1p53;
    const std::string digits = integer_text(field, raw);
    return std::abs(number_of(field, raw)) < exact_below ? digits : string_source(digits);
}

LuaTable& LuaTable::add(std::string value)
{
    m_entries.push_back(std::move(value));
    return *this;
}

LuaTable& LuaTable::put(std::string_view name, const std::string& value)
{
    return add(fmt::format("{} = {}", name, value));
}

LuaTable& LuaTable::put_at(const std::string& key, const std::string& value)
{
    return put('[' + key + ']', value);
}

LuaTable& LuaTable::text_if_any(std::string_view name, std::string_view value)
{
    return value.empty() ? *this : text(name, value);
}

LuaTable& LuaTable::table_if_any(std::string_view name, const LuaTable& table)
{
    return table.m_entries.empty() ? *this : put(name, table.source());
}

std::string LuaTable::source() const
{
    std::vector<std::string> lines;
    bool has_room = false;
    for (const std::string& entry : m_entries) {
        const std::vector<std::string_view> own = split(entry, '\n');
        const bool may_share = own.size() == 1 && !entry.starts_with('{');
        if (has_room && may_share && lines.back().size() + entry.size() < line_width) {
            lines.back() += ' ' + entry;
        } else {
            lines.insert(lines.end(), own.begin(), own.end());
        }
        lines.back() += ',';
        has_room = may_share;
    }
    if (lines.size() <= 1) {
        return '{' + (lines.empty() ? "" : lines[0].substr(0, lines[0].size() - 1)) + '}';
    }
    std::string result = "{\n";
    for (const std::string& line : lines) {
        result += fmt::format("{}{}\n", indentation, line);
    }
    return result + '}';
}

} // namespace pacshark::lua
