#include "protocol/analysis/wire_faults.hpp"

#include "protocol/codec/timestamp.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/description/bits.hpp"

#include <algorithm>
#include <bit>
#include <bitset>
#include <cmath>
#include <fmt/core.h>

namespace pacshark {

namespace {

using namespace std::chrono_literals;
using enum FindingId;

constexpr std::size_t bytes_quoted = 12;

std::string spaced_hex(Bytes bytes)
{
    std::string text;
    for (const std::uint8_t byte : bytes.first(std::min(bytes.size(), bytes_quoted))) {
        text += fmt::format("{}{:02x}", text.empty() ? "" : " ", byte);
    }
    return bytes.size() > bytes_quoted ? text + " ..." : text;
}

FindingId finding_for(Fault fault)
{
    return fault == Fault::unused_bits ? unused_bits : fault == Fault::bad_text ? bad_text : out_of_range;
}

FindingId finding_for(ReadStatus status)
{
    return status == ReadStatus::wrong_transport ? wrong_transport
           : status == ReadStatus::bad_length    ? bad_length
                                                 : unknown_type;
}

void report_fields(const Message& message, Side from, FindingLog& log)
{
    for (std::size_t i = 0; i < message.values.size(); ++i) {
        const Value& value = message.values[i];
        if (value.fault != Fault::none) {
            log.report(
                {finding_for(value.fault), from, subject_of(*message.layout, *value.field), {}, i},
                [&] { return fmt::format("{}: {}", message.layout->name, fault_text(message, value)); });
        }
    }
}

void report_prefix(const Unit& unit, const LengthPrefix& prefix, Side from, FindingLog& log)
{
    log.mute(from,
             {unused_bits, out_of_range, bad_text, wrong_transport, cause_little_endian, cause_wrong_size});
    log.mute_conduct();
    log.report({cause_length_prefix, from}, [&] {
        return fmt::format(
            "Each message starts with its length, as a {} number ({}), which the spec does not have: "
            "a peer reads that as a type and loses its place",
            prefix.describe(), spaced_hex(unit.wire.first(prefix.width)));
    });
}

void report_swap(const Unit& unit, Side from, FindingLog& log)
{
    log.mute(from, {unknown_type, wrong_transport, truncated, unused_bits, out_of_range, bad_text,
                    cause_wrong_size});
    log.mute_conduct();
    log.report({cause_little_endian, from}, [&] {
        return fmt::format("{} was packed in little-endian order: it was sent as {}, which should be {}",
                           unit.message->layout->name, spaced_hex(unit.wire),
                           spaced_hex(unit.message->bytes));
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

void report_text(const Unit& unit, Side from, FindingLog& log)
{
    log.mute(from, {unknown_type, wrong_transport, truncated, unused_bits, out_of_range, bad_text,
                    cause_wrong_size});
    log.mute_conduct();
    log.report({cause_text, from},
               [&] { return fmt::format("The {} sent text: {}", name_of(from), excerpt(unit.rest)); });
}

std::string progress_text(const Unit& unit)
{
    const Layout* layout = unit.message->layout;
    if (layout == nullptr || unit.reading.size <= unit.wire.size()) {
        return fmt::format("a message ({})", spaced_hex(unit.wire));
    }
    return fmt::format("{}, after {} of its {} bytes", layout->name, unit.wire.size(), unit.reading.size);
}

std::string wrong_size_text(const Unit& unit, Transport transport)
{
    const Layout& layout = *unit.message->layout;
    if (unit.reading.prefix > 0) {
        return fmt::format("Behind its length, {} has {} bytes; its layout has {}", layout.name,
                           unit.wire.size() - unit.reading.prefix, layout.size);
    }
    Message message;
    const ReadResult result = read_message(*unit.dialect, transport, unit.rest, message);
    return failure_text(*unit.dialect, transport, unit.rest, result, message);
}

void report_unreadable(const Unit& unit, const Sender& sender, FindingLog& log)
{
    const Transport transport = sender.transport;
    const Bytes body = unit.rest.subspan(std::min<std::size_t>(unit.reading.prefix, unit.rest.size()));
    const Layout* layout = unit.message->layout;
    const bool misplaced = unit.reading.status == ReadStatus::wrong_transport;
    log.report({finding_for(unit.reading.status), sender.side, misplaced ? layout->index + 1U : 0U}, [&] {
        if (misplaced) {
            return fmt::format("{} was sent on {}; it belongs on {}", layout->name,
                               transport == Transport::tcp ? "TCP" : "UDP",
                               transport == Transport::tcp ? "UDP" : "TCP");
        }

        ReadResult result = unit.reading;
        Message message;
        if (unit.reading.prefix == 0) {
            result = read_message(*unit.dialect, transport, body, message);
        }
        // On a stream, what looks like a bad message is often the surplus of the one before.
        const bool follows =
            sender.previous != nullptr && transport == Transport::tcp && unit.reading.prefix == 0;
        const std::optional<std::uint64_t> stated = stated_size(*unit.dialect->channels[transport], body);
        const bool no_length = result.status == ReadStatus::bad_length && result.size == 0 && stated;
        return fmt::format("{} {} make no message: {}",
                           follows ? fmt::format("Right after {}, the bytes", sender.previous->name)
                                   : "The bytes",
                           spaced_hex(unit.reading.prefix > 0 ? unit.wire : body),
                           no_length ? fmt::format("none has a length of {}", *stated)
                                     : failure_text(*unit.dialect, transport, body, result, message));
    });
}

void report_surplus(const Unit& unit, const Sender& sender, FindingLog& log)
{
    const FindingId id = finding_for(unit.reading.status);
    const auto words = [&] {
        return fmt::format("Each message is followed by junk, such as {} bytes after {}: the size given to "
                           "send() is too large",
                           unit.reading.size,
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
    return (value.fault != Fault::none || std::abs(sent) < tiny) && std::abs(swapped) >= small &&
           swapped >= value.field->range->low && swapped <= value.field->range->high;
}

bool is_swappable(const Field& field)
{
    return field.is_scalar() && field.order == ByteOrder::big && field.bits % 8 == 0 &&
           (field.is_time() || field.kind == FieldKind::floating);
}

} // namespace

std::uint32_t subject_of(const Layout& layout, const Field& field)
{
    return std::uint32_t{layout.index} << 16 | (field.is_filler() ? 0xffff : field.id);
}

void report_wire_faults(const Unit& unit, const Reader& reader, const Sender& sender, FindingLog& log)
{
    const Side from = sender.side;
    const Transport transport = sender.transport;
    if (unit.message != nullptr && !unit.message->foreign_global.empty()) {
        log.report({pickle_global, from}, [&] {
            return fmt::format("This pickle names \"{}\", which a receiver that unpickles it would load",
                               unit.message->foreign_global);
        });
    }
    if (unit.reading.prefix > 0 && unit.reading.size > unit.reading.prefix) {
        report_prefix(unit, *reader.prefix(), from, log);
    } else if (unit.reading.swap != 0) {
        report_swap(unit, from, log);
    } else if (unit.dialect != nullptr && unit.dialect->game == "pacman" &&
               unit.dialect->encoding == Encoding::bits && is_prose(unit.rest)) {
        report_text(unit, from, log);
    }
    switch (unit.shape) {
    case Shape::unreadable: report_unreadable(unit, sender, log); return;
    case Shape::surplus: report_surplus(unit, sender, log); return;
    case Shape::junk:
    case Shape::orphaned:
    case Shape::padding: return;
    case Shape::whole: break;
    case Shape::wrong_size:
        log.report({bad_length, from, unit.reading.prefix > 0 ? 0U : unit.message->layout->index + 1U},
                   [&] { return wrong_size_text(unit, transport); });
        break;
    case Shape::short_form:
        log.report({cause_short_maze_setup, from}, [&] {
            const Layout& layout = *unit.message->layout;
            return fmt::format(
                "{} has {} bytes instead of {}, so it has no sequence number for the acknowledgement to echo",
                layout.name, unit.wire.size(), layout.size);
        });
        break;
    case Shape::cut_by_sender:
        log.report({truncated, from}, [&] {
            return fmt::format("The {} inside {}",
                               transport == Transport::tcp ? "stream was closed" : "datagram ends",
                               progress_text(unit));
        });
        break;
    case Shape::cut_by_capture: break;
    }
    if (unit.message->layout != nullptr && unit.message->faulty) {
        report_fields(*unit.message, from, log);
    }
}

std::optional<std::size_t> swappable_field(const Layout& layout)
{
    const auto found = std::find_if(layout.fields.begin(), layout.fields.end(), is_swappable);
    if (layout.dialect->encoding != Encoding::bits || !layout.fixed_size || found == layout.fields.end()) {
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
            log.withdraw(out_of_range, from, subject_of(*message.layout, field));
            log.mute(from, {start_time});
            log.report({cause_little_endian, from, 0, {}, i}, [&] {
                Value meant = value;
                meant.raw = byte_swapped(value.raw, value.bits);
                return fmt::format("{} in {} was packed in little-endian order: it reads as {}, and with its "
                                   "bytes reversed as {}",
                                   field.name, message.layout->name, value_text(message, value),
                                   value_text(message, meant));
            });
        }
    }
}

} // namespace pacshark
