#include "protocol/checks/wire_check.hpp"

#include "protocol/base/text.hpp"
#include "protocol/codec/timestamp.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/description/bits.hpp"

#include <algorithm>
#include <bit>
#include <bitset>
#include <cmath>
#include <fmt/format.h>

namespace pacshark {

namespace {

using namespace std::chrono_literals;
using enum FindingId;

std::string spaced_hex(Bytes bytes)
{
    std::string text;
    for (const std::uint8_t byte : bytes.first(std::min(bytes.size(), bytes_quoted))) {
        text += fmt::format("{}{:02x}", text.empty() ? "" : " ", byte);
    }
    return bytes.size() > bytes_quoted ? text + " ..." : text;
}

std::string quoted(Bytes bytes, const PieceSender& sender)
{
    return sender.may_be_password ? "(hidden, as they may hold a password)" : spaced_hex(bytes);
}

FindingId finding_for(ValueFault fault)
{
    return fault == ValueFault::unused_bits ? unused_bits
           : fault == ValueFault::bad_text  ? bad_text
                                            : out_of_range;
}

FindingId finding_for(ReadStatus status)
{
    return status == ReadStatus::wrong_transport ? wrong_transport
           : status == ReadStatus::bad_length    ? bad_length
                                                 : unknown_type;
}

/// Fields with one name share a subject, so that a fault is reported once for all of them in a message type.
std::uint32_t subject_of(const Layout& layout, const Field& field)
{
    return std::uint32_t{layout.index} << 16 | (field.is_filler() ? 0xffff : field.id);
}

void report_fields(const Message& message, Side from, FindingLog& log)
{
    for (std::size_t i = 0; i < message.values.size(); ++i) {
        const Value& value = message.values[i];
        if (value.fault != ValueFault::none) {
            log.report(
                {.id = finding_for(value.fault),
                 .by = from,
                 .subject = subject_of(*message.layout, *value.field),
                 .focus = i,
                 .about = value.field->topic},
                [&] { return fmt::format("{}: {}", message.layout->name, fault_text(message, value)); });
        }
    }
}

void report_prefix(const RawPiece& raw, const LengthPrefix& prefix, Side from, FindingLog& log)
{
    log.report({.id = cause_length_prefix, .by = from, .explains = Layer::field}, [&] {
        return fmt::format(
            "Each message starts with its length, as a {} number ({}), but the spec has no length there. The "
            "other side reads the length as a message type, and misreads what follows",
            prefix.describe(), spaced_hex(raw.wire.first(prefix.width)));
    });
}

void report_swap(const RawPiece& raw, const PieceSender& sender, FindingLog& log)
{
    log.report({.id = cause_little_endian, .by = sender.side, .explains = Layer::framing}, [&] {
        return raw.message->layout->name + " was packed in little-endian order" +
               (sender.may_be_password ? ""
                                       : fmt::format(": it was sent as {}, which should be {}",
                                                     spaced_hex(raw.wire), spaced_hex(raw.message->bytes)));
    });
}

/// A maze's walls can be printable too, but they are few letters.
bool is_prose(Bytes bytes)
{
    constexpr std::size_t examined = 64;
    constexpr std::size_t fewest_letters = 9;
    std::bitset<128> letters;
    for (const std::uint8_t byte : bytes.first(std::min(bytes.size(), examined))) {
        if (!is_printable(byte) && byte != '\n' && byte != '\r') {
            return false;
        }
        letters.set(byte);
    }
    return letters.count() >= fewest_letters;
}

void report_text(const RawPiece& raw, const PieceSender& sender, FindingLog& log)
{
    log.report({.id = cause_text, .by = sender.side, .explains = Layer::framing}, [&] {
        return fmt::format("The {} sent text{}", name_of(sender.side),
                           sender.may_be_password ? ", which is not shown as it may hold a password"
                                                  : ": " + excerpt(raw.rest));
    });
}

std::string progress_text(const RawPiece& raw, const PieceSender& sender)
{
    const Layout* layout = raw.message->layout;
    if (layout == nullptr || raw.reading.size <= raw.wire.size()) {
        return sender.may_be_password ? "a message" : fmt::format("a message ({})", spaced_hex(raw.wire));
    }
    return fmt::format("{}, after {} of its {} bytes", layout->name, raw.wire.size(), raw.reading.size);
}

std::string wrong_size_text(const RawPiece& raw, const PieceSender& sender)
{
    const Transport transport = sender.transport;
    const Layout& layout = *raw.message->layout;
    if (raw.reading.is_unread()) {
        return fmt::format("{} is not {} bytes long, so its values cannot be read", layout.name, layout.size);
    }
    if (raw.reading.prefix > 0) {
        return fmt::format("After the length in front of it, {} has {} bytes; it should have {}", layout.name,
                           raw.wire.size() - raw.reading.prefix, layout.size);
    }
    Message message;
    const ReadResult result = read_message(*raw.dialect, transport, raw.rest, message, sender.side);
    return failure_text(*raw.dialect, transport, raw.rest, result, message);
}

void report_unreadable(const RawPiece& raw, const PieceSender& sender, FindingLog& log)
{
    const Transport transport = sender.transport;
    const Bytes body = raw.rest.subspan(std::min<std::size_t>(raw.reading.prefix, raw.rest.size()));
    const Layout* layout = raw.message->layout;
    const bool misplaced = raw.reading.status == ReadStatus::wrong_transport;
    log.report({finding_for(raw.reading.status), sender.side, misplaced ? layout->index + 1U : 0U}, [&] {
        if (misplaced) {
            return fmt::format("{} was sent on {}; it belongs on {}", layout->name,
                               transport == Transport::tcp ? "TCP" : "UDP",
                               transport == Transport::tcp ? "UDP" : "TCP");
        }

        ReadResult result = raw.reading;
        Message message;
        if (raw.reading.prefix == 0) {
            result = read_message(*raw.dialect, transport, body, message, sender.side);
        }
        if (result.status == ReadStatus::ok) {
            return fmt::format("The bytes {} are not built like this sender's other messages",
                               quoted(body, sender));
        }
        if (raw.dialect->encoding == Encoding::lines) {
            return sender.may_be_password
                       ? "A line is not a valid message. It is not shown, as it may hold a password"
                       : fmt::format("The line {} is not a valid message: {}", excerpt(raw.wire),
                                     failure_text(*raw.dialect, transport, body, result, message));
        }
        // On a stream, what looks like a bad message is often the surplus of the one before.
        const bool follows =
            sender.previous != nullptr && transport == Transport::tcp && raw.reading.prefix == 0;
        const std::optional<std::uint64_t> stated = stated_size(*raw.dialect->channels[transport], body);
        const bool no_length = result.status == ReadStatus::bad_length && result.size == 0 && stated;
        return fmt::format("{} {} are not a valid message: {}",
                           follows ? fmt::format("Right after {}, the bytes", sender.previous->name)
                                   : "The bytes",
                           quoted(raw.reading.prefix > 0 ? raw.wire : body, sender),
                           no_length ? fmt::format("no message has a length of {}", *stated)
                                     : failure_text(*raw.dialect, transport, body, result, message));
    });
}

void report_surplus(const RawPiece& raw, const PieceSender& sender, FindingLog& log)
{
    const FindingId id = finding_for(raw.reading.status);
    const auto words = [&] {
        return fmt::format("Each message is followed by extra bytes, such as {} bytes after {}. The size "
                           "given to send() is too large",
                           raw.reading.size,
                           sender.previous != nullptr
                               ? fmt::format("the {} of {}", sender.previous->size, sender.previous->name)
                               : "this one");
    };
    log.report({id, sender.side}, words);
    log.reword(id, sender.side, words);
}

bool is_swapped_time(const Value& value, Time now)
{
    const auto is_near = [&](std::uint64_t raw) {
        return std::abs(to_seconds(decode_time(raw, scale_of(*value.field, raw))) - to_seconds(now)) <
               to_seconds(24h);
    };
    return !is_near(value.raw) && is_near(byte_swapped(value.raw, value.bits));
}

bool is_swapped_float(const Value& value)
{
    constexpr float tiny = 1e-20F;
    constexpr float small = 1e-3F;
    if (value.bits != 32 || value.raw == 0 || !value.field->range) {
        return false;
    }
    const float sent = std::bit_cast<float>(static_cast<std::uint32_t>(value.raw));
    const float swapped =
        std::bit_cast<float>(static_cast<std::uint32_t>(byte_swapped(value.raw, value.bits)));
    return (value.fault != ValueFault::none || std::abs(sent) < tiny) && std::abs(swapped) >= small &&
           swapped >= value.field->range->low && swapped <= value.field->range->high;
}

bool is_swappable(const Field& field)
{
    return field.is_scalar() && field.order == ByteOrder::big && field.bits % 8 == 0 &&
           (field.is_time() || field.kind == FieldKind::floating);
}

} // namespace

void report_wire_faults(const RawPiece& raw, const TolerantReader& reader, const PieceSender& sender,
                        FindingLog& log)
{
    const Side from = sender.side;
    const Transport transport = sender.transport;
    if (raw.message != nullptr && !raw.message->foreign_global.empty()) {
        log.report({pickle_global, from}, [&] {
            return fmt::format("This pickle names \"{}\". A program that unpickles it would load that",
                               raw.message->foreign_global);
        });
    }
    if (raw.reading.prefix > 0 && raw.reading.size > raw.reading.prefix) {
        report_prefix(raw, *reader.prefix(), from, log);
    } else if (raw.reading.swap != 0) {
        report_swap(raw, sender, log);
    } else if (raw.dialect != nullptr && raw.dialect->game == "pacman" &&
               raw.dialect->encoding == Encoding::bits && !raw.reading.repaired &&
               raw.shape != PieceShape::cut_by_capture && is_prose(raw.rest)) {
        report_text(raw, sender, log);
    }
    switch (raw.shape) {
    case PieceShape::unreadable: report_unreadable(raw, sender, log); return;
    case PieceShape::surplus: report_surplus(raw, sender, log); return;
    case PieceShape::left_over:
        log.report({bad_length, from, sender.previous->index + 1U}, [&] {
            return fmt::format("{} is {} too long: after its {} bytes the datagram goes on with {}",
                               sender.previous->name, counted(raw.wire.size(), "byte"), sender.previous->size,
                               quoted(raw.wire, sender));
        });
        return;
    case PieceShape::junk:
    case PieceShape::orphaned:
    case PieceShape::padding: return;
    case PieceShape::whole: break;
    case PieceShape::wrong_size:
        log.report({.id = raw.dialect->encoding == Encoding::lines ? bad_text : bad_length,
                    .by = from,
                    .subject = raw.reading.prefix > 0 ? 0U : raw.message->layout->index + 1U,
                    .about = raw.reading.is_unread() ? "size" : ""},
                   [&] { return wrong_size_text(raw, sender); });
        break;
    case PieceShape::short_form:
        log.report({cause_short_maze_setup, from}, [&] {
            const Layout& layout = *raw.message->layout;
            return fmt::format("{} has {} bytes instead of {}, so it has no sequence number for the "
                               "acknowledgement to send back",
                               layout.name, raw.wire.size(), layout.size);
        });
        break;
    case PieceShape::cut_by_sender:
        log.report({truncated, from}, [&] {
            return fmt::format("The {} inside {}",
                               transport == Transport::tcp ? "stream was closed" : "datagram ends",
                               progress_text(raw, sender));
        });
        break;
    case PieceShape::cut_by_capture: break;
    }
    if (raw.message->layout != nullptr && raw.message->faulty) {
        report_fields(*raw.message, from, log);
    }
}

std::optional<std::size_t> swappable_field(const Layout& layout)
{
    const auto found = std::find_if(layout.fields.begin(), layout.fields.end(), is_swappable);
    if (layout.encoding() != Encoding::bits || !layout.fixed_size || found == layout.fields.end()) {
        return std::nullopt;
    }
    return found - layout.fields.begin();
}

void report_swapped_values(const Message& message, Side from, FindingLog& log)
{
    for (std::size_t i = 0; i < message.values.size(); ++i) {
        const Value& value = message.values[i];
        const Field& field = *value.field;
        const bool swapped = field.kind == FieldKind::floating
                                 ? is_swapped_float(value)
                                 : field.is_time() && is_swapped_time(value, log.here().stamp.time);
        if (swapped && is_swappable(field)) {
            log.report({.id = cause_little_endian,
                        .by = from,
                        .focus = i,
                        .about = field.topic,
                        .explains = Layer::field},
                       [&] {
                           Value meant = value;
                           meant.raw = byte_swapped(value.raw, value.bits);
                           return fmt::format(
                               "{} in {} was packed in little-endian order: it reads as {}, and with its "
                               "bytes reversed as {}",
                               field.name, message.layout->name, value_text(message, value),
                               value_text(message, meant));
                       });
        }
    }
}

} // namespace pacshark
