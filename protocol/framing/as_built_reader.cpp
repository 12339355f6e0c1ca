#include "protocol/framing/as_built_reader.hpp"

#include "protocol/base/text.hpp"
#include "protocol/description/bits.hpp"
#include "protocol/framing/rewriter.hpp"

#include <algorithm>
#include <utility>

namespace pacshark {

namespace {

constexpr std::size_t usual_message_size = 32;
constexpr std::size_t largest_prefixed = 4096;
constexpr int messages_to_look_ahead = 3;

class BuiltReader {
public:
    BuiltReader(const Dialect& dialect, const AsBuilt& built, Transport transport, std::optional<Side> sender,
                Message& message)
        : m_dialect(dialect), m_built(built), m_wrapping(built.wrappings[transport]), m_transport(transport),
          m_sender(sender), m_message(message)
    {
    }

    TolerantRead read(Bytes bytes) const
    {
        if (m_wrapping.text == TextCoding::none) {
            return unwrap(bytes);
        }
        const TolerantRead reading = decode_text(bytes, usual_message_size);
        return reading.status == ReadStatus::need_more
                   ? decode_text(bytes, reading.size > 0 ? reading.size : max_message_size)
                   : reading;
    }

private:
    TolerantRead failure(ReadStatus status) const
    {
        m_message.reset(nullptr, {});
        return {{status, 0}};
    }

    /// Takes one byte's characters from the front; nothing if they are not all there, or are others.
    std::optional<std::uint8_t> take_coded(Bytes& text) const
    {
        const std::size_t size = m_wrapping.text == TextCoding::binary                   ? 8
                                 : m_wrapping.text == TextCoding::hex || text[0] >= 0x80 ? 2
                                                                                         : 1;
        if (text.size() < size) {
            return std::nullopt;
        }
        std::optional<std::uint8_t> byte = text[0];
        if (m_wrapping.text != TextCoding::utf8) {
            byte = number_in<std::uint8_t>(as_text(text.first(size)),
                                           m_wrapping.text == TextCoding::hex ? 16 : 2);
        } else if (size == 2) {
            byte = (text[0] & 0xfe) == 0xc2 && (text[1] & 0xc0) == 0x80
                       ? std::optional<std::uint8_t>(text[0] << 6 | (text[1] & 0x3f))
                       : std::nullopt;
        }
        text = text.subspan(byte ? size : 0);
        return byte;
    }

    TolerantRead decode_text(Bytes text, std::size_t wanted) const
    {
        thread_local ByteBuffer plain;
        plain.clear();
        Bytes rest = text;
        while (plain.size() < wanted && !rest.empty()) {
            const std::optional<std::uint8_t> byte = take_coded(rest);
            if (!byte) {
                break;
            }
            plain.push_back(*byte);
        }
        TolerantRead reading = unwrap(plain);
        if (reading.status == ReadStatus::need_more && plain.size() == wanted) {
            return reading;
        }
        if (reading.status != ReadStatus::ok && !reading.is_unread()) {
            return failure(reading.status == ReadStatus::need_more && rest.size() < 8
                               ? reading.status
                               : ReadStatus::unknown_type);
        }
        for (rest = text; reading.size > 0; --reading.size) {
            take_coded(rest);
        }
        reading.size = text.size() - rest.size();
        return reading;
    }

    /// The length says where the message ends, even if that is not where it should.
    TolerantRead after_length(Bytes bytes) const
    {
        const std::uint8_t width = m_wrapping.length->width;
        const std::size_t total = m_wrapping.length->total_size(bytes);
        // Some senders put a length before the maze alone.
        if (total <= width || total > largest_prefixed ||
            (m_transport == Transport::udp && total > bytes.size())) {
            return identify(bytes);
        }
        const Bytes body = bytes.first(std::min(total, bytes.size())).subspan(width);
        TolerantRead reading = identify(body);
        if (total > bytes.size()) {
            reading.status = ReadStatus::need_more;
        } else if (reading.status <= ReadStatus::need_more && reading.size != body.size()) {
            reading.status = ReadStatus::bad_length;
        }
        reading.size = total;
        reading.prefix = width;
        return reading;
    }

