// The third stage: runs of fields, each with its diagram. A run may be a message, a header or only a remark.
#pragma once

#include "protocol/spec/spec.hpp"
#include "protocol/spec/text/passages.hpp"

namespace pacshark::spec {

struct FieldRun {
    std::size_t first; ///< its passages
    std::size_t last;
    std::vector<SpecField> fields;
    std::vector<Unread> unread;
    bool is_prose = false;
    bool is_drawn = false;
    bool is_doubtful = false;
};

std::vector<FieldRun> runs_of(const Passages& passages);

} // namespace pacshark::spec
