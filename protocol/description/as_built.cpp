#include "protocol/description/as_built.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark {

namespace {

bool has_fixed_size(const Field& field)
{
    return (field.extent == Extent::single || field.extent == Extent::fixed) &&
           std::ranges::all_of(field.members, has_fixed_size);
}

std::string kind_text(const BuiltField& field)
{
    switch (field.kind) {
    case FieldKind::text: return "text";
    case FieldKind::bytes: return "bytes";
    default:
        return fmt::format("{}{}{}",
                           field.kind == FieldKind::floating     ? "float"
                           : field.kind == FieldKind::signed_int ? "int"
                                                                 : "",
                           field.bits, field.order == ByteOrder::little ? "le" : "");
    }
}

} // namespace

std::size_t LengthPrefix::total_size(Bytes bytes) const
{
    std::size_t length = 0;
    for (std::size_t i = 0; i < width; ++i) {
        length = length << 8 | bytes[order == ByteOrder::big ? i : width - 1 - i];
    }
    return counts_itself ? length : length + width;
}

std::string LengthPrefix::describe() const
{
    if (width == 1) {
        return "8-bit";
    }
    return fmt::format("{}-bit {}-endian", width * 8, order == ByteOrder::big ? "big" : "little");
}

void Packing::put_in_order(std::span<std::uint8_t> message) const
{
    const auto at = [&](std::size_t offset) { return message.data() + std::min(offset, message.size()); };
    if (lead_swapped) {
        std::reverse(at(0), at(lead));
    }
    for (std::size_t offset = lead; offset < message.size(); offset += word) {
        std::reverse(at(offset), at(offset + word));
    }
}

BuiltFields as_described(const std::vector<Field>& fields)
{
    BuiltFields built;
    for (const Field& field : fields) {
        if (!has_fixed_size(field)) {
            break;
        }
        built.push_back({field.is_filler() ? BuiltField::filler : static_cast<std::uint16_t>(built.size()),
                         field.kind, field.order, field.kind == FieldKind::record ? 0 : field.bits,
                         field.count, as_described(field.members)});
    }
    return built;
}

std::size_t bits_in(std::span<const BuiltField> fields)
{
    std::size_t bits = 0;
    for (const BuiltField& field : fields) {
        bits += (field.members.empty() ? field.bits : bits_in(field.members)) * field.count;
    }
    return bits;
}

std::string notation_of(const BuiltFields& built, const std::vector<Field>& described)
{
    std::string text;
    for (const BuiltField& field : built) {
        text += text.empty() ? "" : " ";
        if (field.is_filler()) {
            text += fmt::format("{}:{}", field.kind == FieldKind::unused ? '_' : '?', field.bits);
        } else if (const Field& original = described[field.index]; field.kind == FieldKind::record) {
            text += original.name;
        } else {
            text += fmt::format("{}:{}{}", original.name, kind_text(field),
                                original.extent == Extent::single ? "" : fmt::format("[{}]", field.count));
        }
    }
    return text;
}

const BuiltLayout* AsBuilt::find(const Layout& layout) const
{
    const auto found = layouts.find(layout.index);
    return found != layouts.end() ? &found->second : nullptr;
}

BuiltLayout& AsBuilt::with_fields(const Layout& layout)
{
    BuiltLayout& built = layouts[layout.index];
    if (built.fields.empty()) {
        built.fields = as_described(layout.fields);
    }
    return built;
}

bool AsBuilt::moves_bits(const Dialect& dialect, Transport transport) const
{
    return wrappings[transport] != Wrapping() || std::ranges::any_of(layouts, [&](const auto& entry) {
               return !entry.second.fields.empty() && dialect.layouts[entry.first].transport == transport;
           });
}

bool can_be_rebuilt(const Layout& layout)
{
    return layout.encoding().has_bit_positions && !layout.preamble &&
           bits_in(as_described(layout.fields)) % 8 == 0;
}

} // namespace pacshark
