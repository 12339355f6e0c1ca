// Matches a diagram's cells with the list's fields, loosely, and joins what is split across rows.
#include "protocol/spec/fields/diagram.hpp"

#include <algorithm>
#include <cmath>

namespace pacshark::spec {

namespace {

constexpr std::size_t no_entry = SIZE_MAX;

/// A label without its number, which "Sqr 7" and "0,12" have.
struct Numbered {
    std::string stem;
    std::vector<std::uint64_t> index;
};

Numbered numbered(std::string_view label)
{
    Numbered split;
    std::vector<std::string> parts = name_parts(label);
    while (!parts.empty() && parts.back()[0] <= '9' && parts.back().size() < 6) {
        split.index.insert(split.index.begin(), std::stoul(parts.back()));
        parts.pop_back();
    }
    for (const std::string& part : parts) {
        split.stem += part;
    }
    return split;
}

bool abbreviates(std::string_view brief, std::string_view full)
{
    std::size_t at = 0;
    for (const char letter : full) {
        at += at < brief.size() && brief[at] == letter ? 1 : 0;
    }
    return !brief.empty() && at == brief.size() && brief[0] == full[0];
}

/// From 0, for labels that have nothing to do with each other, to 6.
int likeness(std::string_view label, std::string_view name)
{
    const std::string own = name_key(label);
    const std::string other = name_key(name);
    if (own.empty() || other.empty()) {
        return 0;
    }
    if (own == other) {
        return 6;
    }
    const std::vector<std::string> own_parts = name_parts(label);
    const std::vector<std::string> other_parts = name_parts(name);
    const auto is_within = [](const std::vector<std::string>& few, const std::vector<std::string>& many) {
        return std::ranges::all_of(few, [&](const std::string& part) {
            return std::ranges::any_of(many, [&](const std::string& each) {
                return each == part || (part.size() > 2 && each.starts_with(part));
            });
        });
    };
    const Numbered own_split = numbered(label);
    const Numbered other_split = numbered(name);
    if (!own_split.index.empty() && own_split.stem == other_split.stem &&
        (!own_split.stem.empty() || own_split.index.size() == other_split.index.size())) {
        return 5;
    }
    if (is_within(own_parts, other_parts) || is_within(other_parts, own_parts)) {
        return 4;
    }
    std::string initials;
    for (const std::string& part : other_parts) {
        initials += part[0];
    }
    const bool is_start = other.starts_with(own) || (own.starts_with(other) && other.size() > 1);
    return own == initials || (is_start && own.size() > 1)                                       ? 3
           : abbreviates(own_split.stem, other) || (abbreviates(other, own) && other.size() > 1) ? 2
                                                                                                 : 0;
}

/// For each cell, its field in the list. The surest matches are made first.
std::vector<std::size_t> match_cells(const std::vector<DiagramCell>& cells, std::span<const SpecField> list)
{
    std::vector<std::size_t> matches(cells.size(), no_entry);
    std::vector<std::vector<int>> scores;
    for (const DiagramCell& cell : cells) {
        std::vector<int>& row = scores.emplace_back();
        for (const SpecField& field : list) {
            const bool both_fill =
                field.is_filler() && SpecField{.name = cell.label, .is_defined = false}.is_filler();
            // A line with no width is more often a remark on the field.
            const int score = std::max(
                {likeness(cell.label, field.name), likeness(cell.label, field.alias), both_fill ? 3 : 0});
            row.push_back(cell.goes_on ? 0 : 2 * score - (field.has_width() ? 0 : 5));
        }
    }
    std::vector<std::size_t> taken_by(list.size(), no_entry);
    for (int least = 12; least > 0; --least) {
        for (const bool may_share : {false, true}) {
            for (std::size_t cell = 0; cell < cells.size(); ++cell) {
                for (std::size_t entry = 0; entry < list.size() && matches[cell] == no_entry; ++entry) {
                    const std::size_t owner = taken_by[entry];
                    const auto is_alike = [&] {
                        const Numbered own = numbered(cells[cell].label);
                        return (own.stem == numbered(cells[owner].label).stem && !list[entry].is_filler()) ||
                               !own.index.empty() || least >= 12 ||
                               (cells[cell].starts_row && matches[cell - (cell > 0 ? 1 : 0)] == entry);
                    };
                    if (scores[cell][entry] >= least && (owner == no_entry || (may_share && is_alike()))) {
                        matches[cell] = entry;
                        taken_by[entry] = owner == no_entry ? cell : owner;
                    }
                }
            }
        }
    }
    return matches;
}

/// A field as it is drawn: one cell, or several.
struct Drawn {
    const DiagramCell* cell;
    std::size_t entry;
    double measured;
    Numbered first;
    std::uint64_t count = 1;
    bool is_whole = true; ///< no row of it is left out
};

std::uint64_t elements_between(const Numbered& first, const Numbered& last)
{
    std::uint64_t count = 1;
    for (std::size_t axis = 0; axis < first.index.size(); ++axis) {
        count = std::min<std::uint64_t>(
            count * (last.index[axis] >= first.index[axis] ? last.index[axis] - first.index[axis] + 1 : 1),
            UINT16_MAX);
    }
    return count;
}

/// "x1 y1 ... x4 y4" leaves out the groups between.
void repeat_group(std::vector<Drawn>& drawn, const Numbered& next)
{
    const auto start = std::ranges::find_if(drawn, [&](const Drawn& each) {
        return each.first.stem == next.stem && each.first.index.size() == 1;
    });
    const auto last = std::ranges::find_if(drawn.rbegin(), drawn.rend(), [&](const Drawn& each) {
        return each.first.stem == next.stem && each.first.index.size() == 1;
    });
    if (start == drawn.end() || next.index.size() != 1) {
        return;
    }
    const std::vector<Drawn> group(last.base() - 1, drawn.end());
    for (std::uint64_t index = group[0].first.index[0] + 1;
         index < next.index[0] && drawn.size() < most_fields; ++index) {
        for (Drawn each : group) {
            each.first.index.assign(each.first.index.size(), index);
            drawn.push_back(std::move(each));
        }
    }
}

std::vector<Drawn> join_cells(const std::vector<DiagramCell>& cells, std::span<const SpecField> list)
{
    const std::vector<std::size_t> matches = match_cells(cells, list);
    const bool list_is_used_up = !list.empty() && std::ranges::all_of(list, [&](const SpecField& field) {
        return !field.bits || std::ranges::count(matches, &field - list.data()) > 0;
    });
    std::vector<Drawn> drawn;
    for (std::size_t index = 0; index < cells.size(); ++index) {
        const DiagramCell& cell = cells[index];
        const Numbered split = numbered(cell.label);
        Drawn* last = drawn.empty() ? nullptr : &drawn.back();
        const bool is_same = last != nullptr && (matches[index] != no_entry ? matches[index] == last->entry
                                                                            : split.stem == last->first.stem);
        const bool is_in_series =
            last != nullptr && !split.index.empty() && split.index.size() == last->first.index.size() &&
            split.index != last->first.index &&
            (is_same || (last->entry != no_entry && matches[index] != no_entry &&
                         numbered(list[last->entry].name).stem == numbered(list[matches[index]].name).stem &&
                         split.stem.empty()));
        const bool is_rest_of_word = cell.starts_row && matches[index] == no_entry && list_is_used_up &&
                                     last != nullptr && last->entry != no_entry &&
                                     list[last->entry].name.ends_with(cell.label);
        // A first row may be marked as going on, and not the second.
        const bool is_marked_early = cell.goes_on && !cell.starts_row;
        if (is_in_series) {
            last->count = std::max(last->count, elements_between(last->first, split));
        } else if (last != nullptr && !is_marked_early && cell.starts_row &&
                   (cell.goes_on || (is_same && split.index == last->first.index) || is_rest_of_word)) {
            last->measured = last->measured > 0 && cell.measured > 0 ? last->measured + cell.measured : 0;
            last->is_whole = last->is_whole && !cell.follows_gap;
        } else {
            if (cell.follows_gap && last != nullptr) {
                last->is_whole = last->is_whole && !split.index.empty();
                repeat_group(drawn, split);
            }
            drawn.push_back({&cell, matches[index], cell.measured, split});
        }
    }
    return drawn;
}

/// Cells and fields that are left over in equal numbers are each other's, under two names.
void pair_leftovers(std::vector<Drawn>& drawn, std::span<const SpecField> list)
{
    std::vector<std::size_t> spare;
    for (std::size_t entry = 0; entry < list.size(); ++entry) {
        if (list[entry].bits && std::ranges::count(drawn, entry, &Drawn::entry) == 0) {
            spare.push_back(entry);
        }
    }
    std::vector<Drawn*> unmatched;
    for (Drawn& each : drawn) {
        // A label may have been copied from the cell before it.
        const bool is_copy =
            &each != drawn.data() && each.entry == (&each - 1)->entry && each.first.index.empty();
        if (each.entry == no_entry || is_copy) {
            unmatched.push_back(&each);
        }
    }
    for (std::size_t index = 0; index < spare.size() && spare.size() == unmatched.size(); ++index) {
        unmatched[index]->entry = spare[index];
    }
}

/// Whether the cells agree with the list, but for one.
bool is_to_scale(const Diagram& diagram, const std::vector<Drawn>& drawn, std::span<const SpecField> list)
{
    std::size_t agreeing = 0;
    std::size_t differing = 0;
    for (const Drawn& each : drawn) {
        const auto bits = each.entry != no_entry && list[each.entry].bits ? list[each.entry].bits
                          : each.cell->stated                             ? each.cell->stated->bits
                                                                          : std::nullopt;
        if (bits && each.measured > 0 && each.is_whole && each.count == 1 && *bits <= 64) {
            ++(each.measured == static_cast<double>(*bits) ? agreeing : differing);
        }
    }
    return diagram.is_tidy && (agreeing > 1 || diagram.has_even_rows) &&
           (differing == 0 || (differing == 1 && agreeing >= 2) || (differing == 2 && agreeing >= 4));
}

} // namespace

std::size_t cells_in_common(const Diagram& diagram, std::span<const SpecField> list)
{
    return diagram.cells.size() - std::ranges::count(match_cells(diagram.cells, list), no_entry);
}

void order_as_sketched(std::vector<SpecField>& fields, std::span<const SpecLine> picture)
{
    std::vector<SpecField> left = fields;
    std::vector<SpecField> ordered;
    for (const SpecLine& line : picture) {
        const Phrase words(line.text, 0);
        for (std::size_t at = 0; at < words.size(); ++at) {
            for (std::size_t end = std::min(words.size(), at + 4); end > at; --end) {
                const auto field =
                    std::ranges::find(left, name_key(words.spelling(at, end)),
                                      [](const SpecField& each) { return name_key(each.name); });
                if (field != left.end()) {
                    ordered.push_back(std::move(*field));
                    left.erase(field);
                    at = end - 1;
                    break;
                }
            }
        }
    }
    if (left.empty()) {
        fields = std::move(ordered);
    }
}

std::vector<SpecField> fields_of(const Diagram& diagram, std::span<const SpecField> list)
{
    std::vector<DiagramCell> cells = diagram.cells;
    for (DiagramCell& cell : cells) {
        cell.goes_on = cell.goes_on && cell.starts_row;
    }
    std::vector<Drawn> drawn = join_cells(cells, list);
    pair_leftovers(drawn, list);
    const bool is_measured = is_to_scale(diagram, drawn, list);
    std::vector<SpecField> fields;
    for (const Drawn& each : drawn) {
        const DiagramCell& cell = *each.cell;
        SpecField& field = fields.emplace_back(
            each.entry != no_entry ? list[each.entry]
                                   : SpecField{.name = cell.label, .line = cell.line, .is_defined = false});
        if (each.entry == no_entry || cell.text.has("=")) {
            field.text =
                Phrase(field.text.text() + (field.text.size() > 0 ? " " : "") + cell.text.text(), field.line);
        }
        if (each.entry != no_entry && likeness(cell.label, field.name) < 6 &&
            name_key(cell.label).size() > name_key(field.name).size()) {
            field.alias += ' ' + cell.label;
        }
        if (each.entry != no_entry && each.count == 1 && !each.first.index.empty() &&
            numbered(field.name).index.size() == 1) {
            field.name = field.name.substr(0, field.name.find_last_not_of("0123456789") + 1) +
                         std::to_string(each.first.index[0]);
        }
        if (cell.stated) {
            field.drawn = cell.stated->bits;
            field.varies = field.varies || (!field.bits && !cell.stated->bits);
            field.count = field.bits ? field.count : cell.stated->count;
        } else if (is_measured && each.is_whole && each.measured > 0 && !field.varies) {
            field.drawn = std::llround(each.measured);
        }
        field.bits = field.has_width() ? field.bits : field.drawn;
        if (each.count > 1 && field.bits && field.count == 1 && *field.bits <= 64) {
            field.count = each.count;
            field.bits = *field.bits * each.count;
        }
        field.drawn = field.count > 1 || field.bits > 64 ? std::nullopt : field.drawn;
    }
    for (const SpecField& field : list) {
        const auto is_drawn = [&](const Drawn& each) {
            return each.entry != no_entry &&
                   (&list[each.entry] == &field ||
                    (each.count > 1 && numbered(field.name).stem == each.first.stem));
        };
        if (field.has_width() && std::ranges::none_of(drawn, is_drawn)) {
            fields.emplace_back(field).is_only_listed = true;
        }
    }
    return fields;
}

} // namespace pacshark::spec
