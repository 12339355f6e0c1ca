// What was found in a spec, in words and as JSON. No I/O.
#pragma once

#include "pcaptools/cli/json.hpp"
#include "protocol/spec/draft.hpp"

namespace pacshark::draft {

/// What to say of a spec in which no message was found.
inline constexpr std::string_view no_messages =
    "no message was found. Give each a title, and list its fields under that, as in \"x: 10 bits\"";

/// How much was read, and how many defects that has. It calls only a spec that was read in full clean.
std::string summary_of(const spec::Draft& draft);

/// The members messages, defects, unread and questions.
void write_findings(cli::JsonWriter& json, const spec::Draft& draft);

} // namespace pacshark::draft
