// How each message travels: its transport and port, who sends it, and how often.
#pragma once

#include "protocol/spec/spec.hpp"
#include "protocol/spec/text/passages.hpp"

namespace pacshark::spec {

/// Fills in what the spec states, and guesses nothing.
void read_conduct(Spec& spec, const Passages& passages);

/// Whether the text has the message's name, in any spelling.
bool mentions(const Phrase& text, const SpecMessage& message);

} // namespace pacshark::spec
