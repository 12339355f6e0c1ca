#pragma once

#include "protocol/description/catalogue.hpp"

namespace pacshark::inspect {

/// The built-in dialects and the user's, from the places where the plugin finds them. They are loaded on the
/// first call, which also reports each faulty description on standard error.
const Catalogue& known_dialects();

/// What --dialect names; null for "" and "auto". Throws Error that lists the choices.
const Dialect* chosen_dialect(std::string_view name);

} // namespace pacshark::inspect
