#include "pcaptools/doctor/survey.hpp"

#include "pcaptools/io/dialect_files.hpp"
#include "pcaptools/io/files.hpp"
#include "pcaptools/io/pcap_writer.hpp"
#include "pcaptools/io/process.hpp"
#include "pcaptools/packet/socket_tap.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/message_builder.hpp"
#include "protocol/description/catalogue.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace pacshark::doctor {

namespace {

namespace fs = std::filesystem;

constexpr std::string_view plugin_name = "pacshark.so";
constexpr std::size_t max_settings_size = 1 << 20;

using Answer = io::ProgramOutput;

Answer ask(const std::string& tshark, std::vector<const char*> arguments)
{
    try {
        return io::run_program(tshark, std::move(arguments));
    } catch (const Error& error) {
        throw Error(fmt::format("{}\nThe checks need tshark: install it, or give its path with --tshark.",
                                error.what()));
    }
}

bool has(std::string_view text, std::string_view part)
{
    return text.find(part) != std::string_view::npos;
}

/// "4.2" for "4.2" and "4.2.7"; empty for anything that does not start so.
std::string series_in(std::string_view text)
{
    const auto numbers = split(text, '.');
    const bool fits = numbers.size() >= 2 && parse_unsigned(numbers[0]) && parse_unsigned(numbers[1]);
    return fits ? fmt::format("{}.{}", numbers[0], numbers[1]) : "";
}

void note_version(const std::string& tshark, Survey& survey)
{
    const Answer answer = ask(tshark, {"--version"});
    const std::string_view text = answer.out;
    constexpr std::string_view mark = "(Wireshark) ";
    if (const auto at = text.find(mark); at != std::string_view::npos) {
        const std::string_view rest = text.substr(at + mark.size());
        const std::string_view version = rest.substr(0, rest.find_first_of(" \n"));
        survey.version = version.substr(0, version.find_last_not_of('.') + 1);
        survey.series = series_in(survey.version);
    }
    if (survey.series.empty()) {
        throw Error(
            fmt::format("{} does not answer --version as tshark does\n{}", tshark, trimmed(answer.err)));
    }
}

using Folders = std::map<std::string, Path>;

/// Also notes what tshark says as it starts, since every report loads the plugins.
Folders folders_of(const std::string& tshark, Survey& survey)
{
    const Answer answer = ask(tshark, {"-G", "folders"});
    if (!answer.fine) {
        throw Error(
            fmt::format("tshark itself cannot start. If it names pacman, mazewar or lab4, another plugin or "
                        "a Lua script has the same protocol name: remove one of them.\n{}",
                        trimmed(answer.err)));
    }
    survey.as_root = has(answer.err, "Running as user \"root\"");
    for (const std::string_view line : split(answer.err, '\n')) {
        if (has(line, plugin_name)) {
            survey.complaints += (survey.complaints.empty() ? "" : "\n") + std::string(line);
        }
    }
    Folders folders;
    for (const std::string_view line : split(answer.out, '\n')) {
        if (const auto tab = line.find('\t'); tab != std::string_view::npos) {
            folders.emplace(line.substr(0, line.find(':')), line.substr(tab + 1));
        }
    }
    return folders;
}

void note_loaded_plugin(const std::string& tshark, Survey& survey)
{
    const Answer answer = ask(tshark, {"-G", "plugins"});
    for (const std::string_view line : split(answer.out, '\n')) {
        const auto columns = split(line, '\t');
        if (columns.size() >= 4 && trimmed(columns[0]) == plugin_name) {
            survey.loaded_version = trimmed(columns[1]);
            survey.loaded = trimmed(columns.back());
        }
    }
}

void find_copies(const Path& folder, bool personal, std::vector<PluginFile>& copies)
{
    std::error_code error;
    for (fs::recursive_directory_iterator entry(folder, fs::directory_options::skip_permission_denied, error);
         !error && entry != fs::recursive_directory_iterator(); entry.increment(error)) {
        const Path& path = entry->path();
        const auto same = [&](const PluginFile& copy) { return copy.path == path; };
        if (path.filename() == plugin_name && std::none_of(copies.begin(), copies.end(), same)) {
            copies.push_back({path, series_in(path.lexically_relative(folder).begin()->string()), personal});
        }
    }
}

/// Looks in the folders of every series, and where people put a plugin by mistake.
void note_copies(Folders& folders, Survey& survey)
{
    survey.global_plugins = folders["Global Plugins"] / "epan";
    survey.personal_plugins = folders["Personal Plugins"] / "epan";
    find_copies(folders["Global Plugins"].parent_path(), false, survey.copies);
    find_copies(folders["Personal Plugins"].parent_path(), true, survey.copies);
    find_copies(folders["Personal configuration"], true, survey.copies);
    if (const std::string home = survey.as_root ? io::sudoers_home() : ""; !home.empty()) {
        find_copies(Path(home) / ".local/lib/wireshark/plugins", true, survey.copies);
    }
}

std::vector<std::string> lines_of(const Path& file)
{
    std::vector<std::string> lines;
    if (io::is_readable(file)) {
        const std::string text = io::read_text_file(file.string(), max_settings_size);
        for (const std::string_view line : split(text, '\n')) {
            lines.emplace_back(trimmed(line.substr(0, line.find('#'))));
        }
    }
    return lines;
}

void note_disabled_in(const Path& folder, const std::string& profile, bool in_use, Survey& survey)
{
    const auto ours = [](std::string_view name) {
        return name == "pacshark" || std::ranges::count(game_kinds, name, &GameKind::name) > 0;
    };
    for (const std::string& name : lines_of(folder / "disabled_protos")) {
        if (ours(name)) {
            survey.disabled.push_back({name, false, folder / "disabled_protos", profile, in_use});
        }
    }
    for (const std::string& line : lines_of(folder / "heuristic_protos")) {
        if (line.ends_with(",0") && ours(line.substr(0, line.find('_')))) {
            survey.disabled.push_back(
                {line.substr(0, line.find(',')), true, folder / "heuristic_protos", profile, in_use});
        }
    }
}

void note_disabled(Folders& folders, Survey& survey)
{
    const Path& personal = folders["Personal configuration"];
    note_disabled_in(folders["Global configuration"], "Default", true, survey);
    note_disabled_in(personal, "Default", true, survey);

    const std::vector<std::string> recent = lines_of(personal / "recent_common");
    std::error_code none;
    for (const fs::directory_entry& entry : fs::directory_iterator(personal / "profiles", none)) {
        const std::string name = entry.path().filename().string();
        const bool last_used = std::count(recent.begin(), recent.end(), "gui.last_used_profile: " + name) > 0;
        note_disabled_in(entry.path(), name, last_used, survey);
    }
}

void write_trial_game(const std::string& path)
{
    const Dialect& dialect = Catalogue::built_in().dialect("tcp");
    io::PcapWriter file(path);
    packet::SocketTap tap(file);
    auto connection = tap.connect({*Address::parse("192.0.2.1"), 50000},
                                  {*Address::parse("192.0.2.2"), dialect.channels[Transport::tcp]->port}, {});
    for (const Side side : {Side::client, Side::server}) {
        connection.send(
            side, MessageBuilder(dialect.layout("PASSWORD_EXCHANGE")).set_text("password", "waka").encode(),
            {});
    }
    file.commit();
}

/// Catches what no list of causes can, such as another dissector that takes the port.
void note_trial(const std::string& tshark, Survey& survey)
{
    const io::TemporaryFolder folder;
    const std::string path = folder.path() + "/trial.pcap";
    write_trial_game(path);
    const Answer answer =
        ask(tshark, {"-n", "-r", path.c_str(), "-Y", "tcp.len > 0", "-T", "fields", "-e", "frame.protocols"});
    survey.decodes = has(answer.out, ":pacman");
    survey.trial_seen = answer.fine ? answer.out.substr(0, answer.out.find('\n')) : trimmed(answer.err);
}

void note_descriptions(Folders& folders, Survey& survey)
{
    Catalogue catalogue;
    const std::size_t built_in = catalogue.names().size();
    survey.description_errors = io::add_user_dialects(catalogue, folders["Personal configuration"].string());
    survey.own_dialects = catalogue.names();
    survey.own_dialects.erase(survey.own_dialects.begin(), survey.own_dialects.begin() + built_in);
}

Path first_there(const std::vector<Path>& folders, const Path& name)
{
    for (const Path& folder : folders) {
        if (!folder.empty() && io::exists(folder / name)) {
            return folder / name;
        }
    }
    return {};
}

void note_extras(Folders& folders, Survey& survey)
{
    // Wireshark 4.0 has a personal folder for extcaps, but does not list it.
    const Path& personal = folders["Personal configuration"];
    folders.emplace("Personal Extcap path", personal / "extcap");
    survey.extcap =
        first_there({folders["Personal Extcap path"], folders["Global Extcap path"], folders["Extcap path"]},
                    "pacshark-game");
    survey.profile = first_there({personal, folders["Global configuration"]}, "profiles/Pacshark");
}

} // namespace

Survey survey(const std::string& tshark)
{
    Survey survey;
    note_version(tshark, survey);
    Folders folders = folders_of(tshark, survey);
    note_loaded_plugin(tshark, survey);
    note_copies(folders, survey);
    note_disabled(folders, survey);
    if (!survey.loaded.empty()) {
        note_trial(tshark, survey);
    }
    note_descriptions(folders, survey);
    note_extras(folders, survey);
    return survey;
}

} // namespace pacshark::doctor
