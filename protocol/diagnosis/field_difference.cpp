#include "protocol/base/text.hpp"
#include "protocol/diagnosis/difference.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark {

namespace {

using enum FindingId;
using Order = std::vector<std::uint16_t>;

Order order_of(const BuiltFields& fields)
{
    Order order;
    for (const BuiltField& field : fields) {
        if (!field.is_filler()) {
            order.push_back(field.index);
        }
    }
    return order;
}

std::string kind_in_words(const BuiltField& field)
{
    return fmt::format("{} {}-bit {}", field.bits == 8 ? "an" : "a", field.bits,
                       field.kind == FieldKind::floating ? "float" : "whole number");
}

/// Compares one list of fields with the description's.
class ListComparison {
public:
    ListComparison(const BuiltFields& built, const std::vector<Field>& fields)
        : m_built(built), m_fields(fields), m_usual(as_described(fields))
    {
        compare_order();
        for (const BuiltField& field : built) {
            if (!field.is_filler()) {
                compare_field(field, m_usual[field.index]);
            }
        }
        if (clauses.empty()) {
            compare_places();
        }
        for (const BuiltField& field : built) {
            if (!field.is_filler() && (field != m_usual[field.index] ||
                                       offset_of(built, field.index) != offset_of(m_usual, field.index))) {
                first.fields.emplace_back(name(field.index));
            }
        }
    }

    std::vector<std::string> clauses;
    Difference first{cause_field_layout};

private:
    void add(std::string clause, std::string_view habit, FindingId id = cause_field_layout)
    {
        if (clauses.empty()) {
            first = {
                id, "", std::string(habit), {}, {id == cause_little_endian ? "little_endian" : "layout"}};
        }
        clauses.push_back(std::move(clause));
    }

    const std::string& name(std::uint16_t field) const { return m_fields[field].name; }

    std::string place_text(const Order& order, std::uint16_t field) const
    {
        const auto at = std::ranges::find(order, field);
        return at == order.begin() ? "first" : at + 1 == order.end() ? "last" : "after " + name(at[-1]);
    }

    void compare_order()
    {
        constexpr std::string_view habit =
            "The code probably packs the fields in another order, perhaps that of another message";
        const Order sent = order_of(m_built);
        const Order usual = order_of(m_usual);
        Order misplaced;
        std::vector<std::string> names;
        for (std::size_t place = 0; place < sent.size(); ++place) {
            names.push_back(name(sent[place]));
            if (sent[place] != usual[place]) {
                misplaced.push_back(usual[place]);
            }
        }
        if (misplaced.size() == 2) {
            return add(fmt::format("{} and {} are swapped", name(misplaced[0]), name(misplaced[1])), habit);
        }
        for (const std::uint16_t field : misplaced) {
            Order rest = sent;
            std::erase(rest, field);
            if (std::ranges::is_sorted(rest)) {
                return add(fmt::format("{} comes {}, but the spec has it {}", name(field),
                                       place_text(sent, field), place_text(usual, field)),
                           habit);
            }
        }
        if (!misplaced.empty()) {
            add("the fields come in the order " + listed(names, "and"), habit);
        }
    }

