// The [[as_built]] sections of a description, read and written.
#pragma once

#include "protocol/description/as_built.hpp"
#include "protocol/description/document.hpp"

namespace pacshark::description {

void read_as_built(const Node& sections, Dialect& dialect);

/// The dialect's file under another name, with these sections in place of any that it had.
std::string as_built_file(const Dialect& dialect, const PerSide<AsBuilt>& sides);

} // namespace pacshark::description
