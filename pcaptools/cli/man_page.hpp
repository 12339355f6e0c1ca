// The part of a man page that lists a program's commands. It is made from the same declarations as --help.
#pragma once

#include <string>
#include <vector>

namespace pacshark::cli {

struct OptionHelp {
    std::vector<std::string> names; ///< "-w" and "--write"; none for a positional argument
    std::string placeholder;
    std::string description;
    bool required = false;
    bool repeats = false;
};

struct CommandHelp {
    std::string name;
    std::string description;
    std::vector<OptionHelp> options;
    std::string footer;
};

/// A subsection for each command, in the macros of man(7).
std::string man_subsections(const std::string& program, const std::vector<CommandHelp>& commands);

} // namespace pacshark::cli
