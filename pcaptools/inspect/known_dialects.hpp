#pragma once

#include "protocol/base/error.hpp"
#include "protocol/description/catalogue.hpp"

namespace pacshark::inspect {

/// The built-in dialects and the user's, from the places where the plugin finds them. They are loaded on the
/// first call, which also reports each faulty description on standard error.
const Catalogue& known_dialects();

bool names_a_file(const std::string& name);

/// By its name, or from a file. That joins the known dialects, in the place of one with its name. Throws
/// Error.
const Dialect& named_dialect(const std::string& name);

/// The same, but null for "" and "auto".
const Dialect* chosen_dialect(const std::string& name);

/// Throws Error if it has [[as_built]] sections, which are only for reading. It may be null.
inline void require_sendable(const Dialect* dialect)
{
    if (dialect != nullptr && dialect->is_as_built()) {
        throw Error("the dialect " + dialect->name +
                    " has [[as_built]] sections, which are for reading a faulty program's captures; to send, "
                    "use the description that it came from");
    }
}

} // namespace pacshark::inspect
