// A Pacman `role` is the short way to say that a message is like one of the built-in dialects', with the same
// field names. This turns it into the entries of `says` that it stands for.
#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark::description {

std::vector<std::string> entries_of_role(const Layout& layout);

/// For a message that has no role, but looks like a password or a maze. Replays and scripts can send those.
std::vector<std::string> implied_entries(const Layout& layout, pacman::Fact fact);

/// Gives a message with a role the conduct of its model, and a field what its name stands for.
void adopt_role(Layout& layout);

} // namespace pacshark::description