    TolerantRead unwrap(Bytes bytes) const
    {
        const std::size_t lead = m_wrapping.prefix.size();
        if (bytes.size() <= lead + (m_wrapping.length ? m_wrapping.length->width : 0)) {
            return failure(ReadStatus::need_more);
        }
        if (!as_text(bytes).starts_with(as_text(m_wrapping.prefix))) {
            return failure(ReadStatus::unknown_type);
        }
        TolerantRead reading =
            m_wrapping.length ? after_length(bytes.subspan(lead)) : identify(bytes.subspan(lead));
        if (m_wrapping == Wrapping{.length = m_wrapping.length}) {
            return reading;
        }
        if (reading.status != ReadStatus::ok && !reading.is_unread()) {
            return failure(reading.status == ReadStatus::need_more ? reading.status
                                                                   : ReadStatus::unknown_type);
        }
        const std::size_t end = lead + reading.size;
        const std::size_t size =
            (end + m_wrapping.suffix.size() + m_wrapping.pad_to - 1) / m_wrapping.pad_to * m_wrapping.pad_to;
        if (size > bytes.size()) {
            return failure(ReadStatus::need_more);
        }
        const Bytes padding = bytes.first(size).subspan(end + m_wrapping.suffix.size());
        if (!as_text(bytes.subspan(end)).starts_with(as_text(m_wrapping.suffix)) ||
            std::ranges::count(padding, 0) != std::ssize(padding)) {
            return failure(ReadStatus::unknown_type);
        }
        if (!reading.repaired) {
            m_message.rewritten.assign(m_message.bytes.begin(), m_message.bytes.end());
            m_message.bytes = m_message.rewritten;
            m_message.alterations.clear();
        }
        reading.size = size;
        reading.repaired = true;
        reading.prefix = m_wrapping.text == TextCoding::none && lead == 0 ? reading.prefix : 0;
        return reading;
    }

    /// A layout's entry in the AsBuilt, or null for the description's own reading.
    using Way = const std::pair<const std::uint16_t, BuiltLayout>*;

    std::optional<TolerantRead> read_in(Way way, Bytes bytes) const
    {
        if (way != nullptr) {
            return read_as(m_dialect.layouts[way->first], way->second, bytes);
        }
        const ReadResult plain = read_message(m_dialect, m_transport, bytes, m_message, m_sender);
        const BuiltLayout* built = m_message.layout != nullptr ? m_built.find(*m_message.layout) : nullptr;
        const bool is_otherwise_built = built != nullptr && !built->fields.empty() && !built->sometimes;
        return is_otherwise_built ? std::nullopt : std::optional(TolerantRead{plain});
    }

    struct Choice {
        int flaws; ///< in the next few messages
        Way way;
        bool is_tied;
    };

    /// A wrong type or size can make one message look like another. Then what follows decides.
    Choice best_way(Bytes bytes, int depth) const
    {
        constexpr int unreadable = 8;
        std::pair<int, Way> best{unreadable + 1, nullptr};
        bool is_tied = false;
        const auto weigh = [&](Way way) {
            const std::optional<TolerantRead> reading = read_in(way, bytes);
            if (!reading || (reading->status > ReadStatus::need_more && !reading->is_unread())) {
                return;
            }
            const bool waits = reading->status == ReadStatus::need_more;
            int flaws = (m_message.faulty || reading->misfit ? 3 : 0) + (reading->is_retyped ? 1 : 0) +
                        (!waits                          ? 0
                         : m_transport == Transport::udp ? unreadable
                                                         : 2);
            // Most datagrams hold one message.
            flaws += m_transport == Transport::udp && !waits && reading->size < bytes.size() ? 1 : 0;
            // A maze is too long to be sound by chance.
            if (flaws == 0 && way == nullptr && reading->size >= usual_message_size) {
                flaws = -1;
            } else if (!waits && depth > 1 && reading->size < bytes.size() && flaws <= best.first) {
                flaws += std::min(best_way(bytes.subspan(reading->size), depth - 1).flaws, unreadable - 3);
            }
            const auto is_swapped = [](Way each) {
                return each != nullptr && each->second.packing && !each->second.sometimes;
            };
            is_tied = flaws < best.first
                          ? false
                          : is_tied || (flaws == best.first && is_swapped(way) != is_swapped(best.second));
            best = flaws < best.first ? std::pair(flaws, way) : best;
        };
        // One that is sent as described now and then may look flawless either way.
        const bool plain_first =
            std::ranges::any_of(m_built.layouts, [](const auto& entry) { return entry.second.sometimes; });
        plain_first ? weigh(nullptr) : void();
        for (const auto& entry : m_built.layouts) {
            weigh(&entry);
        }
        plain_first ? void() : weigh(nullptr);
        return {best.first, best.second, is_tied};
    }

