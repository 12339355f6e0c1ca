// Writes a Wireshark dissector in Lua: the runtime of plugin/lua/runtime, and tables from descriptions.
#pragma once

#include "protocol/description/dialect.hpp"

#include <span>

namespace pacshark::lua {

/// The whole file. A dialect's twin comes with it, and one that is listed twice counts once. Throws Error.
std::string dissector_text(std::span<const Dialect* const> dialects);

} // namespace pacshark::lua
