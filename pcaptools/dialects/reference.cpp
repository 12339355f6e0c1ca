#include "pcaptools/dialects/reference.hpp"

#include "pcaptools/dialects/diagram.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/description/bits.hpp"

#include <fmt/format.h>

namespace pacshark::dialects {

namespace {

using Phrases = std::vector<std::string>;

std::string joined(const Phrases& phrases, std::string_view separator)
{
    std::string text;
    for (const std::string& phrase : phrases) {
        text.append(text.empty() ? "" : separator).append(phrase);
    }
    return text;
}

void add_if(bool condition, Phrases& phrases, std::string phrase)
{
    if (condition) {
        phrases.push_back(std::move(phrase));
    }
}

std::string_view capitals(Transport transport)
{
    return transport == Transport::tcp ? "TCP" : "UDP";
}

std::string ports_text(const Dialect& dialect)
{
    Phrases ports;
    for (const Transport transport : both_transports) {
        if (const auto& channel = dialect.channels[transport]) {
            ports.push_back(fmt::format("{} {}", capitals(transport),
                                        channel->any_port ? "any" : std::to_string(channel->port)));
        }
    }
    return joined(ports, ", ");
}

std::string number_text(const Field& field)
{
    const std::string size =
        field.kind == FieldKind::floating ? fmt::format("float{}", field.bits) : counted(field.bits, "bit");
    return size + (field.kind == FieldKind::signed_int ? " signed" : "") +
           (field.order == ByteOrder::little ? ", little-endian" : "");
}

/// What follows a count: "bytes of text", "x 4 bits".
std::string elements_text(const Field& field)
{
    switch (field.kind) {
    case FieldKind::text: return "bytes of text";
    case FieldKind::bytes: return "bytes";
    case FieldKind::record: return "records";
    default: return "x " + number_text(field);
    }
}

std::string size_text(const Field& field, const std::vector<Field>& siblings)
{
    switch (field.extent) {
    case Extent::fixed: return fmt::format("{} {}", field.count, elements_text(field));
    case Extent::counted: {
        Phrases factors;
        add_if(field.count > 1, factors, std::to_string(field.count));
        for (const std::uint32_t counter : field.counters) {
            factors.push_back('`' + siblings[counter].name + '`');
        }
        return joined(factors, " x ") + ' ' + elements_text(field);
    }
    case Extent::terminated: return field.terminator == '\n' ? "a line of text" : "text up to a NUL";
    case Extent::rest:
        return field.spelled && field.kind == FieldKind::text ? "text"
               : field.is_number()                            ? number_text(field) + " each, to the end"
                                                              : elements_text(field) + " to the end";
    default: return field.kind == FieldKind::record ? "a record" : number_text(field);
    }
}

std::string values_text(const Field& field)
{
    if (field.constant) {
        return fmt::format("always {}", *field.constant);
    }
    if (field.literal) {
        return "always " + excerpt(as_bytes(*field.literal));
    }
    Phrases labels;
    for (const Label& label : field.labels) {
        labels.push_back(integer_text(field, label.value) + ' ' + label.text);
    }
    Phrases phrases;
    add_if(field.kind == FieldKind::unused, phrases, "must be zero");
    add_if(field.kind == FieldKind::ignored, phrases, "ignored");
    add_if(field.range && field.restricted, phrases, allowed_text(field));
    add_if(!labels.empty(), phrases, joined(labels, ", "));
    add_if(!field.unit.empty(), phrases, "in " + field.unit);
    add_if(field.display == Display::unix_time, phrases, "Unix seconds");
    add_if(field.display == Display::any_time, phrases, "NTP or Unix time");
    add_if(field.printable, phrases, "printable ASCII");
    add_if(field.needs_nul, phrases, "must have a NUL");
    add_if(field.zero_filled, phrases, "zeros after the NUL");
    return joined(phrases, "; ");
}

void add_field_rows(const std::vector<Field>& fields, const std::string& prefix,
                    std::vector<ManualPage::Row>& rows)
{
    for (const Field& field : fields) {
        rows.push_back({fmt::format("`{}{}`", prefix, field.name),
                        field.offset ? (prefix.empty() ? "" : "+") + std::to_string(*field.offset) : "",
                        size_text(field, fields), values_text(field)});
        add_field_rows(field.members, field.name + "[].", rows);
    }
}

void describe_fields(const Layout& layout, ManualPage& page)
{
    std::vector<ManualPage::Row> rows{{"Field", "First bit", "Size", "Values"}};
    add_field_rows(layout.fields, "", rows);
    if (layout.encoding().has_bit_positions && !layout.preamble) {
        page.drawing(packet_diagram(layout.fields));
    } else {
        if (layout.encoding().is_text) {
            page.drawing(line_diagram(layout));
        }
        for (ManualPage::Row& row : rows) {
            row.erase(row.begin() + 1);
        }
    }
    page.table(std::move(rows));
}

std::string prerequisite_text(const Prerequisite& prerequisite, const Dialect& dialect)
{
    // In the order of Prerequisite::Sender.
    constexpr std::array<std::string_view, 5> senders{"the client's", "the server's", "the sender's own",
                                                      "each side's", "either side's"};
    return fmt::format("{} {}", senders[static_cast<std::size_t>(prerequisite.sender)],
                       dialect.layouts[prerequisite.layout].name);
}

std::string conduct_text(const Layout& layout)
{
    Phrases earlier;
    for (const Prerequisite& prerequisite : layout.after) {
        earlier.push_back(prerequisite_text(prerequisite, *layout.dialect));
    }
    Phrases sentences;
    add_if(!layout.about.empty(), sentences, layout.about + (layout.about.ends_with('.') ? "" : "."));
    add_if(layout.from.has_value(), sentences,
           fmt::format("Only the {} sends it.", name_of(layout.from.value_or(Side::client))));
    add_if(layout.preamble, sentences, "It is the first thing on the stream, and has no header.");
    add_if(layout.once, sentences, "It is sent only once on each connection.");
    add_if(!earlier.empty(), sentences, fmt::format("It may be sent only after {}.", listed(earlier, "and")));
    add_if(layout.rate > 0, sentences, fmt::format("It is sent {} times a second.", layout.rate));
    add_if(layout.copies > 1, sentences,
           fmt::format("It is sent {} times with the same sequence number.", layout.copies));
    add_if(layout.acknowledged, sentences, "It must be acknowledged.");

    return joined(sentences, " ");
}

std::string channel_text(const Channel& channel, Transport transport)
{
    std::string text = fmt::format("{} port {}", capitals(transport), channel.port);
    if (channel.group) {
        text += ", multicast group " + channel.group->to_string();
    }
    text += channel.any_port ? " by default. On other ports it is recognised by its content." : ".";
    if (channel.length_field) {
        text += channel.length_omits == 0 ? " `length` counts the whole message."
                                          : fmt::format(" `length` leaves out the first {}.",
                                                        counted(channel.length_omits, "byte"));
    }
    return channel.padded ? text + " Padding may follow a message." : text;
}

Phrases general_rules(const Dialect& dialect)
{
    Phrases rules;
    for (const Transport transport : both_transports) {
        if (const auto& channel = dialect.channels[transport]) {
            rules.push_back(channel_text(*channel, transport));
        }
    }
    add_if(dialect.twin != nullptr, rules, "The other byte order is recognised too.");
    add_if(dialect.reconnects, rules, "A game goes on when the client reconnects.");
    for (const Layout& layout : dialect.layouts) {
        if (layout.seq_field) {
            rules.push_back(fmt::format(
                "Each {} has one counter for {}. `{}` {}. After the highest value that fits in the field, it "
                "starts again at 0.",
                layout.sender_field ? '`' + layout.fields[*layout.sender_field].name + '`' : "sender",
                dialect.sequence.per_type ? "each type"
                : layout.counter_field ? "each value of `" + layout.fields[*layout.counter_field].name + '`'
                : dialect.sequence.across_transports ? "TCP and UDP together"
                                                     : "all numbered messages",
                layout.fields[*layout.seq_field].name,
                dialect.sequence.may_skip ? "must rise" : "rises by one"));
            break;
        }
    }
    if (const auto& rule = dialect.acknowledgement) {
        rules.push_back(fmt::format("A message that needs an {} and has none after {} ms is sent again.",
                                    rule->layout->name, rule->resend_after / std::chrono::milliseconds(1)));
    }
    return rules;
}

void list_messages(const Dialect& dialect, ManualPage& page)
{
    std::vector<ManualPage::Row> rows{{"Type", "Message", "Transport", "Bytes"}};
    for (const Layout& layout : dialect.layouts) {
        rows.push_back({layout.preamble ? "none" : std::to_string(layout.type), layout.name,
                        std::string(capitals(layout.transport)),
                        fmt::format("{}{}", layout.size, layout.fixed_size ? "" : " or more")});
    }
    page.table(std::move(rows));
}

} // namespace

void list_dialects(const Catalogue& catalogue, ManualPage& page)
{
    std::vector<ManualPage::Row> rows{{"Name", "Filter", "Ports", "Messages", "Description"}};
    for (const std::string& name : catalogue.names()) {
        const Dialect& dialect = catalogue.dialect(name);
        rows.push_back(
            {'`' + name + '`', '`' + dialect.protocol + '`', ports_text(dialect),
             std::to_string(dialect.layouts.size()),
             dialect.path.empty() ? dialect.title : fmt::format("{} ({})", dialect.title, dialect.path)});
    }
    page.table(std::move(rows));
}

void describe_dialect(const Dialect& dialect, int heading_level, ManualPage& page)
{
    page.heading(heading_level, fmt::format("`{}`: {}", dialect.name, dialect.title));
    page.bullets(general_rules(dialect));
    if (dialect.encoding.has_bit_positions) {
        list_messages(dialect, page);
    }
    if (!dialect.readings.empty()) {
        page.heading(heading_level + 1, "Readings");
        page.bullets(dialect.readings);
    }
    for (const Layout& layout : dialect.layouts) {
        page.heading(heading_level + 1, layout.name);
        page.paragraph(conduct_text(layout));
        describe_fields(layout, page);
    }
}

void describe_built_in_dialects(ManualPage& page)
{
    page.heading(1, "Protocol reference");
    page.paragraph("Use this page to look up the bytes of a message. It covers each built-in dialect, which "
                   "is Pacshark's word for one protocol. To see one dialect in a terminal, run `pacshark "
                   "dialects tcp --diagrams`. `pacshark dialects --markdown` writes this page from the files "
                   "in `protocol/dialects`.");
    list_dialects(Catalogue::built_in(), page);
    page.bullets({"Bit 0 is the most significant bit of the first byte. Numbers are unsigned and big-endian "
                  "unless their row says otherwise.",
                  "A field's name is also its filter in Wireshark, as in `pacman.score`, and its name in "
                  "`pacshark dump` and in scripts.",
                  "Some specs are unclear, or contradict themselves. The lists called Readings say how "
                  "Pacshark understands them."});
    for (const std::string& name : Catalogue::built_in().names()) {
        describe_dialect(Catalogue::built_in().dialect(name), 2, page);
    }
}

} // namespace pacshark::dialects
