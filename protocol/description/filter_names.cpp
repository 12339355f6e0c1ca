#include "protocol/description/filter_names.hpp"

#include "protocol/base/text.hpp"

#include <algorithm>

namespace pacshark {

namespace {

FilterType type_of(const Field& field)
{
    if (field.display == Display::maze) {
        return FilterType::bytes;
    }
    switch (field.kind) {
    case FieldKind::unsigned_int: return FilterType::unsigned_int;
    case FieldKind::signed_int: return FilterType::signed_int;
    case FieldKind::floating: return FilterType::floating;
    case FieldKind::text: return FilterType::text;
    case FieldKind::bytes: return FilterType::bytes;
    default: return FilterType::none;
    }
}

bool fits_type(FilterType type, const Field& field)
{
    constexpr unsigned exact_bits_of_double = 53;
    const FilterType own = type_of(field);
    const bool integer = own == FilterType::unsigned_int || own == FilterType::signed_int;
    return type == own || (type == FilterType::signed_int && integer && field.bits < 64) ||
           (type == FilterType::floating && integer && field.bits <= exact_bits_of_double);
}

/// Wireshark aborts on a filter name with any other character.
std::string filter_word(std::string_view name)
{
    std::string word;
    for (const char letter : name) {
        const char lower = letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
        word +=
            (lower >= 'a' && lower <= 'z') || (lower >= '0' && lower <= '9') || lower == '-' ? lower : '_';
    }
    return word;
}

bool agrees(const Field& field, const Label& label)
{
    if (const std::string_view own = field.label_of(label.value); !own.empty()) {
        return same_name(own, label.text);
    }
    const bool too_big = field.bits < 64 && label.value >> field.bits != 0;
    return too_big && !field.value_of(label.text);
}

} // namespace

std::map<std::uint64_t, std::string_view> SharedFilter::agreed_labels() const
{
    std::map<std::uint64_t, std::string_view> agreed;
    if (type != FilterType::unsigned_int && type != FilterType::signed_int) {
        return agreed;
    }
    for (const Field* field : fields) {
        for (const Label& label : field->labels) {
            if (!agreed.contains(label.value) &&
                std::ranges::all_of(fields, [&](const Field* each) { return agrees(*each, label); })) {
                agreed.emplace(label.value, label.text);
            }
        }
    }
    return agreed;
}

bool SharedFilter::admit(const Field& field, const Dialect& dialect)
{
    if (reserved) {
        return false;
    }
    if (!owner) {
        owner = &dialect;
        type = type_of(field);
    }
    if (!fits_type(type, field)) {
        // Floats have no labels or bit tests, so a user's file may not turn someone else's field into one.
        const FilterType wider = type_of(field);
        const bool allowed =
            wider != FilterType::floating || dialect.path.empty() || dialect.name == owner->name;
        if (!allowed || !std::all_of(fields.begin(), fields.end(),
                                     [wider](const Field* each) { return fits_type(wider, *each); })) {
            return false;
        }
        type = wider;
    }
    fields.push_back(&field);
    return true;
}

void FilterNames::place(const Field& field, const Layout& layout)
{
    if (field.is_filler()) {
        return;
    }
    const Dialect& dialect = *layout.dialect;
    const std::string word = filter_word(field.name);
    if (!m_filters[word].admit(field, dialect)) {
        const std::string scope = filter_word(dialect.name) + '.';
        std::string name = scope + word;
        std::string longer = scope + filter_word(layout.name) + '.' + word;
        for (; !m_filters[name].admit(field, dialect); longer += '_') {
            name = longer;
        }
    }
    for (const Field& member : field.members) {
        place(member, layout);
    }
}

void FilterNames::place(const Dialect& dialect)
{
    for (const Layout& layout : dialect.layouts) {
        for (const Field& field : layout.fields) {
            place(field, layout);
        }
    }
}

} // namespace pacshark
