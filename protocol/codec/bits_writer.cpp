#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/bits.hpp"
#include "protocol/description/bits.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::bits {

namespace {

using FieldCell = MessageBuilder::Cell;

/// The cell of a field in a record that was never set.
const FieldCell& cell_at(std::span<const FieldCell> cells, std::size_t index)
{
    static const FieldCell blank;
    return index < cells.size() ? cells[index] : blank;
}

/// How many elements or records go on the wire. Those that the cell lacks are zeros.
std::size_t count_of(const Field& field, const FieldCell& cell)
{
    if (field.extent == Extent::single || field.extent == Extent::fixed) {
        return field.count;
    }
    if (!cell.given && (field.extent == Extent::terminated || field.needs_nul)) {
        return 1;
    }
    return field.kind == FieldKind::record ? cell.records.size() : cell.elements.size();
}

std::span<const FieldCell> record_at(const FieldCell& cell, std::size_t index)
{
    return index < cell.records.size() ? cell.records[index] : std::span<const FieldCell>();
}

std::size_t bits_of(const std::vector<Field>& fields, std::span<const FieldCell> cells)
{
    std::size_t bits = 0;
    for (std::size_t i = 0; i < fields.size(); ++i) {
        const FieldCell& cell = cell_at(cells, i);
        const std::size_t count = count_of(fields[i], cell);
        if (fields[i].kind != FieldKind::record) {
            bits += count * fields[i].bits;
            continue;
        }
        for (std::size_t n = 0; n < count; ++n) {
            bits += bits_of(fields[i].members, record_at(cell, n));
        }
    }
    return bits;
}

std::uint64_t checked_count(const Field& field, std::uint64_t count)
{
    if (!fits(field, count)) {
        throw Error(fmt::format("{} would be {}, but it has {} and holds {}", field.name, count,
                                counted(field.bits, "bit"), capacity_text(field)));
    }
    return count;
}

/// Writes into zeroed bytes.
class FieldWriter {
public:
    FieldWriter(std::uint8_t* out, const Field* length_field, std::uint64_t length)
        : m_out(out), m_length_field(length_field), m_length(length)
    {
    }

    void write(const std::vector<Field>& fields, std::span<const FieldCell> cells)
    {
        for (std::size_t i = 0; i < fields.size(); ++i) {
            const Field& field = fields[i];
            const FieldCell& cell = cell_at(cells, i);
            if (field.kind == FieldKind::record) {
                for (std::size_t n = 0; n < count_of(field, cell); ++n) {
                    write(field.members, record_at(cell, n));
                }
            } else if (field.extent == Extent::single) {
                put(field, cell.given ? cell.raw : automatic(fields, cells, i));
            } else {
                if (!cell.given && field.extent == Extent::terminated) {
                    put(field, field.terminator);
                    continue;
                }
                for (const std::uint64_t element : cell.elements) {
                    put(field, element);
                }
                m_bit += (count_of(field, cell) - cell.elements.size()) * field.bits;
            }
        }
    }

private:
    std::uint64_t automatic(const std::vector<Field>& fields, std::span<const FieldCell> cells,
                            std::size_t index) const
    {
        const Field& field = fields[index];
        if (&field == m_length_field) {
            return checked_count(field, m_length);
        }
        if (field.constant) {
            return *field.constant;
        }
        for (std::size_t i = index + 1; i < fields.size(); ++i) {
            const std::vector<std::uint32_t>& counters = fields[i].counters;
            if (std::ranges::count(counters, index) == 0) {
                continue;
            }
            // Of two counters, the first takes what the other leaves.
            const FieldCell& other = cell_at(cells, counters.front() + counters.back() - index);
            if (counters.size() == 2 && !other.given && index == counters.back()) {
                return 1;
            }
            const std::uint64_t share =
                counters.size() == 2 && other.given ? std::max<std::uint64_t>(other.raw, 1) : 1;
            return checked_count(field, count_of(fields[i], cell_at(cells, i)) / fields[i].count / share);
        }
        return 0;
    }

    void put(const Field& field, std::uint64_t raw)
    {
        write_raw(field, m_out, m_bit, raw);
        m_bit += field.bits;
    }

    std::uint8_t* m_out;
    const Field* m_length_field;
    std::uint64_t m_length;
    std::size_t m_bit = 0;
};

} // namespace

void write(const Layout& layout, std::span<const FieldCell> cells, ByteBuffer& out)
{
    const Channel& channel = layout.channel();
    const std::size_t size = layout.fixed_size ? layout.size : whole_bytes(bits_of(layout.fields, cells));
    if (size > max_message_size) {
        throw Error(
            fmt::format("{} would be {} bytes; the limit is {}", layout.name, size, max_message_size));
    }
    const std::size_t start = out.size();
    out.resize(start + size);
    try {
        const Field* length_field = layout.length_field() ? &layout.fields[*layout.length_field()] : nullptr;
        FieldWriter(out.data() + start, length_field, size - channel.length_omits)
            .write(layout.fields, cells);
    } catch (const Error&) {
        out.resize(start);
        throw;
    }
}

} // namespace pacshark::bits
