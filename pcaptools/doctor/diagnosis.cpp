#include "pcaptools/doctor/diagnosis.hpp"

#include "protocol/base/text.hpp"

#include <fmt/format.h>

namespace pacshark::doctor {

namespace {

using enum Conclusion::Level;
using Conclusions = std::vector<Conclusion>;

std::string how_to_install(const Survey& survey)
{
    return fmt::format(
        "In Pacshark's source folder, run scripts/install{}; or install a package made for Wireshark {}.",
        survey.as_root ? "" : " or scripts/install --user", survey.series);
}

/// Why Wireshark did not load this copy, when it loaded none.
Conclusion why_not_loaded(const Survey& survey, const PluginFile& copy)
{
    const std::string path = copy.path.string();
    const Path& proper = copy.personal ? survey.personal_plugins : survey.global_plugins;
    if (!copy.series.empty() && copy.series != survey.series) {
        return {problem,
                fmt::format("Wrong version: {} is for Wireshark {}, and this is {}.", path, copy.series,
                            survey.series),
                "Moving it will not help; it must be built again. " + how_to_install(survey)};
    }
    if (copy.personal && survey.as_root) {
        return {problem,
                fmt::format("Run as root: Wireshark then ignores personal plugins, such as {}.", path),
                "Run Wireshark as an ordinary user, or install for everyone with scripts/install."};
    }
    if (copy.path.parent_path() != proper) {
        return {problem, fmt::format("Wrong folder: Wireshark does not look for {}.", path),
                fmt::format("Move it to {}.", proper.string())};
    }
    const bool other_series = survey.complaints.find("compiled for") != std::string::npos ||
                              survey.complaints.find("libwireshark.so") != std::string::npos;
    return {problem,
            fmt::format("{}: Wireshark does not load {}.\n{}", other_series ? "Wrong version" : "Refused",
                        path, survey.complaints.empty() ? "It gives no reason." : survey.complaints),
            "Build it again. " + how_to_install(survey)};
}

void check_absence(const Survey& survey, Conclusions& conclusions)
{
    for (const PluginFile& copy : survey.copies) {
        conclusions.push_back(why_not_loaded(survey, copy));
    }
    if (survey.copies.empty()) {
        const std::string personal = survey.as_root ? "" : " or " + survey.personal_plugins.string();
        conclusions.push_back(
            {problem,
             fmt::format("Not installed: there is no pacshark.so in {}{}.{}", survey.global_plugins.string(),
                         personal,
                         survey.as_root ? " Run as root, Wireshark ignores personal plugins and "
                                          "WIRESHARK_PLUGIN_DIR."
                                        : ""),
             how_to_install(survey) + " scripts/tshark needs no installation."});
    }
}

void check_loaded_plugin(const Survey& survey, Conclusions& conclusions)
{
    conclusions.push_back({ok, fmt::format("Plugin {}: {}", survey.loaded_version, survey.loaded.string())});
    if (survey.loaded_version != PACSHARK_VERSION) {
        conclusions.push_back({note,
                               "This command is version " PACSHARK_VERSION ", so its findings may differ.",
                               "Install both from one build."});
    }
    for (const PluginFile& copy : survey.copies) {
        const Path folder = copy.path.parent_path();
        const bool searched =
            folder == survey.global_plugins || (folder == survey.personal_plugins && !survey.as_root);
        if (searched && copy.path != survey.loaded) {
            conclusions.push_back(
                {problem,
                 fmt::format("Two copies: Wireshark also finds {}, and complains at every start.",
                             copy.path.string()),
                 "Remove one: scripts/uninstall --user removes yours; scripts/uninstall or apt-get remove "
                 "pacshark "
                 "removes the system's."});
        }
    }
}

void check_decoding(const Survey& survey, Conclusions& conclusions)
{
    bool explained = false;
    for (const Disabled& entry : survey.disabled) {
        const bool matters = entry.in_use && !entry.heuristic;
        explained = explained || matters;
        conclusions.push_back(
            {matters ? problem : note,
             fmt::format("Disabled: {} is turned off in the profile {}{}.", entry.name, entry.profile,
                         entry.heuristic ? ", so games on other ports are not found" : ""),
             fmt::format("Tick it in Analyze > Enabled Protocols, or delete its line in {}.",
                         entry.file.string())});
    }
    if (survey.decodes) {
        conclusions.push_back({ok, "A test game is decoded"});
    } else if (!survey.loaded.empty() && !explained) {
        conclusions.push_back(
            {problem, fmt::format("Not decoded: a test game was decoded as {}.", survey.trial_seen),
             "Something else takes the port or turns TCP off. Look in Analyze > Decode As and Enabled "
             "Protocols, and for Lua scripts in Help > About > Plugins."});
    }
}

void check_descriptions(const Survey& survey, Conclusions& conclusions)
{
    if (!survey.own_dialects.empty()) {
        conclusions.push_back({ok, "Your dialects: " + listed(survey.own_dialects, "and")});
    }
    for (const std::string& error : survey.description_errors) {
        conclusions.push_back({problem, "Broken description: " + error,
                               "Correct or remove the file. It is left out; the other dialects still work."});
    }
}

void check_extras(const Survey& survey, Conclusions& conclusions)
{
    conclusions.push_back(
        survey.extcap.empty()
            ? Conclusion{note, "The capture interface pacman is not installed.", how_to_install(survey)}
            : Conclusion{ok, "Capture interface pacman: " + survey.extcap.string()});
    conclusions.push_back(
        survey.profile.empty()
            ? Conclusion{note, "The profile Pacshark is not installed.", how_to_install(survey)}
            : Conclusion{ok, "Profile Pacshark: " + survey.profile.string()});
}

} // namespace

std::vector<Conclusion> diagnose(const Survey& survey)
{
    Conclusions conclusions{
        {ok, fmt::format("Wireshark {}{}", survey.version, survey.as_root ? ", run as root" : "")}};
    if (survey.loaded.empty()) {
        check_absence(survey, conclusions);
    } else {
        check_loaded_plugin(survey, conclusions);
    }
    check_decoding(survey, conclusions);
    check_descriptions(survey, conclusions);
    if (!survey.loaded.empty()) {
        check_extras(survey, conclusions);
    }
    return conclusions;
}

} // namespace pacshark::doctor
