#include "protocol/description/dialect.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/description/bits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pacshark {

namespace {

bool within(const Field& field, std::uint64_t raw, Range range)
{
    if (field.kind == FieldKind::floating && field.bits == 32) {
        // A bound such as 0.1 means the float32 nearest to it.
        range = {static_cast<float>(range.low), static_cast<float>(range.high)};
    }
    const double number = number_of(field, raw);
    return number >= range.low && number <= range.high;
}

} // namespace

bool Field::rules_allow(std::uint64_t raw) const
{
    if (kind == FieldKind::unused) {
        return raw == 0;
    }
    if (!range && labels.empty()) {
        return true;
    }
    return (range && within(*this, raw, *range)) || !label_of(raw).empty();
}

std::string_view Field::label_of(std::uint64_t value) const
{
    for (const Label& label : labels) {
        if (label.value == value) {
            return label.text;
        }
    }
    return {};
}

std::optional<std::uint64_t> Field::value_of(std::string_view label) const
{
    for (const Label& candidate : labels) {
        if (same_name(candidate.text, label)) {
            return candidate.value;
        }
    }
    return std::nullopt;
}

std::uint64_t Field::blank() const
{
    if (!usual && allows(0)) {
        return 0;
    }
    if (!usual && !range) {
        return labels.front().value;
    }
    return raw_of(*this, usual ? *usual : range->low);
}

std::optional<std::uint64_t> Field::forbidden() const
{
    if (!restricted || !is_number()) {
        return std::nullopt;
    }
    if (kind == FieldKind::floating) {
        return float_bits(*this, std::nan(""));
    }
    const auto [least, greatest] = limits_of(*this);
    for (std::uint64_t step = 0; step <= labels.size(); ++step) {
        for (const std::uint64_t raw : {greatest - step, least + step}) {
            if (fits(*this, raw) && !allows(raw)) {
                return raw;
            }
        }
    }
    return std::nullopt;
}

std::optional<std::size_t> find_field(const std::vector<Field>& fields, std::string_view name)
{
    for (std::size_t i = 0; i < fields.size(); ++i) {
        if (fields[i].name == name) {
            return i;
        }
    }
    return std::nullopt;
}

std::vector<std::string> names_of(const std::vector<Field>& fields)
{
    std::vector<std::string> names;
    for (const Field& field : fields) {
        if (!field.is_filler()) {
            names.push_back(field.name);
        }
    }
    return names;
}

std::optional<std::size_t> Layout::length_field() const
{
    if (preamble) {
        return std::nullopt;
    }
    return dialect->encoding.holds_objects ? find("length") : channel().length_field;
}

bool Layout::is_content(const Field& field) const
{
    const std::optional<std::size_t> length = length_field();
    const bool is_keyword = field.spelled && field.literal;
    return !field.is_filler() && !field.constant && !is_keyword && !(length && &field == &fields[*length]);
}

std::optional<std::size_t> Layout::find(std::string_view field_name) const
{
    return find_field(fields, field_name);
}

std::size_t Layout::index_of(std::string_view field_name) const
{
    if (const auto found = find(field_name)) {
        return *found;
    }
    throw Error(fmt::format("{} has no field \"{}\"; {}", name, escaped(field_name),
                            suggestion(field_name, names_of(fields))));
}

const Layout* Channel::with_type(std::uint64_t type) const
{
    const auto found = std::find_if(layouts.begin(), layouts.end(),
                                    [&](const Layout* layout) { return layout->type == type; });
    return found != layouts.end() ? *found : nullptr;
}

const Layout* Dialect::find(std::string_view message_name) const
{
    for (const Layout& candidate : layouts) {
        if (same_name(candidate.name, message_name)) {
            return &candidate;
        }
    }
    return nullptr;
}

const Layout* Dialect::with_role(std::string_view role) const
{
    for (const Layout& candidate : layouts) {
        if (candidate.role == role) {
            return &candidate;
        }
    }
    return nullptr;
}

const Layout* Dialect::saying(pacman::Fact fact, std::optional<Side> sender) const
{
    for (const Layout& candidate : layouts) {
        if (candidate.says(fact) && (!sender || candidate.may_come_from(*sender))) {
            return &candidate;
        }
    }
    return nullptr;
}

const Layout* Dialect::saying_maze(std::optional<Side> sender) const
{
    const Layout* whole = saying(pacman::Fact::maze, sender);
    return whole != nullptr ? whole : saying(pacman::Fact::square, sender);
}

const Layout& Dialect::layout(std::string_view message_name) const
{
    if (const Layout* found = find(message_name)) {
        return *found;
    }
    std::vector<std::string> names;
    names.reserve(layouts.size());
    for (const Layout& candidate : layouts) {
        names.push_back(candidate.name);
    }
    throw Error(fmt::format("dialect {} has no message \"{}\"; {}", name, escaped(message_name),
                            suggestion(message_name, names)));
}

std::uint16_t Dialect::udp_port_beside(std::uint16_t server_port) const
{
    const int port = server_port + channels[Transport::udp]->port - usual_port();
    return port > 0 && port <= 65535 ? port : 0;
}

} // namespace pacshark
