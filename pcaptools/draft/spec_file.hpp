// Reading a written spec from a text file or a PDF.
#pragma once

#include "protocol/spec/draft.hpp"

namespace pacshark::draft {

/// Throws Error, with the file's name, if it holds no text.
spec::Draft draft_of_file(const std::string& path);

} // namespace pacshark::draft