    void compare_field(const BuiltField& sent, const BuiltField& usual)
    {
        const std::string& field = name(sent.index);
        if (sent.kind != usual.kind || (sent.kind == FieldKind::floating && sent.bits != usual.bits)) {
            add(fmt::format("{} is sent as {}{}, but the spec has {}", field, kind_in_words(sent),
                            sent.kind == FieldKind::floating && sent.bits == 64 ? " (a double)" : "",
                            kind_in_words(usual)),
                "The code probably has the wrong letter in struct.pack(), or the wrong type for the number");
        } else if (sent.count != usual.count) {
            add(fmt::format("{} is sent as {}, but the spec has {}", field, counted(sent.count, "byte"),
                            usual.count),
                sent.count < usual.count
                    ? "The code probably does not pad the text with zeros, so the receiver waits for the "
                      "missing bytes, or takes them from the next message"
                    : "The code probably adds too much padding to the text");
        } else if (sent.bits != usual.bits && usual.count > 1) {
            add(fmt::format("each element of {} has {} bits, but the spec has {}", field, sent.bits,
                            usual.bits),
                "The code probably sends a whole byte for each",
                m_fields[sent.index].display == Display::maze ? cause_maze_packing : cause_field_layout);
        } else if (sent.bits != usual.bits) {
            add(fmt::format("{} has {}, but the spec has {}", field, counted(sent.bits, "bit"), usual.bits),
                sent.bits % 8 == 0 ? "The code probably packs it as a whole number of bytes"
                                   : "The code probably has a wrong shift for the fields before it");
        } else if (sent.order != usual.order) {
            add(fmt::format("{} is {}-endian", field, sent.order == ByteOrder::little ? "little" : "big"),
                "The code probably packs it in the computer's own byte order", cause_little_endian);
        }
    }

    static std::size_t offset_of(const BuiltFields& fields, std::uint16_t field)
    {
        return bits_in({fields.begin(), std::ranges::find(fields, field, &BuiltField::index)});
    }

    void compare_places()
    {
        const std::size_t bits = bits_in(m_usual);
        const bool same_size = bits_in(m_built) == bits;
        for (const std::uint16_t field : order_of(m_built)) {
            const std::size_t sent = offset_of(m_built, field);
            const std::size_t usual = offset_of(m_usual, field);
            const std::size_t width = bits_in({&m_usual[field], 1});
            if (sent != usual && same_size && bits <= 32) {
                add(fmt::format("{} is shifted left by {}, but should be shifted by {}", name(field),
                                bits - sent - width, bits - usual - width),
                    "The code probably has the wrong number after <<");
            } else if (sent != usual) {
                add(fmt::format("{} starts at bit {}, but the spec has bit {}", name(field), sent, usual),
                    same_size ? "The code probably has the wrong number after <<"
                              : "The code probably has padding of its own, as a C struct or struct.pack() "
                                "without '!' adds");
                return;
            }
        }
        if (clauses.empty() && !same_size) {
            add("the number of unused bits at the end is not what the spec says",
                "The code probably rounds the size up or down");
        }
    }

    const BuiltFields& m_built;
    const std::vector<Field>& m_fields;
    BuiltFields m_usual;
};

} // namespace

std::optional<Difference> field_difference(const Layout& layout, const BuiltFields& built)
{
    const BuiltFields* sent = &built;
    const std::vector<Field>* fields = &layout.fields;
    for (const BuiltField& field : built) {
        if (!field.members.empty() && field.members != as_described(layout.fields[field.index].members)) {
            sent = &field.members;
            fields = &layout.fields[field.index].members;
        }
    }
    ListComparison comparison(*sent, *fields);
    if (comparison.clauses.empty()) {
        return std::nullopt;
    }
    Difference difference = std::move(comparison.first);
    for (const std::string& clause : comparison.clauses) {
        difference.what += (difference.what.empty() ? "" : "; ") + clause;
    }
    difference.detail = fmt::format(R"(It is sent as "{}", and should be "{}")", notation_of(*sent, *fields),
                                    notation_of(as_described(*fields), *fields));
    if (const std::size_t size = bits_in(built) / 8, usual = bits_in(as_described(layout.fields)) / 8;
        size != usual) {
        difference.id = difference.id == cause_field_layout ? cause_wrong_size : difference.id;
        difference.fields.clear();
        difference.form =
            layout.fixed_size ? CauseForm{"size", "bytes", static_cast<double>(size)} : difference.form;
        difference.detail +=
            layout.fixed_size ? fmt::format(": {}, not {}", counted(usual, "byte"), size) : "";
    }
    return difference;
}

} // namespace pacshark
