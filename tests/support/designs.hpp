// Descriptions of Pacman that are not built in.
#pragma once

#include "tests/support/places.hpp"

#include <algorithm>
#include <regex>
#include <vector>

namespace pacshark::test {

/// Each has a folder in ../shared/student-dialects.
inline const std::vector<std::string> student_designs{"two-counters", "floats",   "small-maze",   "text-maze",
                                                      "by-columns",   "combined", "counted-maze", "lines"};

inline std::string design_path(const std::string& name)
{
    return source_path("samples/dialects/" + name + ".toml");
}

inline std::string replace_matches(const std::string& text, const std::string& pattern,
                                   const auto& replacement)
{
    const std::regex expression(pattern);
    std::string result;
    auto rest = text.begin();
    for (std::sregex_iterator match(text.begin(), text.end(), expression); match != std::sregex_iterator();
         ++match) {
        result.append(rest, (*match)[0].first).append(replacement(*match));
        rest = (*match)[0].second;
    }
    return result.append(rest, text.end());
}

/// Every message gets another name and type, and every label another number.
inline std::string renumbered(std::string text)
{
    text = std::regex_replace(text, std::regex("\nname = \"([a-z]+)\""), "\nname = \"other-$1\"");
    std::vector<std::string> messages;
    replace_matches(text, "\nname = \"([A-Z_]+)\"",
                    [&](const std::smatch& name) { return messages.emplace_back(name[1]); });
    for (std::size_t index = 0; index < messages.size(); ++index) {
        text = std::regex_replace(text, std::regex("\\b" + messages[index] + "\\b"),
                                  "M" + std::to_string(index));
    }
    text = replace_matches(text, "\ntype = (\\d+)", [](const std::smatch& type) {
        return "\ntype = " + std::to_string(15 - std::stoi(type[1]));
    });
    return replace_matches(text, "\nlabels = [\\[{][^\\]}]*", [](const std::smatch& list) {
        const std::string quoted = R"("[^"]*"|'[^']*')";
        std::vector<std::string> labels;
        replace_matches(list.str(), quoted,
                        [&](const std::smatch& label) { return labels.emplace_back(label.str()); });
        std::size_t next = 0;
        return replace_matches(list.str(), quoted,
                               [&](const std::smatch&) { return labels[++next % labels.size()]; });
    });
}

/// The files of the samples, of the built-in dialects renumbered, and of users' copies of format 1.
inline std::vector<std::string> all_designs(const TempDir& folder)
{
    std::vector<std::string> paths{design_path("runs"), design_path("kept-password")};
    std::ranges::transform(student_designs, std::back_inserter(paths), design_path);
    for (const std::string name : {"tcp", "hybrid", "udp", "pickle"}) {
        paths.push_back(folder / ("other-" + name + ".toml"));
        write_file(paths.back(), renumbered(read_file(source_path("protocol/dialects/" + name + ".toml"))));
        paths.push_back(source_path("tests/stored/" + name + ".toml"));
    }
    return paths;
}

} // namespace pacshark::test
