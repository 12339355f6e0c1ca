// What surrounds the process: its standard streams, its environment and its signals.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace pacshark::io {

/// The values are the descriptors.
enum StandardStream : std::uint8_t { standard_input, standard_output, standard_error };

bool is_terminal(StandardStream stream);
/// Standard output and error go to one place.
bool errors_join_output();
/// Of standard output; 0 if it is no terminal.
std::size_t terminal_columns();
/// Waits for it. Nothing at the end of the input.
std::optional<char> read_input_byte();

/// Empty if it is not set.
std::string_view environment(const char* name);

/// Makes a closed pipe or a file size limit fail the write, so that it is reported like any other, and makes
/// Ctrl-C say that it ended the program. A command that can stop in good order takes that signal over.
void prepare_signals(const std::string& program);

/// Those that ask a command to stop: Ctrl-C, SIGTERM and, except under nohup, the closing of its terminal.
std::vector<int> stop_signals();

/// For a command with no event loop: from now on these only make was_interrupted() true.
void catch_interruption();
bool was_interrupted();

} // namespace pacshark::io
