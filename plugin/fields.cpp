#include "plugin/fields.hpp"

#include "protocol/base/text.hpp"

#include <algorithm>

namespace pacshark::plugin {

namespace {

ftenum type_of(const Field& field)
{
    if (field.display == Display::maze) {
        return FT_BYTES;
    }
    switch (field.kind) {
    case FieldKind::unsigned_int: return FT_UINT64;
    case FieldKind::signed_int: return FT_INT64;
    case FieldKind::floating: return FT_DOUBLE;
    case FieldKind::text: return FT_STRING;
    case FieldKind::bytes: return FT_BYTES;
    default: return FT_NONE;
    }
}

bool holds(ftenum type, const Field& field)
{
    constexpr unsigned exact_bits_of_double = 53;
    const ftenum own = type_of(field);
    const bool integer = own == FT_UINT64 || own == FT_INT64;
    return type == own || (type == FT_INT64 && integer && field.bits < 64) ||
           (type == FT_DOUBLE && integer && field.bits <= exact_bits_of_double);
}

/// Wireshark aborts on a filter name with any other character.
std::string filter_word(std::string_view name)
{
    std::string word;
    for (const char letter : name) {
        word += g_ascii_isalnum(letter) || letter == '-' ? g_ascii_tolower(letter) : '_';
    }
    return word;
}

/// True if a filter on this label cannot match the wrong value of the field, or miss the right one.
bool agrees(const Field& field, const Label& label)
{
    if (const std::string_view own = field.label_of(label.value); !own.empty()) {
        return same_name(own, label.text);
    }
    const bool too_big = field.bits < 64 && label.value >> field.bits != 0;
    return too_big && !field.value_of(label.text);
}

/// Null if there are none.
const val64_string* agreed_labels(const std::vector<const Field*>& fields)
{
    std::map<std::uint64_t, std::string_view> agreed;
    for (const Field* field : fields) {
        for (const Label& label : field->labels) {
            if (!agreed.contains(label.value) &&
                std::all_of(fields.begin(), fields.end(),
                            [&](const Field* each) { return agrees(*each, label); })) {
                agreed.emplace(label.value, label.text);
            }
        }
    }
    if (agreed.empty()) {
        return nullptr;
    }
    auto* strings = wmem_alloc0_array(wmem_epan_scope(), val64_string, agreed.size() + 1);
    std::transform(agreed.begin(), agreed.end(), strings,
                   [](const auto& label) { return val64_string{label.first, lasting(label.second)}; });
    return strings;
}

int display_of(ftenum type, const void* strings)
{
    switch (type) {
    case FT_UINT32: return BASE_DEC;
    case FT_UINT64:
    case FT_INT64: return strings ? BASE_DEC | BASE_VAL64_STRING : BASE_DEC;
    default: return BASE_NONE;
    }
}

} // namespace

FilterField FieldRegistry::add(const std::string& name, const char* title, ftenum type, const char* about,
                               const void* strings)
{
    reserve(name);
    int* id = wmem_new(wmem_epan_scope(), int);
    *id = -1;
    auto* info = wmem_new(wmem_epan_scope(), hf_register_info);
    *info = {
        id,
        {title, lasting(m_prefix + '.' + name), type, display_of(type, strings), strings, 0, about, HFILL}};
    proto_register_field_array(m_protocol, info, 1);
    return &info->hfinfo;
}

bool FieldRegistry::NameEntry::admit(const Field& field, const Dialect& dialect)
{
    if (reserved) {
        return false;
    }
    if (!owner) {
        owner = &dialect;
        type = type_of(field);
    }
    if (!holds(type, field)) {
        // Floats have no labels or bit tests, so a user's file may not turn someone else's field into one.
        const ftenum wider = type_of(field);
        const bool allowed = wider != FT_DOUBLE || dialect.path.empty() || dialect.name == owner->name;
        if (!allowed || !std::all_of(fields.begin(), fields.end(),
                                     [wider](const Field* each) { return holds(wider, *each); })) {
            return false;
        }
        type = wider;
    }
    fields.push_back(&field);
    return true;
}

void FieldRegistry::place(const Field& field, const Layout& layout)
{
    if (field.is_filler()) {
        return;
    }
    const Dialect& dialect = *layout.dialect;
    const std::string word = filter_word(field.name);
    if (!m_holders[word].admit(field, dialect)) {
        const std::string scope = filter_word(dialect.name) + '.';
        std::string name = scope + word;
        std::string longer = scope + filter_word(layout.name) + '.' + word;
        for (; !m_holders[name].admit(field, dialect); longer += '_') {
            name = longer;
        }
    }
    for (const Field& member : field.members) {
        place(member, layout);
    }
}

void FieldRegistry::place(const Dialect& dialect)
{
    for (const Layout& layout : dialect.layouts) {
        for (const Field& field : layout.fields) {
            place(field, layout);
        }
    }
}

void FieldRegistry::commit()
{
    for (const auto& [name, holder] : m_holders) {
        if (holder.fields.empty()) {
            continue;
        }
        const Field& first = *holder.fields.front();
        const bool integer = holder.type == FT_UINT64 || holder.type == FT_INT64;
        const FilterField filter = add(name, lasting(first.title.empty() ? name : first.title), holder.type,
                                       nullptr, integer ? agreed_labels(holder.fields) : nullptr);
        for (const Field* field : holder.fields) {
            m_filters[field] = filter;
        }
    }
}

std::vector<FieldFilter> FieldRegistry::bind(const std::vector<Field>& fields, FilterField unused) const
{
    std::vector<FieldFilter> field_filters;
    field_filters.reserve(fields.size());
    for (const Field& field : fields) {
        field_filters.push_back(
            {field.is_filler() ? unused : m_filters.at(&field), bind(field.members, unused)});
    }
    return field_filters;
}

} // namespace pacshark::plugin
