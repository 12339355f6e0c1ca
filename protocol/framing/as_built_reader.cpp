#include "protocol/framing/as_built_reader.hpp"

#include "protocol/base/text.hpp"
#include "protocol/description/bits.hpp"

#include <algorithm>
#include <utility>

namespace pacshark {

namespace {

constexpr std::size_t usual_message_size = 32;

/// As a C compiler for x86 reads a bit-field.
std::uint64_t read_low_bit_first(Bytes bytes, std::size_t bit, unsigned bits)
{
    std::uint64_t value = 0;
    for (unsigned done = 0; done < bits; done += 8 - (bit + done) % 8) {
        value |= std::uint64_t{bytes[(bit + done) / 8]} >> (bit + done) % 8 << done;
    }
    return value & low_bits(bits);
}

std::uint64_t read_number(const BuiltField& field, Bytes bytes, std::size_t bit, bool low_bit_first)
{
    std::uint64_t raw =
        low_bit_first ? read_low_bit_first(bytes, bit, field.bits) : read_bits(bytes, bit, field.bits);
    raw = field.order == ByteOrder::little && !low_bit_first ? byte_swapped(raw, field.bits) : raw;
    return field.kind == FieldKind::signed_int ? sign_extended(raw, field.bits) : raw;
}

/// Copies the fields from where the sender has them to where the description has them.
class Rewriter {
public:
    Rewriter(const Layout& layout, const BuiltLayout& built, Bytes from, Message& to)
        : m_layout(layout), m_built(built), m_from(from), m_to(to.rewritten), m_alterations(to.alterations)
    {
    }

    void copy(const BuiltFields& built, const std::vector<Field>& fields, std::size_t start)
    {
        for (const BuiltField& field : built) {
            if (field.is_filler()) {
                copy_filler(field, fields, start);
                continue;
            }
            const Field& target = fields[field.index];
            const std::size_t at = start + *target.offset;
            m_field = &fields == &m_layout.fields ? field.index : m_field;
            if (!field.members.empty()) {
                for (std::size_t element = 0; element < field.count; ++element) {
                    copy(field.members, target.members, at + element * target.bits);
                }
            } else if (target.extent == Extent::single) {
                copy_number(field, target, at, take(field, m_built.low_bit_first));
            } else {
                copy_elements(field, target, at);
            }
        }
    }

    bool misfit = false;

private:
    std::uint64_t take(const BuiltField& field, bool low_bit_first)
    {
        return read_number(field, m_from, std::exchange(m_bit, m_bit + field.bits), low_bit_first);
    }

    /// Set bits show as a fault of the description's own unused bits, if it has any.
    void copy_filler(const BuiltField& field, const std::vector<Field>& fields, std::size_t start)
    {
        if (take(field, m_built.low_bit_first) != 0 && field.kind == FieldKind::unused) {
            const auto unused = std::ranges::find(fields, FieldKind::unused, &Field::kind);
            unused != fields.end() && unused->offset ? write(*unused, start + *unused->offset, 1)
                                                     : void(misfit = true);
        }
    }

    void copy_elements(const BuiltField& field, const Field& target, std::size_t at)
    {
        const std::size_t bits = std::size_t{field.bits} * field.count;
        if (field.bits == target.bits && field.count == target.count && field.order == target.order &&
            (m_bit | at | bits) % 8 == 0) {
            std::copy_n(m_from.data() + std::exchange(m_bit, m_bit + bits) / 8, bits / 8,
                        m_to.data() + at / 8);
            return;
        }
        for (std::size_t element = 0; element < field.count; ++element) {
            const std::uint64_t raw = take(field, false);
            element < target.count ? copy_number(field, target, at + element * target.bits, raw)
                                   : void(misfit = misfit || raw != 0);
        }
    }

    void copy_number(const BuiltField& field, const Field& target, std::size_t at, std::uint64_t sent)
    {
        constexpr double float_precision = 1e-6;
        const std::uint64_t raw = corrected(target, converted(field, target, sent));
        write(target, at, raw);
        const double number = number_of(field, sent);
        const double slack = target.kind == FieldKind::floating ? std::abs(number) * float_precision : 0;
        if (!fits(target, raw) || std::abs(number_of(target, raw) - number) > slack) {
            const bool can_hold = &target == &m_layout.fields[m_field] && target.is_scalar() &&
                                  field.kind == target.kind && target.kind != FieldKind::floating;
            m_alterations.push_back({m_field, can_hold ? std::optional(sent) : std::nullopt});
        }
    }

    std::uint64_t converted(const BuiltField& field, const Field& target, std::uint64_t raw)
    {
        if (field.kind != FieldKind::floating && target.kind != FieldKind::floating) {
            return raw;
        }
        const double number = number_of(field, raw);
        misfit = misfit || !(std::abs(number - number_of(target, raw_of(target, number))) < 1);
        return raw_of(target, number);
    }

    std::uint64_t corrected(const Field& target, std::uint64_t raw) const
    {
        const Channel& channel = m_layout.channel();
        if (channel.length_field && &target == &m_layout.fields[*channel.length_field]) {
            return raw - m_built.length_error + m_to.size() - m_from.size();
        }
        return &target == &m_layout.fields[channel.type_field] ? m_layout.type : raw;
    }

    void write(const Field& target, std::size_t bit, std::uint64_t raw)
    {
        misfit = misfit || !fits(target, raw);
        write_raw(target, m_to.data(), bit, fits(target, raw) ? raw : limits_of(target).second);
    }

