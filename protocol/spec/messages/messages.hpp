// The fourth stage: which runs or lines are messages, and which sections are about each.
#pragma once

#include "protocol/spec/spec.hpp"
#include "protocol/spec/text/passages.hpp"

namespace pacshark::spec {

/// The passages from a message's title to the end of its layout.
struct MessagePlace {
    std::size_t first;
    std::size_t last;
    bool is_prose = false; ///< its fields are in sentences
};

struct FoundMessages {
    Spec spec;
    std::vector<MessagePlace> places; ///< of each message
};

FoundMessages binary_messages(const Passages& passages);

/// Those of a protocol of "KEYWORD: key=value" lines.
FoundMessages text_messages(const Passages& passages);

/// For each message, the passages about it, wherever they are.
std::vector<std::vector<std::size_t>> sections_of(const Passages& passages, const FoundMessages& found);

} // namespace pacshark::spec
