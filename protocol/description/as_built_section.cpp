#include "protocol/description/as_built_section.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/description/bits.hpp"
#include "protocol/description/field_list.hpp"
#include "protocol/description/message_section.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::description {

namespace {

constexpr std::int64_t most_declared_padding = 4096;
constexpr std::int64_t greatest_error = 4096;

std::uint16_t named_field(const Node& node, std::string_view name, const std::vector<Field>& fields)
{
    const auto found = find_field(fields, name);
    if (!found || fields[*found].is_filler()) {
        node.fail(
            fmt::format("there is no field {}; {}", in_quotes(name), suggestion(name, names_of(fields))));
    }
    return static_cast<std::uint16_t>(*found);
}

BuiltField read_built_field(const Node& list, std::string_view word, const std::vector<Field>& described)
{
    std::vector<Field> read;
    FieldListReader(Encoding::bits, ByteOrder::big, nullptr)
        .read({.key = list.key, .line = list.line, .value = std::string(word)}, read);
    const BuiltFields built = as_described(read);
    if (built.size() != 1) {
        list.fail(
            fmt::format("{} must have one fixed size, of at most 64 bits if it is unused", in_quotes(word)));
    }
    BuiltField field = built.front();
    if (!field.is_filler()) {
        field.index = named_field(list, read.front().name, described);
        const Field& original = described[field.index];
        if (original.is_number() ? !read.front().is_number() || field.count != original.count
                                 : field.kind != original.kind) {
            list.fail(
                fmt::format("{} must stay the same kind of field: a number, an array of that many, or text",
                            original.name));
        }
    }
    return field;
}

BuiltFields read_built_fields(const Node& list, const std::vector<Field>& described, const Node* records)
{
    const BuiltFields usual = as_described(described);
    BuiltFields built;
    for (const std::string_view word : split(trimmed(list.text()), ' ')) {
        if (word.find(':') != std::string_view::npos) {
            built.push_back(read_built_field(list, word, described));
        } else if (const std::size_t index = word.empty() ? usual.size() : named_field(list, word, described);
                   index < usual.size()) {
            built.push_back(usual[index]);
            const Node* members =
                records != nullptr && !usual[index].members.empty() ? records->find(word) : nullptr;
            built.back().members = members != nullptr
                                       ? read_built_fields(*members, described[index].members, nullptr)
                                       : usual[index].members;
        }
    }
    const auto is_named = [](const BuiltField& field) { return !field.is_filler(); };
    const auto comes_once = [&](const BuiltField& field) {
        return field.is_filler() || std::ranges::count(built, field.index, &BuiltField::index) == 1;
    };
    if (!std::ranges::all_of(usual, comes_once) ||
        std::ranges::count_if(built, is_named) != std::ranges::count_if(usual, is_named)) {
        list.fail("this must name each of these fields once: " + notation_of(usual, described));
    }
    return built;
}

void read_layout(const Node& section, const Layout& layout, AsBuilt& sender)
{
    section.allow_keys("an [[as_built]] about a message",
                       {"from", "message", "fields", "records", "low_bit_first", "swapped_words",
                        "type_error", "length_error", "bytes", "any_type", "sometimes"});
    if (!can_be_rebuilt(layout)) {
        section.fail(fmt::format("{} does not start with bit fields in whole bytes, so they cannot be moved",
                                 layout.name));
    }
    BuiltLayout& built = sender.with_fields(layout);
    if (const Node* list = section.find("fields")) {
        built.fields = read_built_fields(*list, layout.fields, section.find("records"));
        if (bits_in(built.fields) % 8 != 0 || bits_in(built.fields) > 8 * max_message_size) {
            list->fail(fmt::format("the fields must add up to whole bytes, {} at most", max_message_size));
        }
    }
    built.low_bit_first = section.flag("low_bit_first");
    built.any_type = section.flag("any_type");
    built.sometimes = section.flag("sometimes");
    if (const Node* words = section.find("swapped_words")) {
        words->allow_keys("swapped_words", {"size", "after", "lead_too"});
        built.packing = {static_cast<std::size_t>(words->require("after", "0").integer(0, 16)),
                         words->flag("lead_too"),
                         static_cast<std::size_t>(words->require("size", "4").integer(1, 16))};
    }
    for (const auto& [key, error] :
         {std::pair{"type_error", &built.type_error}, std::pair{"length_error", &built.length_error}}) {
        const Node* given = section.find(key);
        *error = given != nullptr ? static_cast<int>(given->integer(-greatest_error, greatest_error)) : 0;
    }
    if (const Node* bytes = section.find("bytes")) {
        built.unread_size = bytes->integer(1, max_message_size);
    }
}

void read_value_rule(const Node& section, const Node& name, const Layout& layout, AsBuilt& sender)
{
    section.allow_keys("an [[as_built]] about a field",
                       {"from", "message", "field", "numbers", "factor", "offset", "increments", "low_bits",
                        "sent_in", "order"});
    const std::vector<std::string_view> path = split(name.text(), '.');
    ValueRule rule{named_field(name, path.empty() ? "" : path.front(), layout.fields)};
    const std::vector<Field>& members = layout.fields[rule.field].members;
    rule.member = path.size() > 1 ? std::optional(named_field(name, path[1], members)) : std::nullopt;
    if (const Node* other = section.find("sent_in")) {
        rule.sent_in = named_field(*other, other->text(), rule.member ? members : layout.fields);
    }
    const Field& source =
        rule.sent_in ? (rule.member ? members : layout.fields)[*rule.sent_in] : rule.leaf(layout);
    if (!rule.leaf(layout).is_number() || !layout.is_content(layout.fields[rule.field]) ||
        layout.encoding().holds_objects ||
        ((rule.member || rule.sent_in) && !(source.is_scalar() && rule.leaf(layout).is_scalar()))) {
        name.fail(fmt::format("{} is not a number that the sender chooses", in_quotes(name.text())));
    }
    if (const Node* numbers = section.find("numbers")) {
        for (const Node& entry : numbers->entries()) {
            const auto sent = parse_unsigned(entry.key);
            if (!sent) {
                entry.fail("write the number sent, then the description's, as in numbers = { 1 = 2, 2 = 1 }");
            }
            rule.codes[*sent] = entry.integer(0, 0xffffffff);
        }
    }
    rule.factor = section.find("factor") != nullptr ? section.find("factor")->number() : 1;
    rule.offset = section.find("offset") != nullptr ? section.find("offset")->number() : 0;
    if (const Node* order = section.find("order")) {
        rule.order = static_cast<ElementOrder>(order->choice(element_order_names));
    }
    rule.increments = section.flag("increments");
    rule.low_bits = section.find("low_bits") != nullptr ? section.find("low_bits")->integer(1, 32) : 0;
    sender.layouts[layout.index].values.push_back(std::move(rule));
}

ByteBuffer hex_bytes(const Node* node)
{
    try {
        return node != nullptr ? from_hex(node->phrase()) : ByteBuffer();
    } catch (const Error& error) {
        node->fail(error.what());
    }
}

void read_wrapping(const Node& section, const Dialect& dialect, AsBuilt& sender)
{
    section.allow_keys("an [[as_built]] with no message",
                       {"from", "transport", "text", "length", "length_counts_itself", "prefix", "suffix",
                        "pad_to", "counter_per"});
    if (const Node* per = section.find("counter_per")) {
        sender.counts_per_type = per->choice({"sender", "type"}) == 1;
    }
    const Node* given = section.find("transport");
    Wrapping& wrapping =
        sender.wrappings[given != nullptr ? static_cast<Transport>(given->choice({"tcp", "udp"}))
                                          : dialect.first_transport()];
    if (const Node* text = section.find("text")) {
        wrapping.text = static_cast<TextCoding>(text->choice(text_coding_names));
    }
    if (const Node* length = section.find("length")) {
        const std::size_t kind = length->choice({"32", "32le", "16", "16le", "8"});
        wrapping.length = {usual_prefixes[kind].width, usual_prefixes[kind].order,
                           section.flag("length_counts_itself")};
    }
    wrapping.prefix = section.find("prefix") != nullptr ? hex_bytes(section.find("prefix")) : wrapping.prefix;
    wrapping.suffix = section.find("suffix") != nullptr ? hex_bytes(section.find("suffix")) : wrapping.suffix;
    if (const Node* size = section.find("pad_to")) {
        wrapping.pad_to = size->integer(1, most_declared_padding);
    }
}

/// Gathers the keys of one section that differ from their defaults.
struct SectionText {
    std::string keys;

