#include "protocol/description/placement.hpp"

#include "protocol/base/text.hpp"
#include "protocol/description/bits.hpp"
#include "protocol/description/evidence.hpp"
#include "protocol/description/pickle_layout.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::description {

namespace {

constexpr std::uint32_t always_plausible_size = 1024;

bool holds_octets(const Field& field)
{
    return field.kind == FieldKind::text || field.kind == FieldKind::bytes ||
           std::any_of(field.members.begin(), field.members.end(), holds_octets);
}

std::uint64_t least_count(const Field& field)
{
    switch (field.extent) {
    case Extent::counted: return 0;
    case Extent::rest: return field.needs_nul ? 1 : 0;
    default: return field.count;
    }
}

void check_alignment(const Field& field, const Span& before, const Span& element, const Node& list)
{
    if (!before.whole_bytes) {
        list.fail(fmt::format("{} must start on a byte boundary, but follows an array that may end inside a "
                              "byte; move it ahead of the array",
                              field.name));
    }
    if (before.least_bits % 8 != 0) {
        list.fail(
            fmt::format("{} must start on a byte boundary, but starts at bit {}; put _:{} before it, or "
                        "read it as an array of numbers, as in {}:8[16]",
                        field.name, before.least_bits, 8 - before.least_bits % 8, field.name));
    }
    if (field.extent != Extent::single && (element.least_bits % 8 != 0 || !element.whole_bytes)) {
        list.fail(fmt::format("the records of {} hold text or bytes, so each must be whole bytes; fill the "
                              "record up with unused bits",
                              field.name));
    }
}

void check_stated_size(const Layout& layout, const Span& span, const Channel& channel, const Node& stated)
{
    const std::int64_t bytes = stated.integer(1, max_message_size);
    if (bytes == layout.size) {
        return;
    }
    const std::uint64_t header_bits = channel.header.empty()
                                          ? 0
                                          : channel.header.back().offset.value_or(0) +
                                                channel.header.back().bits * channel.header.back().count;
    const std::int64_t spare = bytes * 8 - static_cast<std::int64_t>(span.least_bits);
    stated.fail(fmt::format(
        "{} is said to be {} ({} bits), but its fields add up to {}{} bits, {} of them in "
        "the header; write bytes = {}, or {}",
        layout.name, counted(bytes, "byte"), bytes * 8, span.fixed ? "" : "at least ", span.least_bits,
        header_bits, layout.size,
        spare > 0 ? fmt::format("add _:{}", spare) : fmt::format("take out {}", counted(-spare, "bit"))));
}

void find_selectors(Layout& layout, const Channel& channel, const Node& list)
{
    for (std::size_t i = 0; i < layout.fields.size(); ++i) {
        const Field& field = layout.fields[i];
        if (!field.constant || i == channel.type_field) {
            continue;
        }
        if (!field.offset) {
            list.fail(fmt::format(
                "{} selects the message, so it must come before any field whose size varies", field.name));
        }
        layout.selectors.push_back(i);
    }
}

void set_length(Layout& layout, const Channel& channel, const Node& list)
{
    if (!channel.length_field) {
        if (layout.fields.back().extent == Extent::rest && layout.transport == Transport::tcp) {
            list.fail(fmt::format("{0} runs to the end of the message, which on TCP needs a length field in "
                                  "the header; add one, or give {0} a count in [brackets]",
                                  layout.fields.back().name));
        }
        return;
    }
    Field& length = layout.fields[*channel.length_field];
    const std::uint64_t value = layout.size - channel.length_omits;
    if (!fits(length, value)) {
        list.fail(fmt::format("{} needs a length of {}, but the length field holds {}; widen it", layout.name,
                              value, capacity_text(length)));
    }
    if (layout.fixed_size && !channel.padded) {
        length.constant = value;
    }
}

bool is_plain(const Layout& layout)
{
    return layout.size <= 8 &&
           std::all_of(layout.fields.begin(), layout.fields.end(), [](const Field& field) {
               return (field.is_scalar() || field.is_filler()) && field.kind != FieldKind::signed_int &&
                      field.order == ByteOrder::big;
           });
}

bool selectors_differ(const Layout& a, const Layout& b)
{
    for (const std::size_t i : a.selectors) {
        for (const std::size_t j : b.selectors) {
            const Field& x = a.fields[i];
            const Field& y = b.fields[j];
            if (x.offset == y.offset && x.bits == y.bits && x.order == y.order && x.constant != y.constant) {
                return true;
            }
        }
    }
    return false;
}

void name_fields(std::vector<Field>& fields, std::vector<std::string>& names)
{
    for (Field& field : fields) {
        field.id = std::find(names.begin(), names.end(), field.name) - names.begin();
        if (field.id == names.size()) {
            names.push_back(field.name);
        }
        name_fields(field.members, names);
    }
}

void index_by_type_byte(Channel& channel, const Layout& layout)
{
    const Field& type = channel.header[channel.type_field];
    const std::uint32_t end = type.offset.value_or(0) % 8 + type.bits;
    channel.type_byte = type.offset.value_or(0) / 8;
    for (unsigned byte = 0; end <= 8 && byte < channel.by_type_byte.size(); ++byte) {
        if ((byte >> (8 - end) & low_bits(type.bits)) == layout.type) {
            channel.by_type_byte[byte] = &layout;
        }
    }
}

void index_types(Channel& channel)
{
    channel.plausible_size = always_plausible_size;
    for (const Layout* layout : channel.layouts) {
        channel.plausible_size =
            std::clamp<std::uint32_t>(2 * layout->size, channel.plausible_size, max_message_size);
        const auto same_type = [&](const Layout* other) { return other->type == layout->type; };
        if (layout->encoding().has_bit_positions && !channel.length_field && layout->selectors.empty() &&
            std::count_if(channel.layouts.begin(), channel.layouts.end(), same_type) == 1) {
            index_by_type_byte(channel, *layout);
        }
    }
}

} // namespace

