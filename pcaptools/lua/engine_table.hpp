// The engine's constants that the Lua runtime shares, so that the two cannot drift apart.
#pragma once

#include "pcaptools/lua/source.hpp"

namespace pacshark::lua {

LuaTable engine_table();

} // namespace pacshark::lua
