#include "protocol/checks/wire_check.hpp"

#include "protocol/base/text.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/description/bits.hpp"

#include <algorithm>
#include <bit>
#include <bitset>
#include <cmath>
#include <fmt/format.h>

namespace pacshark {

namespace {

using enum FindingId;

// A field that is shifted too far spills into whatever lies beside it.
constexpr Rule leaves_unused_bits{.id = unused_bits, .also = Part::anything};
constexpr Rule starts_with_a_type{.id = unknown_type, .flaw = Flaw::bytes, .misleads = true};
// Such a sender follows another spec, so its values mean something else too.
constexpr Rule fills_its_length{.id = bad_length, .flaw = Flaw::bytes, .misleads = true};
constexpr Rule has_its_type{.id = unknown_type, .also = Part::anything};
constexpr Rule fits_its_fields{.id = out_of_range, .also = Part::anything};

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

Tested rule_for(ValueFault fault)
{
    return fault == ValueFault::unused_bits ? Tested(leaves_unused_bits)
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
                {.rule = rule_for(value.fault),
                 .by = from,
                 .subject = subject_of(*message.layout, *value.field),
                 .focus = i},
                [&] { return fmt::format("{}: {}", message.layout->name, fault_text(message, value)); });
        }
    }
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
    const bool is_adrift = raw.reading.status == ReadStatus::unknown_type && raw.reading.prefix == 0 &&
                           !raw.dialect->is_self_framed(transport);
    log.report(
        {is_adrift ? Tested(starts_with_a_type) : finding_for(raw.reading.status),
         sender.side,
         misplaced ? layout->index + 1U : 0U,
         {},
         {},
         {},
         {},
         misplaced || raw.reading.status == ReadStatus::bad_length ? layout : nullptr},
        [&] {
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
            if (raw.dialect->encoding.is_text) {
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

} // namespace

void report_wire_faults(const RawPiece& raw, const PieceSender& sender, FindingLog& log)
{
    const Side from = sender.side;
    const Transport transport = sender.transport;
    if (raw.message != nullptr && !raw.message->foreign_global.empty()) {
        log.report({pickle_global, from}, [&] {
            return fmt::format("This pickle names \"{}\". A program that unpickles it would load that",
                               raw.message->foreign_global);
        });
    }
    if (raw.reading.misfit && raw.message != nullptr && raw.message->layout != nullptr) {
        log.report({fits_its_fields, from, raw.message->layout->index}, [&] {
            return fmt::format(
                "{} has a value that does not fit in its field, even after Pacshark has corrected for "
                "the likely cause",
                raw.message->layout->name);
        });
    }
    if (raw.reading.is_retyped) {
        const Layout& layout = *raw.message->layout;
        log.report({has_its_type, from, layout.index + 1U, {}, layout.channel().type_field}, [&] {
            return fmt::format("{} is sent with type {}, not {}", layout.name, raw.reading.type, layout.type);
        });
    }

    switch (raw.shape) {
    case PieceShape::unreadable: report_unreadable(raw, sender, log); return;
    case PieceShape::surplus: report_surplus(raw, sender, log); return;
    case PieceShape::left_over:
        log.report({.rule = bad_length,
                    .by = from,
                    .subject = sender.previous->index + 1U,
                    .layout = sender.previous},
                   [&] {
                       return fmt::format(
                           "{} is {} too long: after its {} bytes the datagram goes on with {}",
                           sender.previous->name, counted(raw.wire.size(), "byte"), sender.previous->size,
                           quoted(raw.wire, sender));
                   });
        return;
    case PieceShape::junk:
    case PieceShape::orphaned:
    case PieceShape::padding: return;
    case PieceShape::whole: break;
    case PieceShape::wrong_size:
        log.report({.rule = raw.dialect->encoding.is_text ? bad_text
                            : raw.reading.prefix > 0      ? Tested(fills_its_length)
                                                          : bad_length,
                    .by = from,
                    .subject = raw.reading.prefix > 0 ? 0U : raw.message->layout->index + 1U,
                    .layout = raw.reading.prefix > 0 ? nullptr : raw.message->layout},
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
        log.report({.rule = truncated,
                    .by = from,
                    .layout = transport == Transport::udp && sender.is_type_in_doubt ? nullptr
                                                                                     : raw.message->layout},
                   [&] {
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

} // namespace pacshark