Span place_fields(std::vector<Field>& fields, const Node& list)
{
    Span span;
    for (Field& field : fields) {
        if (field.extent == Extent::rest && &field != &fields.back()) {
            list.fail(fmt::format("{} runs to the end of the message, so it must come last; move it, or give "
                                  "it a count in [brackets]",
                                  field.name));
        }
        const Span element =
            field.kind == FieldKind::record ? place_fields(field.members, list) : Span{field.bits};
        if (holds_octets(field)) {
            check_alignment(field, span, element, list);
        }
        const bool count_varies = field.extent != Extent::single && field.extent != Extent::fixed;
        field.bits = element.least_bits;
        field.offset = span.fixed ? std::optional<std::uint32_t>(span.least_bits) : std::nullopt;
        span.least_bits += element.least_bits * least_count(field);
        span.fixed = span.fixed && element.fixed && !count_varies;
        span.whole_bytes = span.whole_bytes && element.whole_bytes && (!count_varies || field.bits % 8 == 0);
        if (span.least_bits > max_message_size * 8) {
            list.fail(fmt::format("{} takes the message past the limit of {} bytes; check its size and count",
                                  field.name, max_message_size));
        }
    }
    return span;
}

void place_layout(Layout& layout, const Channel& channel, const Node& message)
{
    const Node& list = message.find("fields") != nullptr ? *message.find("fields") : message;
    const Span span = place_fields(layout.fields, list);
    layout.size = whole_bytes(span.least_bits);
    layout.fills_bytes = span.whole_bytes && span.least_bits % 8 == 0;
    layout.fixed_size = span.fixed;
    if (const Node* stated = message.find("bytes")) {
        check_stated_size(layout, span, channel, *stated);
    }
    if (const Node* stated = message.find("bits");
        stated != nullptr && stated->number() != static_cast<double>(span.least_bits)) {
        stated->fail(fmt::format(
            "the fields of {} add up to {}, the header's included; change them, or write bits = {}",
            layout.name, counted(span.least_bits, "bit"), span.least_bits));
    }
    if (span.fixed && span.least_bits % 8 != 0) {
        layout.fields.push_back({.kind = FieldKind::ignored,
                                 .bits = static_cast<std::uint32_t>(8 - span.least_bits % 8),
                                 .offset = span.least_bits,
                                 .name = "?",
                                 .title = "Ignored"});
    }
    find_selectors(layout, channel, list);
    set_length(layout, channel, list);
    layout.plain = is_plain(layout);
    set_evidence(layout, channel);
}

void place_pickled_layout(Layout& layout, const Node& message)
{
    std::size_t mazes = 0;
    for (const Field& field : layout.fields) {
        const bool is_maze =
            field.display == Display::maze && field.count == pacman::square_count && ++mazes == 1;
        if (!is_maze && !field.is_scalar() && field.kind != FieldKind::text) {
            message.fail(
                fmt::format("a pickle's fields are numbers, text and one maze; {} is not", field.name));
        }
    }
    // The length, PROTO and its version, the tag and STOP.
    layout.size = pickle::length_size + 2 + layout.name.size() + 1;
    layout.fixed_size = false;
    layout.evidence = 8.0 * layout.size;
}

