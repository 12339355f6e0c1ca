// Standard output and error, and fitting text to a terminal.
#pragma once

#include "pcaptools/io/console.hpp"

#include <cstdint>
#include <string>
#include <string_view>

namespace pacshark::cli {

/// These write to standard output, and throw Error on a full disk. Once the reader has gone, as `head` does,
/// they do nothing, so that the command still finishes its files and gives its verdict.
void print(std::string_view text);
void print_line(std::string_view text = {});
void flush_output();
bool has_reader();

/// Writes at once, to standard output as print() does, or to standard error.
void print_to(io::StandardStream stream, std::string_view text);

/// Writes "program: message" to standard error.
void warn(std::string_view message);

/// Writes a line of progress, such as "Listening on ...", to standard error.
void inform(std::string_view message);

void set_program_name(std::string name);

enum class Style : std::uint8_t { bold, dim, red, green, yellow, cyan };

/// Standard output is a terminal, and neither NO_COLOR nor TERM=dumb objects.
bool use_colour();

/// The text in that style if use_colour(), and otherwise as it is.
std::string styled(std::string_view text, Style style);

/// The columns of the terminal; else COLUMNS; else 100.
std::size_t terminal_width();

/// Breaks text at spaces. It is taken to start at column `indent`, and later lines are indented to there.
std::string wrapped(std::string_view text, std::size_t indent, std::size_t width = terminal_width());

} // namespace pacshark::cli
