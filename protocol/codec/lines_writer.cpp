#include "protocol/base/error.hpp"
#include "protocol/codec/lines.hpp"
#include "protocol/codec/wording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace pacshark::lines {

namespace {

using FieldCell = MessageBuilder::Cell;

std::string number_word(const Field& field, std::uint64_t raw)
{
    return field.words && !field.label_of(raw).empty() ? std::string(field.label_of(raw))
                                                       : number_text({.field = &field, .raw = raw});
}

std::size_t items_written(const Field& field, const FieldCell& cell)
{
    return field.extent == Extent::single || field.extent == Extent::fixed
               ? field.count
               : std::max(cell.elements.size(), cell.records.size());
}

class LineWriter {
public:
    explicit LineWriter(const LineFormat& format) : m_format(format), m_mark(format.after_keyword) {}

    std::string line(const Layout& layout, std::span<const FieldCell> cells)
    {
        m_line = text_of(cells.front());
        for (std::size_t i = 1; i < cells.size(); ++i) {
            write(layout.fields[i], cells[i].given ? cells[i] : automatic(layout.fields, cells, i));
        }
        return m_line + std::string(cells.size() == 1 && m_mark != " " ? m_mark : "") + m_format.end;
    }

private:
    static std::string text_of(const FieldCell& cell) { return {cell.elements.begin(), cell.elements.end()}; }

    static FieldCell automatic(const std::vector<Field>& fields, std::span<const FieldCell> cells,
                               std::size_t index)
    {
        for (std::size_t i = index + 1; i < fields.size(); ++i) {
            if (fields[i].counters.size() == 1 && fields[i].counters[0] == index) {
                return {.raw = items_written(fields[i], cells[i]) / fields[i].count};
            }
        }
        return fields[index].constant ? FieldCell{.raw = *fields[index].constant} : cells[index];
    }

    void put(const Field& field, const std::string& value)
    {
        if (!m_format.end.empty() && value.find(m_format.end.back()) != std::string::npos) {
            throw Error(fmt::format("{} cannot hold {}, which would end the line", field.name,
                                    excerpt(as_bytes(m_format.end))));
        }
        m_line += std::exchange(m_mark, m_format.between);
        m_line += m_format.assign.empty() ? value : field.key + m_format.assign + value;
    }

    void write(const Field& field, const FieldCell& cell)
    {
        if (field.kind == FieldKind::text || field.is_scalar()) {
            return put(field, field.is_scalar() ? number_word(field, cell.raw) : text_of(cell));
        }
        std::string list;
        for (std::size_t n = 0; n < items_written(field, cell); ++n) {
            for (std::size_t member = 0; member < field.members.size(); ++member) {
                write(field.members[member], n < cell.records.size() ? cell.records[n][member] : FieldCell{});
            }
            const std::string word =
                field.is_number() ? number_word(field, n < cell.elements.size() ? cell.elements[n] : 0) : "";
            if (field.list) {
                list += (n == 0 ? "" : field.list->between) + word;
            } else if (field.is_number()) {
                put(field, word);
            }
        }
        if (field.list) {
            put(field, field.list->before + list + field.list->after);
        }
    }

    const LineFormat& m_format;
    std::string_view m_mark; ///< that comes before the next value
    std::string m_line;
};

} // namespace

void write(const Layout& layout, std::span<const FieldCell> cells, ByteBuffer& out)
{
    const std::string line = LineWriter(layout.dialect->line_format).line(layout, cells);
    if (line.size() > max_message_size) {
        throw Error(
            fmt::format("{} would be {} bytes; the limit is {}", layout.name, line.size(), max_message_size));
    }
    append(out, as_bytes(line));
}

} // namespace pacshark::lines
