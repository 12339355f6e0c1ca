#include "protocol/codec/decoder.hpp"

#include "protocol/codec/field_reader.hpp"
#include "protocol/codec/lines.hpp"
#include "protocol/codec/pickle.hpp"
#include "protocol/description/bits.hpp"

#include <algorithm>

namespace pacshark {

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

ReadResult read_from(Side sender, const Dialect& dialect, Transport transport, Bytes bytes, Message& message)
{
    if (dialect.encoding == Encoding::lines) {
        return lines::read(dialect, transport, sender, bytes, message);
    }
    return Identifier(*dialect.channels[transport], bytes, sender)
        .read(dialect.channels[other(transport)], message);
}

/// Bare text has no framing: it is what is printable, less the start of a message that came with it.
std::size_t bare_text_size(const Dialect& dialect, Side sender, Bytes bytes, Message& scratch)
{
    if (dialect.encoding == Encoding::pickle) {
        return pickle::bare_password_size(bytes);
    }
    constexpr std::size_t longest = 256;
    const std::size_t text = std::ranges::find_if_not(bytes, is_printable) - bytes.begin();
    for (std::size_t size = text; size > 0 && text < std::min(bytes.size(), longest); --size) {
        const ReadResult next = read_message(dialect, Transport::tcp, bytes.subspan(size), scratch, sender);
        if (next.status <= ReadStatus::need_more && scratch.layout != nullptr && !scratch.faulty) {
            return size;
        }
    }
    return text;
}

} // namespace

std::optional<std::uint64_t> stated_size(const Channel& channel, Bytes bytes)
{
    const auto length =
        channel.length_field ? peek(channel.header[*channel.length_field], bytes) : std::nullopt;
    return length ? std::optional(*length + channel.length_omits) : std::nullopt;
}

ReadResult read_message(const Dialect& dialect, Transport transport, Bytes bytes, Message& message,
                        std::optional<Side> sender)
{
    if (dialect.encoding == Encoding::pickle) {
        return pickle::read(dialect, bytes, message);
    }
    const Channel& channel = *dialect.channels[transport];
    if (channel.type_byte < bytes.size()) {
        if (const Layout* layout = channel.by_type_byte[bytes[channel.type_byte]]) {
            return read_unframed(*layout, bytes, message);
        }
    }
    if (!sender && channel.by_direction) {
        const auto fits = [&](Side side) {
            return read_from(side, dialect, transport, bytes, message).status == ReadStatus::ok &&
                   !message.faulty;
        };
        sender = !fits(Side::client) && fits(Side::server) ? Side::server : Side::client;
    }
    return read_from(sender.value_or(Side::client), dialect, transport, bytes, message);
}

ReadResult read_preamble(const Dialect& dialect, Side sender, Bytes bytes, Message& message)
{
    const Layout* layout = dialect.preambles[sender];
    if (layout != nullptr && layout->fields.back().extent == Extent::rest) {
        bytes = bytes.first(bare_text_size(dialect, sender, bytes, message));
    }
    if (layout == nullptr || bytes.empty()) {
        return {ReadStatus::unknown_type, 0};
    }
    const ReadResult result = read_field_by_field(*layout, bytes, message);
    const bool is_another = message.faulty && layout->fields.front().literal;
    return is_another || result.status == ReadStatus::bad_length ? ReadResult{ReadStatus::unknown_type, 0}
                                                                 : result;
}

ByteBuffer unassigned_message(const Dialect& dialect, Transport transport)
{
    const Channel& channel = *dialect.channels[transport];
    if (dialect.encoding != Encoding::bits) {
        const std::string line =
            dialect.encoding == Encoding::lines ? "NO_SUCH_MESSAGE" + dialect.line_format.end : "";
        return {line.begin(), line.end()};
    }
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

std::optional<std::size_t> decode_as(const Layout& layout, Bytes bytes, Message& message)
{
    if (layout.encoding() != Encoding::bits) {
        return (layout.encoding() == Encoding::pickle ? pickle::read_as : lines::read_as)(layout, bytes,
                                                                                          message);
    }
    const ReadResult result = read_unframed(layout, bytes, message);
    return result.status == ReadStatus::ok ? std::optional(result.size) : std::nullopt;
}

} // namespace pacshark
