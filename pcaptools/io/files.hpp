// Reading small files, and asking about any.
#pragma once

#include "protocol/base/error.hpp"

#include <string>
#include <vector>

namespace pacshark::io {

/// Whoever was reading the output has gone.
class ClosedPipe : public Error {
public:
    using Error::Error;
};

/// Throws an Error that puts errno into plain words.
[[noreturn]] void fail_to_write(std::string_view name);

/// A file, or standard input for "-". Throws Error if it is unreadable or too big.
std::string read_file(const std::string& path, std::size_t max_bytes);
/// The same, as normalised text.
std::string read_text_file(const std::string& path, std::size_t max_bytes);

/// Those in a folder and below it, sorted, without the hidden ones; or the path itself, if it is no folder.
std::vector<std::string> files_in(const std::string& path);

/// For telling what a file is: it does not count as an input. Empty if the file cannot be read.
std::string read_start(const std::string& path, std::size_t max_bytes);

/// Makes it the working folder. Throws Error, without its name.
void enter_folder(const std::string& path);

bool exists(const std::string& path);
bool is_readable(const std::string& path);
bool is_pipe(const std::string& path);
/// "-", or another name for where standard output goes.
bool is_standard_output(const std::string& path);

// No command writes over what it reads, by any path or link, whichever it opens first. So each file that is
// opened is declared here, and these throw Error if it has been declared the other way too. "-" is the
// standard stream.
void declare_input(const std::string& path);
void declare_output(const std::string& path);

} // namespace pacshark::io
