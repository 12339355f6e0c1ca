#pragma once

#include <stdexcept>
#include <string_view>

namespace pacshark {

/// A job that cannot be done. what() is a sentence for the user that names the cause.
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Whoever was reading the output has gone.
class ClosedPipe : public Error {
public:
    using Error::Error;
};

/// Throws an Error that puts the errno `code` into plain words.
[[noreturn]] void fail_to_write(std::string_view name, int code);

} // namespace pacshark
