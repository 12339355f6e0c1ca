// Compiles a description: its top-level keys, and the rules that span several messages.
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/description/as_built_section.hpp"
#include "protocol/description/bits.hpp"
#include "protocol/description/catalogue.hpp"
#include "protocol/description/channel_section.hpp"
#include "protocol/description/description_error.hpp"
#include "protocol/description/field_rules.hpp"
#include "protocol/description/meaning/meaning_sections.hpp"
#include "protocol/description/message_section.hpp"
#include "protocol/description/placement.hpp"
#include "protocol/description/recovery.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark {

using namespace description;

namespace {

constexpr std::int64_t format_version = 1;

constexpr std::size_t max_messages = 256;
constexpr std::size_t max_field_names = 1024;
constexpr std::int64_t default_resend_ms = 100;

template <class Row, std::size_t size>
const Row& chosen_row(const Node& name, const std::array<Row, size>& table)
{
    std::array<std::string_view, size> names;
    std::ranges::transform(table, names.begin(), &Row::name);
    return table[name.choice(names)];
}

/// In TOML a key belongs to the section above it, which surprises those who add one at the end.
void refuse_stray_keys(const Node& section, Choices top_keys)
{
    for (const Node& entry : section.children) {
        if (section.is_list()) {
            refuse_stray_keys(entry, top_keys);
        } else if (std::find(top_keys.begin(), top_keys.end(), entry.key) != top_keys.end()) {
            entry.fail(
                fmt::format("{} is about the whole file; move it above the first [section]", entry.key));
        }
    }
}

void check_outline(const Node& root)
{
    const Node& format = root.require("format", "1");
    if (format.number() != format_version) {
        format.fail(
            fmt::format("this Pacshark reads format {0}, not {1}; write format = {0}, or upgrade Pacshark",
                        format_version, format.number()));
    }
    root.allow_keys("the top of the file",
                    {"format",     "name",         "title",      "protocol",        "game",    "encoding",
                     "byte_order", "either_order", "reconnects", "readings",        "tcp",     "udp",
                     "field",      "record",       "sequence",   "acknowledgement", "message", "line",
                     "maze",       "pacman",       "as_built"});
    for (const Node& section : root.entries()) {
        if (section.key != "field" && section.key != "record") {
            refuse_stray_keys(section, {"protocol", "game", "encoding", "byte_order", "either_order",
                                        "reconnects", "readings", "line"});
        }
    }
}

void read_dialect_name(const Node& root, Dialect& dialect)
{
    const Node& name = root.require("name", "\"mine\"");
    std::string plain = name.text();
    std::replace(plain.begin(), plain.end(), '-', '_');
    if (!is_identifier(plain) || same_name(plain, "auto")) {
        name.fail(
            fmt::format("{} cannot name a dialect; use a letter, then letters, digits, - and _, at most {} "
                        "in all, and not \"auto\"",
                        in_quotes(name.text()), max_name));
    }
    dialect.name = name.text();
    dialect.name_line = name.line;
}

void read_protocol(const Node& protocol, Dialect& dialect)
{
    // Wireshark's filter language has these words.
    constexpr std::array<std::string_view, 22> reserved{
        "all",         "all_eq",   "all_ne", "and", "any", "any_eq",  "any_ne", "bitand",
        "bitwise_and", "contains", "eq",     "ge",  "gt",  "in",      "le",     "lt",
        "matches",     "ne",       "not",    "or",  "xor", "pacshark"};
    dialect.protocol = trimmed(protocol.text());
    std::ranges::transform(dialect.protocol, dialect.protocol.begin(), [](char letter) {
        return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
    });
    if (dialect.game.is_pacman) {
        chosen_row(protocol, game_kinds);
    } else if (!is_identifier(dialect.protocol) || std::ranges::count(reserved, dialect.protocol) > 0) {
        protocol.fail(fmt::format(
            "{} cannot name a protocol in Wireshark; use your game's name, as in protocol = \"snake\"",
            in_quotes(protocol.text())));
    }
}

void read_line_format(const Node& line, Dialect& dialect)
{
    const auto format = LineFormat::from_example(line.text());
    if (!dialect.encoding.is_text) {
        line.fail("line is for text protocols; add encoding = \"lines\", or remove it");
    }
    if (!format || line.text().size() > max_name) {
        line.fail(
            R"(line shows a message with two values as it is sent, as in "KEYWORD: key=value key=value\n" or "KEYWORD value,value\n")");
    }
    dialect.line_format = *format;
}

void read_top(const Node& root, Dialect& dialect)
{
    read_dialect_name(root, dialect);
    dialect.title = root.phrase_or("title", dialect.name);

    if (const Node* game = root.find("game")) {
        dialect.game = chosen_row(*game, game_kinds);
    }
    dialect.protocol = main_protocol;
    if (const Node* protocol = root.find("protocol")) {
        read_protocol(*protocol, dialect);
    }
    if (const Node* encoding = root.find("encoding")) {
        dialect.encoding = chosen_row(*encoding, encodings);
    }
    if (const Node* line = root.find("line")) {
        read_line_format(*line, dialect);
    }
    if (const Node* order = root.find("byte_order")) {
        dialect.order = static_cast<ByteOrder>(order->choice({"big", "little"}));
    }
    dialect.reconnects = root.flag("reconnects");
    if (const Node* readings = root.find("readings")) {
        for (const Node& reading : readings->items()) {
            std::string text = reading.text();
            std::replace_if(text.begin(), text.end(), [](unsigned char byte) { return byte < ' '; }, ' ');
            dialect.readings.push_back(std::move(text));
        }
    }
}

void read_channels(const Node& root, Dialect& dialect, const FieldListReader& reader)
{
    for (const Transport transport : both_transports) {
        if (const Node* section = root.find(name_of(transport))) {
            dialect.channels[transport] = read_channel(*section, transport, dialect.encoding, reader);
        }
    }
    if (dialect.channels[Transport::tcp] && dialect.line_format.end.empty()) {
        root.find("line")->fail(R"(on TCP a line needs an end; add \n to it)");
    }
    if (!dialect.channels[dialect.first_transport()]) {
        root.fail("the file has no [tcp] or [udp] section; add one with a port and a header");
    }
}

const std::vector<Node>& message_sections(const Node& root)
{
    const Node* messages = root.find("message");
    if (messages == nullptr || !messages->is_list() || messages->children.empty()) {
        (messages != nullptr ? *messages : root)
            .fail("the file has no messages; begin each one with [[message]], in two brackets");
    }
    if (messages->children.size() > max_messages) {
        messages->children[max_messages].fail(fmt::format("a dialect may have {} messages", max_messages));
    }
    return messages->children;
}

/// The field that `key` names in `section`, or that is called `otherwise`.
std::optional<std::size_t> number_field(const Layout& layout, const Node& section, std::string_view key,
                                        std::string_view otherwise)
{
    const auto index = layout.find(section.phrase_or(key, otherwise));
    if (index &&
        (layout.fields[*index].kind != FieldKind::unsigned_int || !layout.fields[*index].is_scalar())) {
        section.fail(fmt::format("[{0}] uses {1} of {2}, so it must be an unsigned number, as in {1}:16",
                                 section.key, layout.fields[*index].name, layout.name));
    }
    return index;
}

/// Types in an acknowledgement show as the names of their messages.
void label_types(Field& field, const Dialect& dialect)
{
    for (const Layout& layout : dialect.layouts) {
        if (!layout.preamble && fits(field, layout.type) && field.label_of(layout.type).empty()) {
            field.labels.push_back({layout.type, layout.name});
        }
    }
    std::sort(field.labels.begin(), field.labels.end(),
              [](const Label& a, const Label& b) { return a.value < b.value; });
    summarise_rules(field);
}

void read_acknowledgement(const Node& section, Dialect& dialect)
{
    section.allow_keys("[acknowledgement]", {"message", "seq_field", "type_field", "resend_ms"});
    const Node& name = section.require("message", "\"ACK\"");
    Layout& layout = dialect.layouts[named_layout(name, name.text(), dialect).index];
    const auto seq_field = number_field(layout, section, "seq_field", "seq");
    const auto type_field = number_field(layout, section, "type_field", "acked_type");
    if (!seq_field || (!type_field && section.find("type_field") != nullptr)) {
        const std::string_view key = seq_field ? "type_field" : "seq_field";
        const std::string missing = section.phrase_or(key, "seq");
        section.fail(fmt::format("{} has no field {}; set {} to the field that it sends back: {}",
                                 layout.name, in_quotes(missing), key,
                                 suggestion(missing, names_of(layout.fields))));
    }
    if (type_field && layout.fields[*type_field].labels.empty()) {
        label_types(layout.fields[*type_field], dialect);
    }
    const Node* resend = section.find("resend_ms");
    dialect.acknowledgement = {
        &layout, type_field, *seq_field,
        std::chrono::milliseconds(resend != nullptr ? resend->integer(1, 3'600'000) : default_resend_ms)};
}

void read_sequence(const Node& section, const std::vector<Node>& messages, Dialect& dialect)
{
    section.allow_keys("[sequence]", {"field", "per", "may_skip", "sender", "across_transports"});
    const Node* per = section.find("per");
    const bool per_type = per != nullptr && same_name(trimmed(per->text()), "type");
    const bool per_field = per != nullptr && !per_type && !same_name(trimmed(per->text()), "sender");
    if (per_field && std::ranges::count(dialect.field_names, per->text()) == 0) {
        std::vector<std::string> choices{"sender"};
        choices.insert(choices.end(), dialect.field_names.begin(), dialect.field_names.end());
        per->fail(
            fmt::format("per cannot be {}; {}", in_quotes(per->text()), suggestion(per->text(), choices)));
    }
    dialect.sequence = {per_type, section.flag("may_skip"), section.flag("across_transports")};
    for (const auto& [key, otherwise] : {std::pair{"field", "seq"}, std::pair{"sender", ""}}) {
        const std::string name = section.phrase_or(key, otherwise);
        const auto has_it = [&](const Layout& layout) { return layout.find(name).has_value(); };
        if (!name.empty() && std::none_of(dialect.layouts.begin(), dialect.layouts.end(), has_it)) {
            section.fail(fmt::format("no message has a field {}; set {} to its name: {}", in_quotes(name),
                                     key, suggestion(name, dialect.field_names)));
        }
    }
    for (Layout& layout : dialect.layouts) {
        const auto seq_field = number_field(layout, section, "field", "seq");
        const auto& ack = dialect.acknowledgement;
        const bool is_echo = ack && ack->layout == &layout && seq_field == ack->seq_field;
        if (!is_echo && messages[layout.index].flag("sequence", true)) {
            layout.seq_field = seq_field;
        }
        layout.sender_field = number_field(layout, section, "sender", "");
        layout.counter_field = per_field ? number_field(layout, section, "per", "") : std::nullopt;
    }
}

void link_message(const Node& section, Layout& layout)
{
    if (const Node* after = section.find("after")) {
        layout.after = read_prerequisites(*after, layout);
    }
    if (layout.acknowledged && !layout.dialect->acknowledgement) {
        section.find("acknowledged")
            ->fail("the file does not say how to acknowledge a message; add an [acknowledgement] section "
                   "with message = \"ACK\"");
    }
    if (layout.acknowledged && !layout.seq_field) {
        section.find("acknowledged")
            ->fail(fmt::format("{} has no number to acknowledge; give it a seq field, and the file a "
                               "[sequence] section",
                               layout.name));
    }
}

void finish_fields(const Node& root, Dialect& dialect)
{
    if (dialect.field_names.size() > max_field_names) {
        root.fail(
            fmt::format("a dialect may have {} field names; reuse them between messages", max_field_names));
    }
    const Node* rules = root.find("field");
    if (rules != nullptr) {
        check_rule_names(*rules, dialect.field_names);
    }
    for (const Transport transport : both_transports) {
        if (auto& channel = dialect.channels[transport]) {
            if (channel->layouts.empty()) {
                root.find(name_of(transport))
                    ->fail(
                        fmt::format("no message travels on [{0}]; add transport = \"{0}\" to those that do",
                                    name_of(transport)));
            }
            apply_rules(channel->header, rules, nullptr);
        }
    }
}

std::unique_ptr<Dialect> compile(const Node& root, bool other_order)
{
    auto dialect = std::make_unique<Dialect>();
    read_top(root, *dialect);
    if (other_order) {
        dialect->order = dialect->order == ByteOrder::big ? ByteOrder::little : ByteOrder::big;
    }
    const FieldListReader reader(dialect->encoding, dialect->order, root.find("record"));
    read_channels(root, *dialect, reader);

    const std::vector<Node>& messages = message_sections(root);
    dialect->layouts.reserve(messages.size());
    for (const Node& section : messages) {
        dialect->layouts.push_back(read_message_section(section, *dialect, reader, root.find("field")));
    }
    index_layouts(*dialect);
    finish_fields(root, *dialect);

    if (const Node* section = root.find("acknowledgement")) {
        read_acknowledgement(*section, *dialect);
    }
    if (const Node* section = root.find("sequence")) {
        read_sequence(*section, messages, *dialect);
    }
    for (Layout& layout : dialect->layouts) {
        link_message(messages[layout.index], layout);
        for (const Side side : both_sides) {
            dialect->preambles[side] =
                layout.preamble && layout.may_come_from(side) ? &layout : dialect->preambles[side];
        }
    }
    read_meaning(root, messages, *dialect);
    if (const Node* sections = root.find("as_built")) {
        read_as_built(*sections, *dialect);
    }
    return dialect;
}

} // namespace

std::unique_ptr<Dialect> parse_dialect(std::string_view text, const std::string& path)
{
    const std::string source = normalised_text(text);
    const auto compile_whole = [&](const Node& root) {
        check_outline(root);
        const auto compiled = [&](bool other_order) {
            auto dialect = compile(root, other_order);
            dialect->path = path;
            dialect->source = source;
            return dialect;
        };
        auto dialect = compiled(false);
        if (root.flag("either_order")) {
            dialect->twin = compiled(true);
        }
        return dialect;
    };
    try {
        return compile_whole(parse_document(source));
    } catch (const Mistake&) {
        throw DescriptionError(path, mistakes_in(source, compile_whole));
    }
}

} // namespace pacshark
