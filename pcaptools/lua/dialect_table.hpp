// One dialect as the table that the Lua runtime reads. Its keys follow protocol/description/dialect.hpp.
#pragma once

#include "pcaptools/lua/source.hpp"

#include <map>

namespace pacshark::lua {

using FilterOfField = std::map<const Field*, std::string>;

/// Pickles are left to the engine, so their layouts are left out.
inline bool is_decoded(const Layout& layout)
{
    return !layout.encoding().holds_objects;
}

LuaTable dialect_table(const Dialect& dialect, const FilterOfField& filters);

} // namespace pacshark::lua
