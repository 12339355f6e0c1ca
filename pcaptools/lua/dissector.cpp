#include "pcaptools/lua/dissector.hpp"

#include "pcaptools/lua/dialect_table.hpp"
#include "pcaptools/lua/engine_table.hpp"
#include "pcaptools/lua/maze_table.hpp"
#include "protocol/base/embedded.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/description/as_built.hpp"
#include "protocol/description/catalogue.hpp"
#include "protocol/description/filter_names.hpp"
#include "protocol/findings/finding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace pacshark {
std::span<const EmbeddedFile> lua_runtime_files();
}

namespace pacshark::lua {

namespace {

using Dialects = std::vector<const Dialect*>;

constexpr std::string_view advice = "Each message is checked by itself. To check the whole game, open the "
                                    "capture in pacshark.html or run pacshark check";

/// The plugin's own, which are no description's here either.
constexpr std::string_view reserved_names =
    "ack_for ack_in began_in dialect finding finished_in from length_prefix maze.row msg omitted overlap "
    "padding partial repaired repeat rtt segment session skipped unused";
constexpr std::string_view reserved_in_pacman = "state";

/// Those that one message or one packet can show, and their expert groups.
constexpr std::array<std::pair<FindingId, std::string_view>, 11> findings{{
    {FindingId::cause_length_prefix, "PROTOCOL"},
    {FindingId::cause_short_maze_setup, "PROTOCOL"},
    {FindingId::cause_little_endian, "PROTOCOL"},
    {FindingId::unknown_type, "MALFORMED"},
    {FindingId::wrong_transport, "PROTOCOL"},
    {FindingId::truncated, "MALFORMED"},
    {FindingId::bad_length, "MALFORMED"},
    {FindingId::unused_bits, "PROTOCOL"},
    {FindingId::out_of_range, "PROTOCOL"},
    {FindingId::bad_text, "PROTOCOL"},
    {FindingId::capture_gap, "SEQUENCE"},
}};

// Each in the order of its enum.
constexpr std::array severity_names{"NOTE", "WARN", "ERROR"};
constexpr std::array type_names{"none", "uint64", "int64", "double", "string", "bytes"};

/// Each once, and followed by its twin.
Dialects complete_list(std::span<const Dialect* const> wanted)
{
    Dialects list;
    for (const Dialect* dialect : wanted) {
        if (std::ranges::count(list, dialect) > 0) {
            continue;
        }
        if (dialect->is_as_built()) {
            throw Error(fmt::format("the dialect {} has [[as_built]] sections, which a Lua dissector cannot "
                                    "follow; use the description that it came from",
                                    dialect->name));
        }
        if (std::ranges::any_of(
                list, [&](const Dialect* other) { return same_name(other->name, dialect->name); })) {
            throw Error(
                fmt::format("two dialects are called {}; give one of them another name", dialect->name));
        }
        for (; dialect != nullptr; dialect = dialect->twin.get()) {
            list.push_back(dialect);
        }
    }
    if (list.empty()) {
        throw Error("a Lua dissector needs at least one dialect");
    }
    return list;
}

/// As in the plugin, where the built-in dialects have first choice even if they are not wanted here.
FilterNames filter_names(const std::string& protocol, const Dialects& dialects)
{
    FilterNames names;
    for (const std::string_view name : split(reserved_names, ' ')) {
        names.reserve(std::string(name));
    }
    if (protocol == main_protocol) {
        names.reserve(std::string(reserved_in_pacman));
    }
    for (const Dialect* built_in : Catalogue::built_in().all()) {
        if (built_in->protocol == protocol && std::ranges::none_of(dialects, [&](const Dialect* wanted) {
                return same_name(wanted->name, built_in->name);
            })) {
            names.place(*built_in);
        }
    }
    for (const bool is_built_in : {true, false}) {
        for (const Dialect* dialect : dialects) {
            if (dialect->path.empty() == is_built_in) {
                names.place(*dialect);
            }
        }
    }
    return names;
}

void gather(const std::vector<Field>& fields, std::set<const Field*>& all)
{
    for (const Field& field : fields) {
        all.insert(&field);
        gather(field.members, all);
    }
}

std::string filter_source(const std::string& name, const SharedFilter& filter)
{
    // Wireshark's Lua takes no other keys.
    constexpr std::uint64_t greatest_key = 0x7fffffff;
    LuaTable labels;
    for (const auto& [value, label] : filter.agreed_labels()) {
        if (value <= greatest_key) {
            labels.put_at(std::to_string(value), string_source(label));
        }
    }
    const std::string& title = filter.fields.front()->title;
    return LuaTable()
        .text("name", name)
        .text("title", title.empty() ? name : title)
        .text("type", type_names[static_cast<std::size_t>(filter.type)])
        .table_if_any("labels", labels)
        .source();
}

std::string protocol_source(const std::string& name, const Dialects& dialects)
{
    std::set<const Field*> decoded;
    for (const Dialect* dialect : dialects) {
        for (const Layout& layout : dialect->layouts) {
            if (is_decoded(layout)) {
                gather(layout.fields, decoded);
            }
        }
    }
    const FilterNames names = filter_names(name, dialects);
    LuaTable filters;
    FilterOfField filter_of;
    for (auto [filter_name, filter] : names.filters()) {
        std::erase_if(filter.fields, [&](const Field* field) { return !decoded.contains(field); });
        for (const Field* field : filter.fields) {
            filter_of[field] = filter_name;
        }
        if (!filter.fields.empty()) {
            filters.add(filter_source(filter_name, filter));
        }
    }
    LuaTable tables;
    for (const Dialect* dialect : dialects) {
        tables.add(dialect_table(*dialect, filter_of).source());
    }
    LuaTable table;
    table.text("name", name);
    for (const GameKind& known : game_kinds) {
        if (known.name == name) {
            table.text("short_name", known.short_name).text("title", known.title);
        }
    }
    return table.put("filters", filters.source()).put("dialects", tables.source()).source();
}

std::string protocols_source(const Dialects& dialects)
{
    std::map<std::string, Dialects> by_protocol;
    for (const Dialect* dialect : dialects) {
        by_protocol[dialect->protocol].push_back(dialect);
    }
    LuaTable table;
    for (const auto& [name, its_dialects] : by_protocol) {
        table.add(protocol_source(name, its_dialects));
    }
    return table.source();
}

std::string findings_source()
{
    LuaTable table;
    for (const auto& [id, group] : findings) {
        const FindingKind& kind = kind_of(id);
        table.add(LuaTable()
                      .text("name", kind.name)
                      .text("group", group)
                      .text("severity", severity_names[static_cast<std::size_t>(kind.severity)])
                      .text("title", kind.title)
                      .source());
    }
    return table.source();
}

/// Each can be read as a field.
std::string prefixes_source()
{
    LuaTable table;
    for (const LengthPrefix& prefix : usual_prefixes) {
        table.add(LuaTable()
                      .text("name", prefix.describe())
                      .number("width", prefix.width)
                      .number("bits", 8 * prefix.width)
                      .flag("little", prefix.order == ByteOrder::little)
                      .flag("counts_itself", prefix.counts_itself)
                      .source());
    }
    return table.source();
}

std::string packings_source()
{
    LuaTable table;
    for (const Packing& packing : usual_packings) {
        table.add(LuaTable()
                      .number("lead", packing.lead)
                      .flag("lead_swapped", packing.lead_swapped)
                      .number("word", packing.word)
                      .source());
    }
    return table.source();
}

/// Tells two copies of a file from two files. This is FNV-1a.
std::string fingerprint_of(std::string_view text)
{
    std::uint32_t hash = 0x811c9dc5;
    for (const std::uint8_t byte : as_bytes(text)) {
        hash = (hash ^ byte) * 0x01000193;
    }
    return fmt::format("{:08x}", hash);
}

std::string tables_source(const Dialects& dialects, const std::string& names)
{
    const std::string protocols = protocols_source(dialects);
    return LuaTable()
        .text("names", names)
        .text("fingerprint", fingerprint_of(protocols))
        .text("native_tap", main_protocol)
        .text("advice", advice)
        .put("glyphs", glyph_table().source())
        .put("findings", findings_source())
        .put("prefixes", prefixes_source())
        .put("packings", packings_source())
        .put("protocols", protocols)
        .source();
}

std::string module_source(std::string_view name, std::string_view body)
{
    return fmt::format("\n-- {0:=<100}\nfunction modules.{1}()\n{2}end\n", fmt::format("{} ", name), name,
                       body);
}

} // namespace

std::string dissector_text(std::span<const Dialect* const> dialects)
{
    const Dialects list = complete_list(dialects);
    std::vector<std::string> names;
    for (const Dialect* dialect : list) {
        if (names.empty() || names.back() != dialect->name) {
            names.push_back(dialect->name);
        }
    }
    const std::string all_names = listed(names, "and");

    // head.lua and main.lua go around the others, which are modules.
    std::map<std::string_view, std::string_view> files;
    for (const EmbeddedFile& file : lua_runtime_files()) {
        files[file.name.substr(0, file.name.find('.'))] = file.text;
    }
    std::string text =
        fmt::format("-- Pacshark's dissector for Wireshark 4.0 and later.\n-- Dialects: {}.\n--\n{}",
                    escaped(all_names), files.extract("head").mapped());
    const std::string_view main = files.extract("main").mapped();
    for (const auto& [name, body] : files) {
        text += module_source(name, body);
    }
    text += module_source("engine", fmt::format("return {}\n", engine_table().source()));
    text += module_source("tables", fmt::format("-- luacheck: no max line length\nreturn {}\n",
                                                tables_source(list, all_names)));
    return fmt::format("{}\n{}", text, main);
}

} // namespace pacshark::lua