    void add(bool differs, std::string_view key, const auto& value)
    {
        keys += differs ? fmt::format("{} = {}\n", key, value) : "";
    }
    void add_text(bool differs, std::string_view key, std::string_view value)
    {
        add(differs, key, fmt::format("\"{}\"", value));
    }
    std::string under(Side side, std::string_view key, std::string_view value) const
    {
        return keys.empty() ? ""
                            : fmt::format("\n[[as_built]]\nfrom = \"{}\"\n{} = \"{}\"\n{}", name_of(side),
                                          key, value, keys);
    }
};

SectionText wrapping_text(const Wrapping& wrapping)
{
    SectionText section;
    section.add_text(wrapping.text != TextCoding::none, "text",
                     text_coding_names[static_cast<std::size_t>(wrapping.text)]);
    if (const std::optional<LengthPrefix>& length = wrapping.length) {
        section.add_text(
            true, "length",
            fmt::format("{}{}", 8 * length->width, length->order == ByteOrder::little ? "le" : ""));
        section.add(length->counts_itself, "length_counts_itself", true);
    }
    section.add_text(!wrapping.prefix.empty(), "prefix", to_hex(wrapping.prefix));
    section.add_text(!wrapping.suffix.empty(), "suffix", to_hex(wrapping.suffix));
    section.add(wrapping.pad_to != 1, "pad_to", wrapping.pad_to);
    return section;
}

SectionText layout_text(const BuiltLayout& built, const Layout& layout)
{
    SectionText section;
    section.add_text(!built.fields.empty() && built.fields != as_described(layout.fields), "fields",
                     notation_of(built.fields, layout.fields));
    for (const BuiltField& field : built.fields) {
        if (!field.members.empty()) {
            const Field& record = layout.fields[field.index];
            section.add_text(field.members != as_described(record.members), "records." + record.name,
                             notation_of(field.members, record.members));
        }
    }
    section.add(built.low_bit_first, "low_bit_first", true);
    if (const std::optional<Packing>& packing = built.packing) {
        section.add(true, "swapped_words",
                    fmt::format("{{ size = {}, after = {}, lead_too = {} }}", packing->word, packing->lead,
                                packing->lead_swapped));
    }
    section.add(built.type_error != 0, "type_error", built.type_error);
    section.add(built.any_type, "any_type", true);
    section.add(built.sometimes, "sometimes", true);
    section.add(built.length_error != 0, "length_error", built.length_error);
    section.add(built.unread_size != 0, "bytes", built.unread_size);
    return section;
}

SectionText rule_text(const ValueRule& rule, const Layout& layout)
{
    const Field& field = layout.fields[rule.field];
    std::string numbers;
    for (const auto& [sent, meant] : rule.codes) {
        numbers += fmt::format("{}{} = {}", numbers.empty() ? "" : ", ", sent, meant);
    }
    SectionText section;
    section.add_text(true, "field", rule.member ? field.name + '.' + rule.leaf(layout).name : field.name);
    section.add(!numbers.empty(), "numbers", "{ " + numbers + " }");
    section.add(rule.factor != 1, "factor", rule.factor);
    section.add(rule.offset != 0, "offset", rule.offset);
    section.add(rule.increments, "increments", true);
    section.add(rule.low_bits != 0, "low_bits", int{rule.low_bits});
    section.add_text(rule.order != ElementOrder::usual, "order",
                     element_order_names[static_cast<std::size_t>(rule.order)]);
    if (rule.sent_in) {
        section.add_text(true, "sent_in", (rule.member ? field.members : layout.fields)[*rule.sent_in].name);
    }
    return section;
}

std::string sender_text(const AsBuilt& sender, Side side, const Dialect& dialect)
{
    std::string text;
    for (const Transport transport : both_transports) {
        SectionText section = wrapping_text(sender.wrappings[transport]);
        section.add_text(sender.counts_per_type && transport == dialect.first_transport(), "counter_per",
                         sender.counts_per_type == true ? "type" : "sender");
        text += section.under(side, "transport", name_of(transport));
    }
    for (const auto& [index, built] : sender.layouts) {
        const Layout& layout = dialect.layouts[index];
        text += layout_text(built, layout).under(side, "message", layout.name);
        for (const ValueRule& rule : built.values) {
            text += rule_text(rule, layout).under(side, "message", layout.name);
        }
    }
    return text;
}

} // namespace

