#include "plugin/fields.hpp"

#include <algorithm>

namespace pacshark::plugin {

namespace {

// In the order of FilterType.
constexpr std::array field_types{FT_NONE, FT_UINT64, FT_INT64, FT_DOUBLE, FT_STRING, FT_BYTES};

/// Null if there are none.
const val64_string* value_strings(const std::map<std::uint64_t, std::string_view>& agreed)
{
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

void FieldRegistry::commit()
{
    for (const auto& [name, holder] : m_names.filters()) {
        if (holder.fields.empty()) {
            continue;
        }
        const Field& first = *holder.fields.front();
        const FilterField filter = add(name, lasting(first.title.empty() ? name : first.title),
                                       field_types[static_cast<std::size_t>(holder.type)], nullptr,
                                       value_strings(holder.agreed_labels()));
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
