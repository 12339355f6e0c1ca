#include "protocol/description/channel_section.hpp"

#include "protocol/description/bits.hpp"
#include "protocol/description/placement.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::description {

namespace {

/// Checks the type or length field, and returns the bit at which it ends.
std::uint32_t take_framing_field(Channel& channel, std::size_t index, const Node& header)
{
    const Field& field = channel.header[index];
    if (field.kind != FieldKind::unsigned_int || !field.is_scalar() || field.bits > 32 || field.constant) {
        header.fail(
            fmt::format("{0} must be an unsigned number of at most 32 bits, as in {0}:8", field.name));
    }
    const std::uint32_t end = field.offset.value_or(0) + field.bits;
    channel.header_size = std::max<std::uint32_t>(channel.header_size, whole_bytes(end));
    return end;
}

void read_length(Channel& channel, const Node& section, const Node& header, std::uint64_t header_bits)
{
    channel.length_field = find_field(channel.header, "length");
    const Node* counts = section.find("length_counts");
    if (!channel.length_field) {
        if (counts != nullptr) {
            counts->fail("the header has no field called length; add one, as in \"length:16 type:8\"");
        }
        return;
    }
    if (counts == nullptr) {
        header.fail("say what the length counts: add length_counts = \"message\" (all of it), \"rest\" (what "
                    "follows the length field) or \"body\" (what follows the header)");
    }
    const std::array<std::uint64_t, 3> omitted_bits{
        0, take_framing_field(channel, *channel.length_field, header), header_bits};
    channel.length_omits = omitted_bits[counts->choice({"message", "rest", "body"})] / 8;
}

void read_header(Channel& channel, const Node& section, const FieldListReader& reader)
{
    const Node& header = section.require("header", "\"type:8\"");
    reader.read(header, channel.header);
    const Span span = place_fields(channel.header, header);
    if (!span.fixed) {
        header.fail("a header must have a fixed size; move what varies to each message's fields");
    }
    const auto type = find_field(channel.header, "type");
    if (!type) {
        header.fail("the header has no field called type; give that name to the field that tells messages "
                    "apart, as in header = \"type:4\"");
    }
    channel.type_field = *type;
    take_framing_field(channel, *type, header);
    read_length(channel, section, header, span.least_bits);
}

void read_line_header(Channel& channel, const Node& section, const FieldListReader& reader)
{
    channel.header.push_back(
        {.kind = FieldKind::text, .extent = Extent::rest, .bits = 8, .name = "keyword", .title = "Keyword"});
    if (const Node* header = section.find("header")) {
        reader.read(*header, channel.header);
    }
    spell_fields(channel.header, section);
    if (const Node* counts = section.find("length_counts")) {
        counts->fail("a line needs no length; remove this key");
    }
}

} // namespace

Channel read_channel(const Node& section, Transport transport, Encoding encoding,
                     const FieldListReader& reader)
{
    section.allow_keys(fmt::format("[{}]", section.key),
                       {"port", "any_port", "group", "header", "length_counts", "padding", "skip_unknown"});
    Channel channel;
    channel.port = section.require("port", "5432").integer(1, 65535);
    channel.any_port = section.flag("any_port");
    channel.padded = section.flag("padding");
    channel.skips_unknown = section.flag("skip_unknown");
    if (const Node* group = section.find("group")) {
        channel.group = Address::parse(group->text());
        if (!channel.group || !channel.group->is_multicast() || transport != Transport::udp) {
            group->fail("group must be a multicast address under [udp], as in group = \"224.1.1.1\"");
        }
    }
    if (encoding.has_bit_positions) {
        read_header(channel, section, reader);
    } else if (encoding.is_text) {
        read_line_header(channel, section, reader);
    } else if (transport != Transport::tcp || section.find("header") != nullptr) {
        section.fail("pickles travel on [tcp] and need no header; give it only a port");
    }
    if (channel.padded && transport == Transport::tcp && !channel.length_field) {
        section.find("padding")->fail("on TCP only a length field can say where padding ends; add one to the "
                                      "header, or end each message with ignored bits, as in ?:16");
    }
    return channel;
}

} // namespace pacshark::description
