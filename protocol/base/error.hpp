#pragma once

#include <stdexcept>

namespace pacshark {

/// A job that cannot be done. what() is a sentence for the user that names the cause.
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

} // namespace pacshark
