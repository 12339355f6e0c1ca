#include "tests/plugin/lua_support.hpp"

#include "protocol/base/text.hpp"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <set>

namespace pacshark::test {

namespace {

/// What is shown of each frame, a line for each item.
using FrameItems = std::map<int, Strings>;

const Arguments as_items{"-T", "pdml"};
const Arguments as_columns{"-o", R"(gui.column.format:"No.","%m","Protocol","%p","Info","%i")"};

const std::set<std::string_view> message_findings{"cause_length_prefix",
                                                  "cause_little_endian",
                                                  "cause_short_maze_setup",
                                                  "unknown_type",
                                                  "wrong_transport",
                                                  "truncated",
                                                  "bad_length",
                                                  "unused_bits",
                                                  "out_of_range",
                                                  "bad_text",
                                                  "capture_gap"};

/// The plugin knows these from the whole session, or guesses them.
const std::set<std::string_view> not_compared{"session", "state",   "dialect", "from",   "repeat",
                                              "ack_in",  "ack_for", "rtt",     "segment"};

std::string_view attribute(std::string_view line, const std::string& name)
{
    const std::size_t start = line.find(' ' + name + "=\"");
    line.remove_prefix(start == std::string_view::npos ? line.size() : start + name.size() + 3);
    return line.substr(0, line.find('"'));
}

/// A field's name, label, value and place; empty if it is not compared.
std::string item_of(std::string_view line)
{
    const std::vector<std::string_view> parts = split(attribute(line, "name"), '.');
    const bool is_ours =
        parts.size() > 1 && (parts[0] == "pacman" || parts[0] == "mazewar" || parts[0] == "lab4");
    if (!is_ours || not_compared.contains(parts[1]) ||
        (parts[1] == "finding" && !message_findings.contains(parts.back()))) {
        return {};
    }
    // Lua says why bytes were skipped, and each Wireshark cuts a long label in its own way.
    const std::string_view label = attribute(line, "showname");
    const bool has_label =
        parts[1] != "skipped" && label.find("…") == label.npos && label.find("[truncated]") == label.npos;
    const bool has_place = attribute(line, "size") != "0";
    std::string item(attribute(line, "name"));
    for (const char* name : {has_label ? "showname" : "name", "show", "size", has_place ? "pos" : "size"}) {
        item.append(" | ").append(attribute(line, name));
    }
    return item;
}

std::string without_session_findings(std::string_view columns)
{
    std::string kept;
    for (const std::string_view word : split(columns, ' ')) {
        const bool is_tag = word.starts_with('[') && word.ends_with(']') &&
                            word.find_first_not_of("[]_abcdefghijklmnopqrstuvwxyz") == std::string_view::npos;
        if (!word.empty() && (!is_tag || message_findings.contains(word.substr(1, word.size() - 2)))) {
            kept += std::string(word) + ' ';
        }
    }
    return kept;
}

FrameItems items_in(const std::string& pdml, const std::string& columns)
{
    FrameItems frames;
    for (const std::string_view line : split(trimmed(columns), '\n')) {
        frames[std::stoi(std::string(line))] = {without_session_findings(line)};
    }
    Strings* items = nullptr;
    for (const std::string_view line : split(pdml, '\n')) {
        if (line.starts_with(R"(    <field name="num")")) {
            items = &frames[std::stoi(std::string(attribute(line, "show")))];
        } else if (const std::string item = item_of(line); items != nullptr && !item.empty()) {
            items->push_back(item);
        }
    }
    // A finding may hang from its message or from its packet.
    for (auto& [number, its_items] : frames) {
        std::ranges::stable_partition(
            its_items, [](const std::string& item) { return item.find(".finding.") == std::string::npos; });
    }
    return frames;
}

} // namespace

Outcome bare_tshark(const Arguments& arguments)
{
    const char* program = std::getenv("PACSHARK_LUA_TSHARK");
    return run(Arguments{"env", "PACSHARK_WIRESHARK=env", source_path("scripts/tshark"),
                         "WIRESHARK_PLUGIN_DIR=" + settings_folder() + "/none",
                         program != nullptr ? program : "tshark", "-n"} +
               arguments);
}

LuaDissector::LuaDissector(const Arguments& dialects)
{
    settings_folder();
    const Outcome written = run(pacshark_command(Arguments{"lua"} + dialects));
    CAPTURE(written.err);
    REQUIRE(written.status == 0);
    write_file(m_path, written.out);
}

std::string LuaDissector::shown(const std::string& file, const Arguments& options) const
{
    const Outcome outcome = bare_tshark(option() + Arguments{"-r", file} + options);
    CAPTURE(outcome.err);
    REQUIRE(outcome.err.empty());
    REQUIRE(outcome.status == 0);
    const std::size_t error = std::min(outcome.out.find("Lua Error"), outcome.out.size());
    REQUIRE(outcome.out.substr(error, 200).empty());
    return outcome.out;
}

Strings LuaDissector::values(const std::string& file, const std::string& field,
                             const Arguments& options) const
{
    std::string table = shown(
        file, options + Arguments{"-T", "fields", "-E", "aggregator=`", "-e", field, "-e", "_ws.lua.error"});
    std::ranges::replace(table, '`', '\n');
    Strings found;
    for (std::string_view line : split(table, '\n')) {
        // An error would be in the second column.
        line.remove_suffix(line.ends_with('\t') ? 1 : 0);
        if (!line.empty()) {
            found.emplace_back(line);
        }
    }
    return found;
}

Strings LuaDissector::infos(const std::string& file, const Arguments& options) const
{
    return Outcome{0,
                   shown(file, options + Arguments{"-Y", "pacman || _ws.lua.error", "-o",
                                                   R"(gui.column.format:"Info","%i")"}),
                   ""}
        .lines();
}

Strings LuaDissector::differences(const std::string& file, const Arguments& options, bool only_columns) const
{
    const Arguments no_boards{"-o", "pacman.boards:never"};
    FrameItems native =
        items_in(test::shown(file, options + as_items + no_boards), test::shown(file, options + as_columns));
    FrameItems own = items_in(shown(file, options + as_items), shown(file, options + as_columns));
    CHECK(std::ranges::count_if(own, [](const auto& frame) { return frame.second.size() > 2; }) >= 3);
    Strings numbers;
    for (auto& [number, items] : native) {
        if (only_columns) {
            items.resize(1);
            own[number].resize(1);
        }
        const auto [theirs, ours] = std::ranges::mismatch(items, own[number]);
        if (items != own[number]) {
            numbers.push_back(std::to_string(number));
            UNSCOPED_INFO("frame " << number << "\n  plugin: " << (theirs != items.end() ? *theirs : "")
                                   << "\n  Lua:    " << (ours != own[number].end() ? *ours : ""));
        }
    }
    return numbers;
}

} // namespace pacshark::test
