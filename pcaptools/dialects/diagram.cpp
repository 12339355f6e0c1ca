#include "pcaptools/dialects/diagram.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::dialects {

namespace {

constexpr std::size_t row_bits = 32;

struct DiagramRow {
    std::vector<const Field*> owners; ///< one for each bit
    bool shortened = false;
};

bool size_varies(const Field& field)
{
    return (field.extent != Extent::single && field.extent != Extent::fixed) ||
           std::any_of(field.members.begin(), field.members.end(), size_varies);
}

std::vector<DiagramRow> lay_out(const std::vector<Field>& fields)
{
    std::vector<DiagramRow> rows;
    const auto room = [&] { return rows.empty() ? 0 : row_bits - rows.back().owners.size(); };
    const auto add = [&](const Field& field, std::size_t bits) {
        for (; bits > 0; --bits) {
            (room() == 0 ? rows.emplace_back() : rows.back()).owners.push_back(&field);
        }
    };
    for (const Field& field : fields) {
        const std::size_t bits = std::size_t{field.bits} * field.count;
        const std::size_t head = room();
        if (!size_varies(field) && bits < head + 3 * row_bits) {
            add(field, bits);
            continue;
        }
        add(field, head + row_bits);
        rows.back().shortened = true;
        add(field, size_varies(field) ? 0 : (bits - head) % row_bits);
    }
    return rows;
}

std::string ruler(std::size_t bits)
{
    std::string tens;
    std::string units;
    for (std::size_t bit = 0; bit < bits; ++bit) {
        tens += bit % 10 == 0 ? fmt::format(" {}", bit / 10) : "  ";
        units += fmt::format(" {}", bit % 10);
    }
    return tens.substr(0, tens.find_last_not_of(' ') + 1) + '\n' + units + '\n';
}

/// The line between two rows, which is open where one field goes on from one to the other.
std::string border(const DiagramRow& above, const DiagramRow& below)
{
    const auto is_open = [&](std::size_t bit) {
        return bit < above.owners.size() && bit < below.owners.size() &&
               above.owners[bit] == below.owners[bit];
    };
    std::string line = "+";
    for (std::size_t bit = 0; bit < std::max(above.owners.size(), below.owners.size()); ++bit) {
        line += !is_open(bit) ? "-+" : is_open(bit + 1) ? "  " : " +";
    }
    return line + '\n';
}

std::string label(const Field& field, std::size_t width)
{
    if (field.constant) {
        std::string with_value = fmt::format("{}={}", field.name, *field.constant);
        if (with_value.size() <= width) {
            return with_value;
        }
    }
    return field.name.substr(0, width);
}

std::string boxes(const DiagramRow& row)
{
    const char side = row.shortened ? ':' : '|';
    std::string line(1, side);
    for (auto first = row.owners.begin(); first != row.owners.end();) {
        const auto end =
            std::find_if(first, row.owners.end(), [&](const Field* owner) { return owner != *first; });
        const std::size_t width = 2 * (end - first) - 1;
        line += fmt::format("{:^{}}{}", label(**first, width), width, side);
        first = end;
    }
    return line + '\n';
}

} // namespace

std::string packet_diagram(const std::vector<Field>& fields)
{
    const std::vector<DiagramRow> rows = lay_out(fields);
    const DiagramRow outside;
    std::string diagram = ruler(rows.front().owners.size());
    const DiagramRow* above = &outside;
    for (const DiagramRow& row : rows) {
        diagram += border(*above, row) + boxes(row);
        above = &row;
    }
    return diagram + border(*above, outside);
}

std::string line_diagram(const Layout& layout)
{
    const LineFormat& format = layout.dialect->line_format;
    std::string line = *layout.fields.front().literal;
    const std::string* mark = &format.after_keyword;
    for (const Field& field : std::span(layout.fields).subspan(1)) {
        for (const Field& leaf : field.members.empty() ? std::span(&field, 1) : field.members) {
            line += *mark + (format.assign.empty() ? "" : leaf.key + format.assign) + '<' + leaf.name + '>';
            mark = &format.between;
        }
        line += field.kind != FieldKind::text && field.extent != Extent::single ? "..." : "";
    }
    return escaped(line + format.end) + '\n';
}

} // namespace pacshark::dialects
