#include "protocol/diagnosis/field_variants.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace pacshark {

namespace {

constexpr std::size_t most_fields = 20;
constexpr int greatest_slip = 8; // bits

bool is_integer(const BuiltField& field)
{
    return field.kind == FieldKind::unsigned_int || field.kind == FieldKind::signed_int;
}
bool is_one_integer(const BuiltField& field)
{
    return is_integer(field) && field.count == 1;
}

void set_width(BuiltField& field, std::uint32_t bits)
{
    field.bits = bits;
    field.order = bits % 8 == 0 && bits > 8 ? field.order : ByteOrder::big;
}

BuiltField spare_field(std::size_t bits)
{
    return {.bits = static_cast<std::uint32_t>(bits)};
}

auto place_of(BuiltFields& fields, std::size_t index)
{
    return fields.begin() + static_cast<std::ptrdiff_t>(index);
}

/// Fills up the last byte, or takes unused bits from the end to make whole bytes.
void round_to_bytes(BuiltFields& fields)
{
    const std::size_t over = bits_in(fields) % 8;
    if (fields.back().is_filler() && fields.back().bits >= over) {
        fields.back().bits -= over;
    } else if (over != 0) {
        fields.push_back(spare_field(8 - over));
    }
    std::erase_if(fields, [](const BuiltField& field) { return field.is_filler() && field.bits == 0; });
}

/// The variants of one list: a message's fields, or a record's.
class ListVariants {
public:
    /// The list is to grow by `growth` bits.
    ListVariants(const BuiltFields& fields, std::int64_t growth)
        : m_fields(fields), m_bits(static_cast<std::int64_t>(bits_in(fields)) + growth), m_growth(growth)
    {
        if (fields.size() > most_fields) {
            return;
        }
        vary_order(1);
        vary_kinds();
        if (growth == 0) {
            vary_shifts();
        }
        vary_widths();
        vary_order(2);
        add(in_whole_bytes(fields));
        vary_padding();
    }

    std::vector<BuiltFields> all;

private:
    void add(BuiltFields variant)
    {
        std::erase_if(variant, [](const BuiltField& field) { return field.is_filler() && field.bits == 0; });
        if (std::cmp_equal(bits_in(variant), m_bits) && variant != m_fields) {
            all.push_back(std::move(variant));
        }
    }

    void vary_order(std::size_t count)
    {
        for (std::size_t first = 0; first + count <= m_fields.size() && m_growth == 0; ++first) {
            for (std::size_t other = 0; other + count <= m_fields.size(); ++other) {
                BuiltFields variant = m_fields;
                move_fields(variant, first, count, other);
                add(std::move(variant));
                if (count == 1 && other > first + 1) {
                    variant = m_fields;
                    std::swap(variant[first], variant[other]);
                    add(std::move(variant));
                }
            }
        }
    }

    /// A wrong shift moves some of the unused bits to another place.
    void vary_shifts()
    {
        for (std::size_t spare = 0; spare < m_fields.size(); ++spare) {
            for (std::uint32_t bits = 1; m_fields[spare].is_filler() &&
                                         bits <= std::min<std::uint32_t>(m_fields[spare].bits, greatest_slip);
                 ++bits) {
                for (std::size_t place = 0; place <= m_fields.size(); ++place) {
                    BuiltFields variant = m_fields;
                    variant[spare].bits -= bits;
                    variant.insert(place_of(variant, place), {.kind = m_fields[spare].kind, .bits = bits});
                    if (place != spare && place != spare + 1) {
                        add(std::move(variant));
                    }
                }
            }
        }
    }

    void vary_kinds()
    {
        for (std::size_t index = 0; index < m_fields.size(); ++index) {
            const BuiltField& field = m_fields[index];
            const auto try_as = [&](FieldKind kind, std::uint32_t bits, std::uint32_t count) {
                BuiltFields variant = m_fields;
                variant[index].kind = kind;
                variant[index].count = count;
                set_width(variant[index], bits);
                BuiltFields padded = variant;
                padded.push_back(spare_field((8 - bits_in(variant) % 8) % 8));
                round_to_bytes(variant);
                if (padded.back().bits != 0) {
                    add(std::move(variant));
                }
                add(std::move(padded));
            };
            if (field.kind == FieldKind::text && field.count + m_growth / 8 > 0) {
                try_as(field.kind, field.bits, field.count + m_growth / 8);
            }
            for (const std::uint32_t bits : {8U, 16U, 32U, 64U}) {
                if (is_integer(field) || (field.kind == FieldKind::floating && field.count == 1)) {
                    try_as(is_integer(field) ? field.kind : FieldKind::unsigned_int, bits, field.count);
                }
                if (bits >= 32 && field.count == 1 &&
                    (is_integer(field) || field.kind == FieldKind::floating)) {
                    try_as(FieldKind::floating, bits, 1);
                }
            }
            BuiltFields variant = m_fields;
            variant[index] = in_other_byte_order({field}).front();
            add(std::move(variant));
        }
        add(in_other_byte_order(m_fields));
    }

