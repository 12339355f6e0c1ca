// The fields that one passage gives: as a line of a list, as a layout on one line, or in sentences.
#pragma once

#include "protocol/spec/spec.hpp"
#include "protocol/spec/text/passages.hpp"

namespace pacshark::spec {

struct Entries {
    std::vector<SpecField> fields;
    bool is_prose = false;
    bool is_doubtful = false; ///< it has a width that no field took, or one that could be read in two ways
};

/// `length` is set to the passages that were read, which include those indented under a field.
/// A line with a label and no width gives a field with no bits.
Entries entries_at(std::span<const Passage> passages, std::size_t& length);

/// The fields of "a 4-bit type, then two bytes of length".
Entries entries_in_prose(const Phrase& text);

/// A label that says something about a message and is not one of its fields, such as "Timing".
bool is_remark(const Phrase& label_and_text);

} // namespace pacshark::spec
