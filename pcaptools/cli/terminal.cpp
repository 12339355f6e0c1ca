#include "pcaptools/cli/terminal.hpp"

#include "pcaptools/io/console.hpp"
#include "pcaptools/io/files.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <cstring>

namespace pacshark::cli {

namespace {

// A terminal that has closed no longer passes for one, so this is asked at the start.
const bool was_terminal = io::is_terminal(io::standard_output);
std::atomic<bool> reader_gone = false;

void note_failed_write()
{
    reader_gone = errno == EPIPE || (errno == EIO && was_terminal);
    if (!reader_gone) {
        io::fail_to_write("standard output");
    }
}

std::string& program_name()
{
    static std::string name = "pacshark";
    return name;
}

} // namespace

void print(std::string_view text)
{
    if (!reader_gone && !text.empty() && std::fwrite(text.data(), 1, text.size(), stdout) != text.size()) {
        note_failed_write();
    }
}

void print_line(std::string_view text)
{
    print(text);
    print("\n");
}

void flush_output()
{
    if (!reader_gone && (std::fflush(stdout) != 0 || std::ferror(stdout))) {
        note_failed_write();
    }
}

bool has_reader()
{
    return !reader_gone;
}

void print_to(io::StandardStream stream, std::string_view text)
{
    if (stream == io::standard_output) {
        print(text);
        flush_output();
    } else {
        std::fwrite(text.data(), 1, text.size(), stderr);
    }
}

void warn(std::string_view message)
{
    inform(fmt::format("{}: {}", program_name(), message));
}

void inform(std::string_view message)
{
    // Keeps the two streams in order when they share a pipe.
    if (std::fflush(stdout) != 0 && errno == EPIPE) {
        reader_gone = true;
    }
    const std::string line = std::string(message) + '\n';
    std::fwrite(line.data(), 1, line.size(), stderr);
}

void set_program_name(std::string name)
{
    program_name() = std::move(name);
}

bool use_colour()
{
    static const bool wanted = io::is_terminal(io::standard_output) && io::environment("NO_COLOR").empty() &&
                               io::environment("TERM") != "dumb";
    return wanted;
}

std::string styled(std::string_view text, Style style)
{
    static constexpr std::array codes{1, 2, 31, 32, 33, 36};
    return use_colour() ? fmt::format("\x1b[{}m{}\x1b[0m", codes[static_cast<std::size_t>(style)], text)
                        : std::string(text);
}

std::size_t terminal_width()
{
    if (const std::size_t columns = io::terminal_columns(); columns > 0) {
        return columns;
    }
    const long columns = std::strtol(std::string(io::environment("COLUMNS")).c_str(), nullptr, 10);
    return columns > 0 ? columns : 100;
}

std::string wrapped(std::string_view text, std::size_t indent, std::size_t width)
{
    constexpr std::size_t least_room = 20;
    const std::size_t room = width > indent + least_room ? width - indent : least_room;
    std::string out;
    std::size_t used = 0;
    for (const std::string_view word : split(text, ' ')) {
        if (used > 0 && used + 1 + word.size() > room) {
            out += '\n';
            out.append(indent, ' ');
            used = 0;
        } else if (used > 0) {
            out += ' ';
            ++used;
        }
        out += word;
        used += word.size();
    }
    return out;
}

} // namespace pacshark::cli