    /// One field, or two alike such as x and y, at the cost of the message's size or of another field.
    void vary_widths()
    {
        for (std::size_t index = 0; index < m_fields.size(); ++index) {
            const bool has_twin = index + 1 < m_fields.size() && is_one_integer(m_fields[index + 1]) &&
                                  m_fields[index + 1].bits == m_fields[index].bits;
            for (std::size_t count = 1; count <= (has_twin ? 2 : 1) && is_one_integer(m_fields[index]);
                 ++count) {
                for (std::int64_t bits = 1; bits <= 64; ++bits) {
                    const std::int64_t change = bits - m_fields[index].bits;
                    if (change != 0 &&
                        (std::abs(change) <= greatest_slip ||
                         (bits >= 8 && std::has_single_bit(static_cast<std::uint64_t>(bits))))) {
                        widen(index, count, change);
                    }
                }
            }
        }
    }

    void widen(std::size_t first, std::size_t count, std::int64_t change)
    {
        BuiltFields wider = m_fields;
        for (std::size_t index = first; index < first + count; ++index) {
            set_width(wider[index], wider[index].bits + change);
        }
        const std::int64_t spare = m_growth - change * static_cast<std::int64_t>(count);
        // The last byte is filled up, with bits that were unused there already or with new ones.
        for (const std::int64_t padding :
             {spare, spare + (wider.back().is_filler() ? wider.back().bits : 0)}) {
            if (padding >= 0 && padding < 8) {
                BuiltFields variant(wider.begin(), wider.end() - (padding == spare ? 0 : 1));
                variant.push_back(spare_field(padding));
                add(std::move(variant));
            }
        }
        for (std::size_t other = 0; other < wider.size() && spare != 0; ++other) {
            const bool is_next =
                other == first + count && count == 1 && m_growth == 0 && is_one_integer(wider[other]);
            const std::int64_t bits = wider[other].bits + spare;
            if ((wider[other].is_filler() || is_next) && bits >= (is_next ? 1 : 0) && bits <= 64) {
                BuiltFields variant = wider;
                set_width(variant[other], bits);
                add(std::move(variant));
            }
        }
    }

    void vary_padding()
    {
        for (std::size_t place = m_fields.size(); place > 0; --place) {
            BuiltFields variant = m_fields;
            if (m_growth > 0 && m_growth <= 64) {
                variant.insert(place_of(variant, place), spare_field(m_growth));
            } else if (variant[place - 1].is_filler() && variant[place - 1].bits + m_growth >= 0 &&
                       m_growth < 0) {
                variant[place - 1].bits += m_growth;
            }
            add(std::move(variant));
        }
    }

    const BuiltFields& m_fields;
    std::int64_t m_bits;
    std::int64_t m_growth;
};

} // namespace

void move_fields(BuiltFields& fields, std::size_t first, std::size_t count, std::size_t place)
{
    if (place < first) {
        std::rotate(place_of(fields, place), place_of(fields, first), place_of(fields, first + count));
    } else {
        std::rotate(place_of(fields, first), place_of(fields, first + count),
                    place_of(fields, place + count));
    }
}

BuiltFields with_width(BuiltFields fields, std::size_t field, std::uint32_t bits)
{
    const std::uint32_t growth = bits - std::min(bits, fields[field].bits);
    set_width(fields[field], bits);
    if (field + 1 < fields.size() && fields[field + 1].is_filler() && fields[field + 1].bits >= growth &&
        growth % 8 != 0) {
        fields[field + 1].bits -= growth;
    }
    round_to_bytes(fields);
    return fields;
}

BuiltFields in_whole_bytes(const BuiltFields& fields)
{
    BuiltFields whole;
    for (const BuiltField& field : fields) {
        if (!field.is_filler()) {
            whole.push_back(field);
            whole.back().members = in_whole_bytes(field.members);
            whole.back().bits = field.members.empty() ? std::max(8U, std::bit_ceil(field.bits)) : 0;
        }
    }
    return whole;
}

BuiltFields in_other_byte_order(BuiltFields fields)
{
    for (BuiltField& field : fields) {
        if ((is_integer(field) || field.kind == FieldKind::floating) && field.bits > 8 &&
            field.bits % 8 == 0) {
            field.order = field.order == ByteOrder::big ? ByteOrder::little : ByteOrder::big;
        }
        field.members = in_other_byte_order(std::move(field.members));
    }
    return fields;
}

std::vector<BuiltFields> field_variants(const BuiltFields& fields, std::size_t size)
{
    const std::int64_t growth =
        static_cast<std::int64_t>(8 * size) - static_cast<std::int64_t>(bits_in(fields));
    std::vector<BuiltFields> variants;
    for (std::size_t index = 0; index < fields.size(); ++index) {
        const std::int64_t count = fields[index].count;
        // Records that grow may leave part of the last byte unused.
        for (std::int64_t spare = 0; !fields[index].members.empty() && spare < (growth == 0 ? 1 : 8);
             ++spare) {
            for (BuiltFields& members :
                 (growth - spare) % count == 0
                     ? ListVariants(fields[index].members, (growth - spare) / count).all
                     : std::vector<BuiltFields>()) {
                variants.emplace_back(fields)[index].members = std::move(members);
                if (spare > 0) {
                    variants.back().push_back(spare_field(spare));
                }
            }
        }
    }
    std::ranges::move(ListVariants(fields, growth).all, std::back_inserter(variants));
    return variants;
}

} // namespace pacshark