void spell_fields(std::vector<Field>& fields, const Node& list)
{
    for (Field& field : fields) {
        const auto is_array = [](const Field& member) { return member.is_number() && !member.is_scalar(); };
        if (field.is_filler() || field.kind == FieldKind::bytes ||
            std::ranges::any_of(field.members, is_array)) {
            list.fail(fmt::format("a line holds numbers, text, arrays of numbers, and records of numbers and "
                                  "text; {} is none of those",
                                  field.name));
        }
        field.spelled = true;
        field.extent =
            field.kind == FieldKind::text && field.extent != Extent::fixed ? Extent::rest : field.extent;
        spell_fields(field.members, list);
    }
}

void place_line_layout(Layout& layout, const Node& message)
{
    // Words are less of a surprise than random bytes would be.
    constexpr double bits_per_letter = 3;
    const LineFormat& format = layout.dialect->line_format;
    const std::string& keyword = *layout.fields.front().literal;
    const std::string punctuation = format.assign + format.between + format.end;
    const auto check_word = [&](const std::string& word, std::string_view forbidden) {
        if (word.empty() || !std::ranges::all_of(word, is_printable) ||
            word.find_first_of(forbidden) != std::string::npos) {
            message.fail(fmt::format(
                "{} cannot be a keyword or key; use printable ASCII, without the line's own punctuation",
                in_quotes(word)));
        }
        return bits_per_letter * static_cast<double>(word.size() + 1);
    };
    layout.evidence = layout.fields.front().evidence = check_word(keyword, format.end);
    for (const Field& field :
         std::span(layout.fields).subspan(format.assign.empty() ? layout.fields.size() : 1)) {
        for (const Field& leaf : field.members.empty() ? std::span(&field, 1) : field.members) {
            layout.evidence += check_word(leaf.key, punctuation);
        }
    }
    layout.size = keyword.size() + format.end.size();
    layout.fixed_size = false;
}

void place_preamble(Layout& layout, const Node& message)
{
    const Span span = place_fields(layout.fields, message);
    const bool bare_text = !layout.fields.empty() && layout.fields.back().extent == Extent::rest;
    if (layout.fields.empty() || span.least_bits % 8 != 0 || !span.whole_bytes ||
        (bare_text ? layout.fields.size() > 1 || layout.fields[0].kind != FieldKind::text
                   : span.least_bits == 0)) {
        message.fail(fmt::format(
            R"({} must be whole bytes, or only text; write fields = "password:text[]" or "reply:line=OK")",
            layout.name));
    }
    layout.size = std::max<std::uint32_t>(span.least_bits / 8, 1);
    layout.fixed_size = span.fixed;
    set_evidence(layout, {});
}

void check_distinct(Layout& layout, Layout& earlier, const Channel& channel, const Node& message)
{
    const Layout& shorter = layout.size < earlier.size ? layout : earlier;
    const bool lengths_differ =
        channel.length_field && !channel.padded && layout.size != earlier.size && shorter.fixed_size;
    if (lengths_differ || (layout.encoding().has_bit_positions && selectors_differ(layout, earlier))) {
        return;
    }
    if (layout.from && earlier.from && layout.from != earlier.from) {
        layout.by_direction = earlier.by_direction = true;
    } else if (layout.encoding().is_text) {
        message.fail(fmt::format(
            "{} and {} have the same keyword; change one, or give them different senders with from",
            earlier.name, layout.name));
    } else {
        message.fail(fmt::format("{} and {} both have type {}; change one, give them different senders with "
                                 "from, or tell them apart by a field at "
                                 "the same place in each, as in kind:8=0 and kind:8=1",
                                 earlier.name, layout.name, layout.type));
    }
}

void index_layouts(Dialect& dialect)
{
    for (Layout& layout : dialect.layouts) {
        name_fields(layout.fields, dialect.field_names);
    }
    for (const Transport transport : both_transports) {
        if (auto& channel = dialect.channels[transport]) {
            for (const Layout& layout : dialect.layouts) {
                if (layout.transport == transport && !layout.preamble) {
                    channel->layouts.push_back(&layout);
                    channel->by_direction = channel->by_direction || layout.by_direction;
                }
            }
            name_fields(channel->header, dialect.field_names);
            index_types(*channel);
        }
    }
}

} // namespace pacshark::description