void read_as_built(const Node& sections, Dialect& dialect)
{
    constexpr std::size_t max_sections = 1024;
    if (sections.items().size() > max_sections) {
        sections.fail(fmt::format("there may be {} [[as_built]] sections", max_sections));
    }
    PerSide<AsBuilt> sides;
    for (const Node& section : sections.items()) {
        AsBuilt& sender =
            sides[static_cast<Side>(section.require("from", "\"client\"").choice({"client", "server"}))];
        const Node* message = section.find("message");
        if (message == nullptr) {
            read_wrapping(section, dialect, sender);
        } else if (const Node* field = section.find("field")) {
            read_value_rule(section, *field, named_layout(*message, message->text(), dialect), sender);
        } else {
            read_layout(section, named_layout(*message, message->text(), dialect), sender);
        }
    }
    for (const Side side : both_sides) {
        dialect.as_built[side] = std::make_shared<AsBuilt>(std::move(sides[side]));
    }
}

std::string as_built_file(const Dialect& dialect, const PerSide<AsBuilt>& sides)
{
    constexpr std::string_view suffix = "-as-built";
    const std::string name = dialect.name.ends_with(suffix)
                                 ? dialect.name
                                 : dialect.name.substr(0, max_name - suffix.size()) + std::string(suffix);
    std::string text;
    unsigned number = 0;
    bool is_old = false;
    for (const std::string_view line : split(dialect.source, '\n')) {
        is_old = trimmed(line).starts_with("[") ? trimmed(line).starts_with("[[as_built]]") : is_old;
        if (++number == dialect.name_line) {
            text += fmt::format("name = \"{}\"\n", name);
        } else if (!is_old) {
            text += std::string(line) + '\n';
        }
    }
    text.erase(text.find_last_not_of('\n') + 1);
    return text + '\n' + sender_text(sides[Side::client], Side::client, dialect) +
           sender_text(sides[Side::server], Side::server, dialect);
}

} // namespace pacshark::description
