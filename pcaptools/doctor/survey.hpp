// The facts about an installation: what tshark says of itself, and what lies in its folders.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace pacshark::doctor {

using Path = std::filesystem::path;

struct PluginFile {
    Path path;
    std::string series; ///< that of the folder that it is in, such as "4.2"; empty in any other folder
    bool personal = false;
};

/// A line of a profile's disabled_protos or heuristic_protos that turns one of ours off.
struct Disabled {
    std::string name;
    bool heuristic = false;
    Path file;
    std::string profile;
    bool in_use = false; ///< by tshark, or by the GUI when it last ran
};

struct Survey {
    std::string version; ///< Wireshark's
    std::string series;
    bool as_root = false;
    std::string complaints; ///< what tshark said of our plugin as it started

    Path global_plugins; ///< the folders from which dissectors are loaded
    Path personal_plugins;
    std::vector<PluginFile> copies; ///< every pacshark.so in or near them

    Path loaded; ///< the copy that tshark loaded, if any
    std::string loaded_version;
    bool decodes = false;   ///< a trial game came out as pacman
    std::string trial_seen; ///< otherwise its protocols, or tshark's error
    std::vector<Disabled> disabled;

    std::vector<std::string> own_dialects;
    std::vector<std::string> description_errors;

    Path extcap; ///< empty if Wireshark has none of ours
    Path profile;
};

/// Runs `tshark`, a program's name or path, several times. Throws Error if it cannot, or tshark cannot start.
Survey survey(const std::string& tshark);

} // namespace pacshark::doctor
