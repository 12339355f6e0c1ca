// The size of a whole message, as against the width of one of its fields.
#pragma once

#include "protocol/spec/spec.hpp"

namespace pacshark::spec {

/// How big a sentence says that a whole message is.
std::optional<StatedSize> size_stated_in(const Phrase& sentence);

} // namespace pacshark::spec
