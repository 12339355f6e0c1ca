// Finding and reading the user's descriptions.
#pragma once

#include "protocol/description/catalogue.hpp"

namespace pacshark::io {

std::unique_ptr<Dialect> load_dialect(const std::string& path);

/// By its name, or by what it holds.
bool is_description(const std::string& path);

/// Adds the files in `configuration_folder`/pacshark and in PACSHARK_DIALECTS. Returns an error for each
/// file that could not be loaded; the others are unaffected.
std::vector<std::string> add_user_dialects(Catalogue& catalogue, const std::string& configuration_folder);

} // namespace pacshark::io