    TolerantRead identify(Bytes bytes) const
    {
        Way only = nullptr;
        std::size_t ways = 0;
        for (const auto& entry : m_built.layouts) {
            if (read_in(&entry, bytes)) {
                only = &entry;
                ++ways;
            }
        }
        std::optional<TolerantRead> reading = read_in(nullptr, bytes);
        if (ways > 0) {
            const bool has_rival = ways > 1 || (reading && m_message.layout != nullptr);
            const bool runs_on = m_wrapping == Wrapping();
            const Choice choice =
                has_rival ? best_way(bytes, runs_on ? messages_to_look_ahead : 1) : Choice{0, only, false};
            reading = read_in(choice.way, bytes);
            if (reading) {
                reading->is_ambiguous = choice.is_tied;
            }
        }
        return reading ? *reading : failure(ReadStatus::unknown_type);
    }

    /// Nothing if the bytes do not reach as far as the type.
    static std::optional<std::uint64_t> type_in(const Layout& layout, const BuiltLayout& built, Bytes bytes)
    {
        const auto type = std::ranges::find(built.fields, layout.channel().type_field, &BuiltField::index);
        const std::size_t bit = bits_in({built.fields.begin(), type});
        if (bit + type->bits > 8 * bytes.size()) {
            return std::nullopt;
        }
        return read_built_number(*type, bytes, bit, built.low_bit_first);
    }

    /// Nothing if it is another message.
    std::optional<TolerantRead> read_as(const Layout& layout, const BuiltLayout& built, Bytes bytes) const
    {
        if (built.fields.empty() || layout.transport != m_transport ||
            (layout.by_direction && m_sender && layout.from != m_sender)) {
            return std::nullopt;
        }
        const std::size_t size = built.unread_size != 0 ? built.unread_size : bits_in(built.fields) / 8;
        Bytes head = bytes.first(std::min(size, bytes.size()));
        thread_local ByteBuffer ordered;
        if (built.packing && head.size() == size) {
            ordered.assign(head.begin(), head.end());
            built.packing->put_in_order(ordered);
            head = ordered;
        }
        const auto type = built.packing && head.size() < size ? std::nullopt : type_in(layout, built, head);
        const std::uint64_t sent_type = type.value_or(layout.type + built.type_error);
        const bool is_retyped = sent_type != layout.type + built.type_error;
        if (is_retyped && !built.any_type) {
            return std::nullopt;
        }
        m_message.reset(type ? &layout : nullptr, {});
        m_message.alterations.clear();
        if (head.size() < size) {
            return TolerantRead{{ReadStatus::need_more, type && layout.fixed_size ? size : 0, layout.type}};
        }
        if (built.unread_size != 0) {
            return type ? std::optional(TolerantRead{{ReadStatus::bad_length, size, layout.type}, 0, true})
                        : std::nullopt;
        }
        std::optional<TolerantRead> reading =
            rewrite(layout, built, head,
                    layout.fixed_size && !layout.channel().padded ? Bytes() : bytes.subspan(size));
        if (reading && is_retyped) {
            reading->is_retyped = true;
            reading->type = sent_type;
        }
        return reading;
    }

    std::optional<TolerantRead> rewrite(const Layout& layout, const BuiltLayout& built, Bytes head,
                                        Bytes tail) const
    {
        const std::size_t head_size =
            layout.fixed_size ? layout.size : bits_in(as_described(layout.fields)) / 8;
        ByteBuffer& out = m_message.rewritten;
        out.assign(head_size, 0);
        m_message.alterations.clear();
        const bool fits = rewrite_fields(layout, built, head, m_message);
        append(out, tail.first(std::min(tail.size(), max_message_size)));

        ReadResult result = read_message(m_dialect, m_transport, out, m_message, m_sender);
        if (m_message.layout != &layout || result.status > ReadStatus::need_more) {
            return std::nullopt;
        }
        result.size = result.size >= head_size ? result.size - head_size + head.size() : 0;
        return TolerantRead{result, 0, true, !fits};
    }

    const Dialect& m_dialect;
    const AsBuilt& m_built;
    const Wrapping& m_wrapping;
    Transport m_transport;
    std::optional<Side> m_sender;
    Message& m_message;
};

} // namespace

TolerantRead read_as_built(const Dialect& dialect, const AsBuilt& built, Transport transport,
                           std::optional<Side> sender, Bytes bytes, Message& message)
{
    return BuiltReader(dialect, built, transport, sender, message).read(bytes);
}

} // namespace pacshark
