#include "protocol/codec/bits.hpp"
#include "protocol/codec/field_reader.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/description/bits.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::bits {

namespace {

using End = FieldsRead::End;

/// True if there are any.
bool mark_faults(std::vector<Value>& values)
{
    bool faulty = false;
    for (Value& value : values) {
        value.fault = fault_of(*value.field, value.raw);
        faulty |= value.fault != ValueFault::none;
    }
    return faulty;
}

/// The common case: a whole message that fits in one word.
void decode_plain(const Layout& layout, Bytes bytes, std::uint64_t word, Message& message)
{
    // The values are overwritten in place: clearing and appending them costs more than decoding them.
    message.layout = &layout;
    message.bytes = bytes.first(layout.size);
    message.values.resize(layout.fields.size());
    message.members.clear();
    message.unpacked.clear();
    message.foreign_global.clear();
    Value* value = message.values.data();
    std::uint32_t bit = 0;
    bool doubtful = false;
    for (const Field& field : layout.fields) {
        const std::uint64_t raw = word << bit >> (64 - field.bits);
        doubtful |= raw >= field.allowed_below;
        *value++ = {&field, raw, bit, field.bits};
        bit += field.bits;
    }
    message.faulty = doubtful && mark_faults(message.values);
}

/// A message that ends where its fields do.
ReadResult read_field_by_field(const Layout& layout, Bytes bytes, Message& message)
{
    message.reset(&layout, bytes);
    const FieldsRead read = read_fields(message, max_message_size, bytes.size());
    if (read.end == End::complete) {
        message.bytes = bytes.first(read.size);
        return {ReadStatus::ok, read.size, layout.type};
    }
    return {read.end == End::overrun ? ReadStatus::bad_length : ReadStatus::need_more,
            layout.fixed_size ? layout.size : 0, layout.type};
}

inline ReadResult read_unframed(const Layout& layout, Bytes bytes, Message& message)
{
    if (layout.plain && bytes.size() >= layout.size) {
        decode_plain(layout, bytes, leading_word(bytes), message);
        return {ReadStatus::ok, layout.size, layout.type};
    }
    return read_field_by_field(layout, bytes, message);
}

std::optional<std::uint64_t> peek(const Field& field, Bytes bytes)
{
    const std::size_t bit = field.offset.value_or(0);
    return bit + field.bits <= bytes.size() * 8 ? std::optional(read_raw(field, bytes, bit)) : std::nullopt;
}

/// Finds the layout by the type, the selectors and the length, and holds the message to its length.
class Identifier {
public:
    Identifier(const Channel& channel, Bytes bytes, Side sender)
        : m_channel(channel), m_bytes(bytes), m_sender(sender),
          m_type(peek(channel.header[channel.type_field], bytes)), m_stated(stated_size(channel, bytes))
    {
    }

    ReadResult read(const std::optional<Channel>& other_channel, Message& message) const
    {
        message.reset(nullptr, m_bytes);
        if (!m_type || (m_channel.length_field && !m_stated)) {
            return result(length_impossible() ? ReadStatus::bad_length : ReadStatus::need_more);
        }
        const Choice choice = choose();
        if (choice.layout != nullptr && accepts(*choice.layout)) {
            return m_stated ? read_framed(*choice.layout, message)
                            : read_unframed(*choice.layout, m_bytes, message);
        }
        if (choice.undecided) {
            return result(length_impossible() ? ReadStatus::bad_length : ReadStatus::need_more);
        }
        if (choice.layout != nullptr) {
            return read_framed(*choice.layout, message);
        }
        if (length_impossible()) {
            return result(ReadStatus::bad_length);
        }
        if (other_channel && m_channel.with_type(*m_type) == nullptr) {
            message.layout = other_channel->with_type(*m_type);
        }
        return result(message.layout != nullptr ? ReadStatus::wrong_transport : ReadStatus::unknown_type);
    }

private:
    enum class Match : std::uint8_t { no, perhaps, yes };

    struct Choice {
        const Layout* layout = nullptr; ///< the selected one whose size is nearest to the stated size
        bool undecided = false;         ///< some layout's selectors have not arrived
    };

    /// The stated size, if the next message is likely to be found by it.
    std::size_t plausible_size() const
    {
        const std::uint64_t size = m_stated.value_or(0);
        return size >= m_channel.header_size && size <= m_channel.plausible_size ? size : 0;
    }

    ReadResult result(ReadStatus status) const { return {status, plausible_size(), m_type.value_or(0)}; }

    bool accepts(const Layout& layout) const
    {
        if (!m_stated || *m_stated == layout.size) {
            return true;
        }
        return (!layout.fixed_size || m_channel.padded) && *m_stated > layout.size &&
               *m_stated <= max_message_size;
    }

    /// A plausible length that no layout has waits for the type, which says more about what went wrong.
    bool length_impossible() const
    {
        return plausible_size() == 0 && std::none_of(m_channel.layouts.begin(), m_channel.layouts.end(),
                                                     [&](const Layout* layout) { return accepts(*layout); });
    }

    Match match(const Layout& layout) const
    {
        Match outcome = Match::yes;
        for (const std::size_t index : layout.selectors) {
            const Field& selector = layout.fields[index];
            if (m_stated && selector.offset.value_or(0) + selector.bits > *m_stated * 8) {
                continue; // it lies in the next message
            }
            const auto value = peek(selector, m_bytes);
            if (value && value != selector.constant) {
                return Match::no;
            }
            outcome = value ? outcome : Match::perhaps;
        }
        return outcome;
    }

