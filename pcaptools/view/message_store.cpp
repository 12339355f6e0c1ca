#include "pcaptools/view/message_store.hpp"

#include "protocol/base/text.hpp"
#include "protocol/codec/timestamp.hpp"
#include "protocol/codec/wording.hpp"

#include <algorithm>
#include <bit>

namespace pacshark::view {
namespace {

std::optional<double> number_beside_bits(const Message& message, const Value& value, bool may_be_altered)
{
    const Field& field = *value.field;
    if (!field.is_scalar()) {
        return std::nullopt;
    }
    if (field.is_time()) {
        return 1000 * to_seconds(decode_time(value.raw, scale_of(field, value.raw)));
    }
    return may_be_altered || !message.layout->encoding().has_bit_positions ? std::optional(value.real())
                                                                           : std::nullopt;
}

void append_float64(ByteBuffer& record, double number)
{
    const auto bits = std::bit_cast<std::uint64_t>(number);
    for (int shift = 56; shift >= 0; shift -= 8) {
        record.push_back(static_cast<std::uint8_t>(bits >> shift));
    }
}

void describe_message(const Piece& piece, RowShape& shape, ByteBuffer& record)
{
    const Message& message = *piece.message;
    shape.layout = message.layout;
    shape.message_start = piece.prefix;
    if (piece.rewritten) {
        shape.message_start = record.size();
        append(record, message.bytes);
    }
    shape.message_size = record.size() - shape.message_start;
    shape.places.reserve(message.values.size());
    for (const Value& value : message.values) {
        FieldPlace place{.bit = shape.message_start * 8 + value.bit,
                         .bits = value.bits,
                         .count = value.field->is_scalar() || value.field->is_filler()
                                      ? 0
                                      : static_cast<std::uint32_t>(value.raw),
                         .faulty = value.fault != ValueFault::none};
        if (const std::optional<double> number =
                number_beside_bits(message, value, piece.rewritten && !message.alterations.empty())) {
            place.number = record.size();
            append_float64(record, *number);
        }
        shape.places.push_back(place);
    }
}

} // namespace

StoredPiece MessageStore::add(const Piece& piece)
{
    ByteBuffer bytes(piece.wire.begin(), piece.wire.end());
    RowShape shape{.kind = piece.kind,
                   .from = piece.from,
                   .transport = piece.transport,
                   .repeat = piece.repeat,
                   .wire_size = static_cast<std::uint32_t>(piece.wire.size())};
    if (piece.message != nullptr && piece.message->layout != nullptr) {
        describe_message(piece, shape, bytes);
    }
    shape.record_size = bytes.size();

    const auto [entry, is_new] = m_latest.try_emplace(std::move(shape));
    StoredPiece& latest = entry->second;
    if (is_new) {
        latest.shape = m_shapes.size();
        m_shapes.push_back(entry->first);
    }
    // A `tcp` peer sends the same maze sixty times a second.
    if (is_new || !std::equal(bytes.begin(), bytes.end(), record(latest).begin())) {
        latest.offset = m_records.size();
        append(m_records, bytes);
    }
    return latest;
}

Bytes MessageStore::record(StoredPiece piece) const
{
    return Bytes(m_records).subspan(piece.offset, m_shapes[piece.shape].record_size);
}

std::string MessageStore::brief(StoredPiece piece) const
{
    const RowShape& shape = m_shapes[piece.shape];
    const std::string size = counted(shape.wire_size, "byte");
    if (shape.layout == nullptr) {
        return size + (shape.kind == PieceKind::padding ? " of padding" : " that make no message");
    }
    if (shape.kind == PieceKind::partial) {
        return shape.layout->name + ", cut off after " + size;
    }
    Message message;
    decode_as(*shape.layout, record(piece).subspan(shape.message_start, shape.message_size), message);
    return brief_text(message);
}

} // namespace pacshark::view