    const Layout& m_layout;
    const BuiltLayout& m_built;
    Bytes m_from;
    ByteBuffer& m_to;
    std::vector<Alteration>& m_alterations;
    std::uint16_t m_field = 0; ///< of the layout, that is being copied
    std::size_t m_bit = 0;
};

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

    TolerantRead unwrap(Bytes bytes) const
    {
        const std::size_t lead =
            m_wrapping.prefix.size() + (m_wrapping.length ? m_wrapping.length->width : 0);
        if (bytes.size() <= lead) {
            return failure(ReadStatus::need_more);
        }
        if (!as_text(bytes).starts_with(as_text(m_wrapping.prefix))) {
            return failure(ReadStatus::unknown_type);
        }
        TolerantRead reading = identify(bytes.subspan(lead));
        if (m_wrapping == Wrapping()) {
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
            std::ranges::count(padding, 0) != std::ssize(padding) ||
            (m_wrapping.length && m_wrapping.prefix.size() + m_wrapping.length->total_size(
                                                                 bytes.subspan(m_wrapping.prefix.size())) !=
                                      end)) {
            return failure(ReadStatus::unknown_type);
        }
        if (!reading.repaired) {
            m_message.rewritten.assign(m_message.bytes.begin(), m_message.bytes.end());
            m_message.bytes = m_message.rewritten;
            m_message.alterations.clear();
        }
        reading.size = size;
        reading.repaired = true;
        reading.known_prefix =
            m_wrapping.length && m_wrapping.text == TextCoding::none && m_wrapping.prefix.empty()
                ? m_wrapping.length->width
                : 0;
        return reading;
    }

    /// A moved type can make one message look like another, so a flawless reading wins.
    TolerantRead identify(Bytes bytes) const
    {
        std::optional<std::uint16_t> second_best;
        for (const auto& [index, built] : m_built.layouts) {
            const auto reading = read_as(m_dialect.layouts[index], built, bytes);
            if (reading && reading->status != ReadStatus::need_more && !m_message.faulty &&
                !reading->misfit && !(built.packing && is_plainly_another(bytes))) {
                return *reading;
            }
            second_best =
                reading && (!second_best || reading->status != ReadStatus::need_more) ? index : second_best;
        }
        const ReadResult plain = read_message(m_dialect, m_transport, bytes, m_message, m_sender);
        const BuiltLayout* built = m_message.layout != nullptr ? m_built.find(*m_message.layout) : nullptr;
        const bool is_otherwise_built = built != nullptr && !built->fields.empty();
        if (second_best && (is_otherwise_built || plain.status > ReadStatus::need_more)) {
            return *read_as(m_dialect.layouts[*second_best], m_built.layouts.at(*second_best), bytes);
        }
        return is_otherwise_built ? failure(ReadStatus::unknown_type) : TolerantRead{plain};
    }

    /// A message that is sent as described now and then looks flawless when it is turned round, too.
    bool is_plainly_another(Bytes bytes) const
    {
        thread_local Message plain;
        const ReadResult first = read_message(m_dialect, m_transport, bytes, plain, m_sender);
        if (first.status != ReadStatus::ok || plain.faulty || m_built.find(*plain.layout) != nullptr) {
            return false;
        }
        return first.size == bytes.size() ||
               (read_message(m_dialect, m_transport, bytes.subspan(first.size), plain, m_sender).status ==
                    ReadStatus::ok &&
                !plain.faulty);
    }

    /// Nothing if the bytes do not reach as far as the type.
    std::optional<bool> has_type(const Layout& layout, const BuiltLayout& built, Bytes bytes) const
    {
        const auto type = std::ranges::find(built.fields, layout.channel().type_field, &BuiltField::index);
        const std::size_t bit = bits_in({built.fields.begin(), type});
        if (bit + type->bits > 8 * bytes.size()) {
            return std::nullopt;
        }
        return read_number(*type, bytes, bit, built.low_bit_first) == layout.type + built.type_error;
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
        const std::optional<bool> matches =
            built.packing && head.size() < size ? std::nullopt : has_type(layout, built, head);
        if (matches == false) {
            return std::nullopt;
        }
        m_message.reset(matches ? &layout : nullptr, {});
        m_message.alterations.clear();
        if (head.size() < size) {
            return TolerantRead{
                {ReadStatus::need_more, matches && layout.fixed_size ? size : 0, layout.type}};
        }
        if (built.unread_size != 0) {
            return matches
                       ? std::optional(TolerantRead{{ReadStatus::bad_length, size, layout.type}, 0, 0, true})
                       : std::nullopt;
        }
        return rewrite(layout, built, head,
                       layout.fixed_size && !layout.channel().padded ? Bytes() : bytes.subspan(size));
    }

    std::optional<TolerantRead> rewrite(const Layout& layout, const BuiltLayout& built, Bytes head,
                                        Bytes tail) const
    {
        const std::size_t head_size =
            layout.fixed_size ? layout.size : bits_in(as_described(layout.fields)) / 8;
        ByteBuffer& out = m_message.rewritten;
        out.assign(head_size, 0);
        m_message.alterations.clear();
        Rewriter rewriter(layout, built, head, m_message);
        rewriter.copy(built.fields, layout.fields, 0);
        append(out, tail.first(std::min(tail.size(), max_message_size)));

        ReadResult result = read_message(m_dialect, m_transport, out, m_message, m_sender);
        if (m_message.layout != &layout || result.status > ReadStatus::need_more) {
            return std::nullopt;
        }
        result.size = result.size >= head_size ? result.size - head_size + head.size() : 0;
        return TolerantRead{result, 0, 0, true, 0, rewriter.misfit};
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
