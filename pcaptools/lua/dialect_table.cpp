#include "pcaptools/lua/dialect_table.hpp"

#include "pcaptools/lua/maze_table.hpp"
#include "protocol/codec/wording.hpp"

#include <cmath>

namespace pacshark::lua {

namespace {

// Each in the order of its enum.
constexpr std::array kind_names{"uint", "int", "float", "text", "bytes", "record", "unused", "ignored"};
constexpr std::array extent_names{"", "fixed", "counted", "terminated", "rest"};
constexpr std::array time_names{"", "unix", "any", ""};

const char* name_in(const auto& names, auto value)
{
    return names[static_cast<std::size_t>(value)];
}

/// Rounded, so that the file is the same whatever computed the logarithm.
double in_tenths(double evidence)
{
    return std::round(evidence * 10) / 10;
}

/// Lua counts from 1.
LuaTable positions_table(const auto& indexes)
{
    LuaTable table;
    for (const std::size_t index : indexes) {
        table.add(std::to_string(index + 1));
    }
    return table;
}

/// What it takes to read the field.
LuaTable shape_table(const Field& field)
{
    // A single record is an array of one.
    const Extent extent =
        field.kind == FieldKind::record && field.extent == Extent::single ? Extent::fixed : field.extent;
    LuaTable table;
    table.text("name", field.name)
        .text("kind", name_in(kind_names, field.kind))
        .number("bits", field.bits)
        .flag("little", field.order == ByteOrder::little && field.bits > 8)
        .text_if_any("extent", name_in(extent_names, extent));
    if (extent == Extent::fixed || extent == Extent::counted) {
        table.number("count", field.count).table_if_any("counters", positions_table(field.counters));
    }
    return table;
}

void add_number_rules(LuaTable& table, const Field& field)
{
    if (field.constant) {
        table.put("constant", integer_source(field, *field.constant))
            .number("offset", field.offset.value_or(0));
    }
    if (field.range) {
        // A bound such as 0.1 means the float32 nearest to it.
        const bool narrow = field.kind == FieldKind::floating && field.bits == 32;
        table.number("low", narrow ? static_cast<float>(field.range->low) : field.range->low)
            .number("high", narrow ? static_cast<float>(field.range->high) : field.range->high);
    }
    LuaTable labels;
    LuaTable words;
    for (const Label& label : field.labels) {
        labels.put_at(integer_source(field, label.value), string_source(label.text));
        if (field.words) {
            words.put_at(string_source(label.text), integer_source(field, label.value));
        }
    }
    table.flag("restricted", field.restricted)
        .text_if_any("rule", field.restricted || field.spelled ? rule_text(field) : "")
        .text_if_any("time", field.kind == FieldKind::floating ? "" : name_in(time_names, field.display))
        .table_if_any("labels", labels)
        .table_if_any("words", words);
}

void add_text_rules(LuaTable& table, const Field& field)
{
    if (field.literal) {
        table.text("literal", *field.literal);
    }
    table.text_if_any("terminator", std::string(field.terminator != '\0' ? 1 : 0, field.terminator))
        .flag("printable", field.printable)
        .flag("needs_nul", field.needs_nul)
        .flag("zero_filled", field.zero_filled);
}

LuaTable fields_table(const std::vector<Field>& fields, const Layout& layout, const FilterOfField& filters)
{
    LuaTable list;
    for (const Field& field : fields) {
        LuaTable table = shape_table(field);
        table.text("title", field.title.empty() ? field.name : field.title)
            .text_if_any("filter", field.is_filler() ? "" : filters.at(&field))
            .text_if_any("unit", field.unit)
            .number("evidence", in_tenths(field.evidence))
            .flag("spelled", field.spelled)
            .text_if_any("key", field.spelled ? field.key : "")
            .flag("is_maze", field.display == Display::maze);
        if (field.kind == FieldKind::text) {
            add_text_rules(table, field);
        } else if (field.is_number()) {
            add_number_rules(table, field);
        }
        if (const auto& format = field.list) {
            table.put("list", LuaTable()
                                  .text("before", format->before)
                                  .text("between", format->between)
                                  .text("after", format->after)
                                  .source());
        }
        list.add(table.table_if_any("members", fields_table(field.members, layout, filters))
                     .table_if_any("maze", maze_table(layout, field))
                     .source());
    }
    return list;
}

std::string layout_source(const Layout& layout, const FilterOfField& filters)
{
    LuaTable table;
    table.text("name", layout.name)
        .number("type", layout.type)
        .number("size", layout.size)
        .flag("fixed", layout.fixed_size)
        .flag("opens", layout.opens)
        .flag("preamble", layout.preamble)
        .number("evidence", in_tenths(layout.evidence))
        .text_if_any("only_from", layout.by_direction && layout.from ? name_of(*layout.from) : "")
        .text("brief", layout.brief)
        .table_if_any("selectors", positions_table(layout.selectors));
    if (layout.seq_field) {
        table.number("seq_field", *layout.seq_field + 1);
    }
    if (layout.short_size != 0) {
        table.number("short_size", layout.short_size);
    }
    return table.put("fields", fields_table(layout.fields, layout, filters).source()).source();
}

std::string header_field_source(const Field& field)
{
    return shape_table(field).number("offset", field.offset.value_or(0)).source();
}

std::string channel_source(const Dialect& dialect, Transport transport, const Channel& channel,
                           const FilterOfField& filters)
{
    LuaTable table;
    table.number("port", channel.port)
        .flag("any_port", channel.any_port)
        .flag("group", channel.group.has_value())
        .flag("padded", channel.padded)
        .flag("by_direction", channel.by_direction)
        .flag("may_swap", !dialect.is_self_framed(transport) && dialect.order == ByteOrder::big);
    if (dialect.encoding.has_bit_positions) {
        table.text("assigned", assigned_text(dialect, transport))
            .put("type", header_field_source(channel.header[channel.type_field]));
    }
    if (channel.length_field) {
        table.put("length", header_field_source(channel.header[*channel.length_field]))
            .number("length_omits", channel.length_omits)
            .number("header_size", channel.header_size)
            .number("plausible_size", channel.plausible_size);
    }
    LuaTable layouts;
    for (const Layout* layout : channel.layouts) {
        if (is_decoded(*layout)) {
            layouts.add(layout_source(*layout, filters));
        }
    }
    return table.put("layouts", layouts.source()).source();
}

} // namespace

LuaTable dialect_table(const Dialect& dialect, const FilterOfField& filters)
{
    LuaTable table;
    table.text("name", dialect.name).text("encoding", dialect.encoding.name);
    if (const LineFormat& format = dialect.line_format; dialect.encoding.is_text) {
        table.put("line", LuaTable()
                              .text("after_keyword", format.after_keyword)
                              .text("assign", format.assign)
                              .text("between", format.between)
                              .text("ending", format.end)
                              .source());
    }
    LuaTable preambles;
    for (const Side side : both_sides) {
        if (const Layout* layout = dialect.preambles[side]) {
            preambles.put(name_of(side), layout_source(*layout, filters));
        }
    }
    table.put("preambles", preambles.source());
    for (const Transport transport : both_transports) {
        if (const auto& channel = dialect.channels[transport]) {
            table.put(name_of(transport), channel_source(dialect, transport, *channel, filters));
        }
    }
    return table;
}

} // namespace pacshark::lua
