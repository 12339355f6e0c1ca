// How the Lua runtime draws the maze that one message holds.
#pragma once

#include "pcaptools/lua/source.hpp"

namespace pacshark::lua {

/// Each square's three characters, by its name.
LuaTable glyph_table();

/// Empty unless this field of the layout can hold a whole maze.
LuaTable maze_table(const Layout& layout, const Field& field);

} // namespace pacshark::lua
