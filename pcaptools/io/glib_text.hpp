#pragma once

#include <glib.h>

#include <memory>
#include <string>

namespace pacshark::io {

/// Copies and frees a string that GLib allocated. Null is the empty string.
inline std::string take(char* text)
{
    const std::unique_ptr<char, decltype(&g_free)> owned(text, g_free);
    return text != nullptr ? text : "";
}

} // namespace pacshark::io
