// What a spec says that each field may hold: its range, and the names of its values.
#pragma once

#include "protocol/spec/spec.hpp"
#include "protocol/spec/text/passages.hpp"

namespace pacshark::spec {

std::optional<Stated<ValueRange>> range_in(const Phrase& text);

/// "0: up", "1 means left", "RIGHT = 2". In a field of `bits`, "10" may be binary.
std::vector<ValueName> labels_in(const Phrase& text, std::uint64_t bits);

/// Gives each field its notes from the message's passages, and then its range and labels.
void read_values(SpecMessage& message, const Passages& passages, std::span<const std::size_t> section);

} // namespace pacshark::spec
