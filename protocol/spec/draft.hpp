// From a written specification to its defects and a description. It has no I/O, and uses no language model.
#pragma once

#include "protocol/description/dialect.hpp"
#include "protocol/spec/spec.hpp"

#include <memory>

namespace pacshark::spec {

inline constexpr std::size_t max_spec_size = 256 * 1024;

struct Draft {
    Spec spec;
    std::vector<Defect> defects;
    std::vector<Question> questions;
    std::string description;          ///< TOML; empty if no message was found
    std::shared_ptr<Dialect> dialect; ///< what it loads as; null if no message could be described
};

/// Throws Error that names the kind, if a file that starts so is a picture or a word processor's.
void refuse_other_formats(std::string_view start);

/// `name` is for the dialect, as in "mine". Throws Error if the bytes are not text, or too many.
Draft draft_of(std::string_view saved, std::string_view name);

} // namespace pacshark::spec
