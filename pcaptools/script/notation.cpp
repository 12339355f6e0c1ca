#include "pcaptools/script/notation.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/wording.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::script {

namespace {

void add_values(const Message& message, std::span<const Value> values, const std::string& prefix,
                std::vector<NamedValue>& out)
{
    for (const Value& value : values) {
        if (value.field->kind == FieldKind::record) {
            for (std::size_t i = 0; i < value.raw; ++i) {
                add_values(message, message.record(value, i),
                           fmt::format("{}{}[{}].", prefix, value.field->name, i), out);
            }
        } else if (!value.field->is_filler()) {
            out.push_back({prefix + value.field->name, value});
        }
    }
}

} // namespace

std::vector<NamedValue> named_values(const Message& message)
{
    std::vector<NamedValue> values;
    add_values(message, message.values, "", values);
    return values;
}

std::optional<Value> find_value(const Message& message, std::string_view name)
{
    for (const NamedValue& named : named_values(message)) {
        if (named.name == name) {
            return named.value;
        }
    }
    return std::nullopt;
}

const Field& field_named(const Layout& layout, std::string_view name)
{
    const Field& outer = layout.field(name.substr(0, name.find_first_of("[.")));
    if (outer.kind != FieldKind::record) {
        return outer;
    }
    std::vector<std::string> choices;
    for (const Field& member : outer.members) {
        if (member.is_filler()) {
            continue;
        }
        if (member.name == name.substr(name.rfind('.') + 1)) {
            return member;
        }
        choices.push_back(fmt::format("{}[0].{}", outer.name, member.name));
    }
    throw Error(
        fmt::format("{} holds records; name a field of one, such as {}", outer.name, listed(choices)));
}

std::vector<std::pair<std::string, std::string>> settings_of(const Message& message)
{
    std::vector<std::pair<std::string, std::string>> settings;
    for (NamedValue& named : named_values(message)) {
        if (message.layout->is_content(*named.value.field)) {
            settings.emplace_back(std::move(named.name), value_text(message, named.value));
        }
    }
    return settings;
}

std::string as_word(const Field& field, const std::string& value)
{
    const auto is_plain = [](unsigned char c) {
        return std::isalnum(c) || c == '_' || c == '-' || c == '.' || c == ',';
    };
    const bool bare =
        field.kind != FieldKind::text && !value.empty() && std::all_of(value.begin(), value.end(), is_plain);
    return bare ? value : '"' + value + '"';
}

std::string message_text(const Message& message, std::size_t longest)
{
    std::string text = message.layout->name;
    for (auto& [name, value] : settings_of(message)) {
        if (value.size() > longest) {
            value.replace(longest, value.size(), "...");
        }
        text += fmt::format(" {}={}", name, as_word(field_named(*message.layout, name), value));
    }
    return text;
}

std::string message_summary(const Message& message)
{
    return message_text(message, 40);
}

std::string bytes_summary(Bytes bytes)
{
    constexpr std::size_t longest = 20;
    return bytes.size() <= longest ? to_hex(bytes) : to_hex(bytes.first(longest)) + "...";
}

} // namespace pacshark::script
