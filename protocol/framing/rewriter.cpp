#include "protocol/framing/rewriter.hpp"

#include "protocol/description/bits.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pacshark {

namespace {

/// As a C compiler for x86 reads a bit-field.
std::uint64_t read_low_bit_first(Bytes bytes, std::size_t bit, unsigned bits)
{
    std::uint64_t value = 0;
    for (unsigned done = 0; done < bits; done += 8 - (bit + done) % 8) {
        value |= std::uint64_t{bytes[(bit + done) / 8]} >> (bit + done) % 8 << done;
    }
    return value & low_bits(bits);
}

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
        return read_built_number(field, m_from, std::exchange(m_bit, m_bit + field.bits), low_bit_first);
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

} // namespace

std::uint64_t read_built_number(const BuiltField& field, Bytes bytes, std::size_t bit, bool low_bit_first)
{
    std::uint64_t raw =
        low_bit_first ? read_low_bit_first(bytes, bit, field.bits) : read_bits(bytes, bit, field.bits);
    raw = field.order == ByteOrder::little && !low_bit_first ? byte_swapped(raw, field.bits) : raw;
    return field.kind == FieldKind::signed_int ? sign_extended(raw, field.bits) : raw;
}

bool rewrite_fields(const Layout& layout, const BuiltLayout& built, Bytes from, Message& to)
{
    Rewriter rewriter(layout, built, from, to);
    rewriter.copy(built.fields, layout.fields, 0);
    return !rewriter.misfit;
}

} // namespace pacshark
