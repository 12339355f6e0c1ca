// A message's values as `dump --json` gives them, for a Writer with the methods of a JsonWriter.
#pragma once

#include "protocol/base/text.hpp"
#include "protocol/codec/wording.hpp"

namespace pacshark::inspect {

template <class Writer>
void write_number(Writer& out, const Value& value)
{
    const FieldKind kind = value.field->kind;
    kind == FieldKind::unsigned_int ? out.value(value.raw)
    : kind == FieldKind::signed_int ? out.value(value.integer())
                                    : out.value(value.real());
}

template <class Writer>
void write_fields(Writer& out, const Message& message, std::span<const Value> values);

/// `tcp` sends 60 mazes a second, and their squares are on the wire as hex digits already.
inline std::string hex_text(const Message& message, const Value& value)
{
    const bool nibbles = value.field->bits == 4 && !value.field->spelled && message.unpacked.empty() &&
                         value.bit % 8 == 0 && value.raw % 2 == 0;
    return nibbles ? to_hex(message.bytes.subspan(value.bit / 8, value.raw / 2)) : value_text(message, value);
}

template <class Writer>
void write_value(Writer& out, const Message& message, const Value& value)
{
    const Field& field = *value.field;
    const bool is_record = field.kind == FieldKind::record;
    if (value.is_unknown) {
        out.null();
    } else if (field.is_scalar()) {
        write_number(out, value);
    } else if (field.kind == FieldKind::text) {
        out.value(message.text(value));
    } else if (field.kind == FieldKind::bytes || field.display == Display::maze) {
        out.value(hex_text(message, value));
    } else if (is_record && field.extent == Extent::single) {
        write_fields(out, message, message.record(value, 0));
    } else {
        out.array([&] {
            for (std::size_t i = 0; i < value.raw; ++i) {
                is_record ? write_fields(out, message, message.record(value, i))
                          : write_number(out, message.element(value, i));
            }
        });
    }
}

template <class Writer>
void write_fields(Writer& out, const Message& message, std::span<const Value> values)
{
    out.object([&] {
        for (const Value& value : values) {
            if (message.layout->is_content(*value.field)) {
                write_value(out.key(value.field->name), message, value);
            }
        }
    });
}

} // namespace pacshark::inspect