    std::uint64_t misfit(const Layout& layout) const
    {
        const std::uint64_t stated = m_stated.value_or(0);
        return accepts(layout) ? 0
                               : std::max<std::uint64_t>(stated, layout.size) -
                                     std::min<std::uint64_t>(stated, layout.size);
    }

    Choice choose() const
    {
        Choice choice;
        for (const Layout* layout : m_channel.layouts) {
            const bool is_theirs = layout->by_direction && layout->from != m_sender;
            const Match matched = layout->type == m_type && !is_theirs ? match(*layout) : Match::no;
            choice.undecided |= matched == Match::perhaps;
            if (matched == Match::yes &&
                (choice.layout == nullptr || misfit(*layout) < misfit(*choice.layout))) {
                choice.layout = layout;
            }
        }
        return choice;
    }

    ReadResult read_framed(const Layout& layout, Message& message) const
    {
        const bool accepted = accepts(layout);
        const std::size_t size = accepted || plausible_size() != 0 ? m_stated.value_or(0) : layout.size;
        message.reset(&layout, m_bytes.first(std::min(size, m_bytes.size())));
        const FieldsRead read = read_fields(message, size, size);
        const bool left_over = read.end == End::complete && read.size != size && !m_channel.padded;
        if (!accepted || read.end == End::overrun || left_over) {
            return result(ReadStatus::bad_length);
        }
        return {m_bytes.size() >= size ? ReadStatus::ok : ReadStatus::need_more, size, layout.type};
    }

    const Channel& m_channel;
    Bytes m_bytes;
    Side m_sender;
    std::optional<std::uint64_t> m_type;
    std::optional<std::uint64_t> m_stated;
};

ReadResult read(const Dialect& dialect, Transport transport, Side sender, Bytes bytes, Message& message)
{
    const Channel& channel = *dialect.channels[transport];
    if (channel.type_byte < bytes.size()) {
        if (const Layout* layout = channel.by_type_byte[bytes[channel.type_byte]]) {
            return read_unframed(*layout, bytes, message);
        }
    }
    return Identifier(channel, bytes, sender).read(dialect.channels[other(transport)], message);
}

std::string unknown_type_text(const Dialect& dialect, Transport transport, Bytes bytes, std::uint64_t type)
{
    for (const Layout* layout : dialect.channels[transport]->layouts) {
        if (layout->type != type) {
            continue;
        }
        for (const std::size_t index : layout->selectors) {
            const Field& selector = layout->fields[index];
            const std::size_t bit = selector.offset.value_or(0);
            if (bit + selector.bits <= bytes.size() * 8 &&
                read_raw(selector, bytes, bit) != selector.constant) {
                return fmt::format("no message of type {} has {} = {}", type, selector.name,
                                   read_raw(selector, bytes, bit));
            }
        }
    }
    return fmt::format("type {} does not exist; {}", type, assigned_text(dialect, transport));
}

std::string bad_length_text(const Channel& channel, Bytes bytes, const Layout* layout)
{
    const auto stated = stated_size(channel, bytes);
    if (!stated) {
        return fmt::format("{} would be longer than the limit of {} bytes",
                           layout != nullptr ? layout->name : "the message", max_message_size);
    }
    const std::string seen = fmt::format("length is {}", *stated - channel.length_omits);
    if (layout == nullptr || (*stated > max_message_size && !layout->fixed_size)) {
        return seen + "; no message has that length";
    }
    if (layout->fixed_size || *stated < layout->size) {
        return fmt::format("{}; for {} it must be {}{}", seen, layout->name,
                           layout->fixed_size && !channel.padded ? "" : "at least ",
                           layout->size - channel.length_omits);
    }
    return fmt::format("{}, which is not where the fields of this {} end", seen, layout->name);
}

std::string failure_text(const Dialect& dialect, Transport transport, Bytes bytes, const ReadResult& result,
                         const Layout* layout)
{
    return result.status == ReadStatus::unknown_type
               ? unknown_type_text(dialect, transport, bytes, result.type)
               : bad_length_text(*dialect.channels[transport], bytes, layout);
}

ByteBuffer unassigned_message(const Dialect& dialect, Transport transport)
{
    const Channel& channel = *dialect.channels[transport];
    Layout layout{.dialect = &dialect, .transport = transport, .fields = channel.header};
    const Field& last = layout.fields.back();
    layout.size = whole_bytes(last.offset.value_or(0) + last.bits * last.count);
    for (std::uint64_t type = low_bits(layout.fields[channel.type_field].bits); type > 0; --type) {
        const auto has_it = [&](const Layout& each) { return each.type == type; };
        if (std::ranges::none_of(dialect.layouts, has_it)) {
            return MessageBuilder(layout).set(channel.type_field, type).encode();
        }
    }
    return {};
}

} // namespace

const Codec codec{read, read_unframed, write, failure_text, unassigned_message};

} // namespace pacshark::bits

std::optional<std::uint64_t> pacshark::stated_size(const Channel& channel, Bytes bytes)
{
    const auto length =
        channel.length_field ? bits::peek(channel.header[*channel.length_field], bytes) : std::nullopt;
    return length ? std::optional(*length + channel.length_omits) : std::nullopt;
}
