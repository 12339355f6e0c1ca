#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark::python {

/// A file for `python3 -m unittest` that tests a student's code for the dialect. Throws Error for pickles.
std::string test_file_for(const Dialect& dialect);

} // namespace pacshark::python
