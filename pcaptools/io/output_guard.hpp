// What no command may write over. OutputFile is the only way to write a file, and it holds one of these.
//
// - A file that the command reads, by any path or link.
// - Another of the command's outputs, standard output among them.
// - A file that is not an earlier output of the same kind, as when `--as-built *.pcap` makes the first
// capture the output's name.
#pragma once

#include <cstdint>
#include <string>

namespace pacshark::io {

enum class Content : std::uint8_t { capture, description, draft, page, answer };

/// With a last line that shows whether the text has been edited since, as only an unedited draft is replaced.
std::string sealed(std::string_view text);

class OutputGuard {
public:
    /// Throws Error that says what would be lost. "-" is standard output.
    OutputGuard(std::string path, Content content);
    ~OutputGuard();
    OutputGuard(const OutputGuard&) = delete;
    OutputGuard& operator=(const OutputGuard&) = delete;

    /// The same again, as the file may have been made or read since.
    void check() const;

private:
    std::string m_path;
    Content m_content;
};

/// "-", or a name for a file that the process already has open.
bool names_a_descriptor(const std::string& path);

/// The file that a write to this path would make or change. It need not exist.
std::string link_target(const std::string& path);

} // namespace pacshark::io
