// Writes JSON as it goes, with no tree in between, since `dump` writes millions of values.
//
//   JsonWriter json(line);
//   json.object([&] { json.member("frame", 7).key("sides").values(names); });
#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <concepts>
#include <string>

namespace pacshark::cli {

class JsonWriter {
public:
    /// Appends one value to `out`.
    explicit JsonWriter(std::string& out) : m_out(out), m_start(out.size()) {}

    /// Any bytes may go in: what is not UTF-8 comes out as U+FFFD.
    JsonWriter& value(std::string_view text);
    JsonWriter& value(std::same_as<bool> auto truth) { return literal(truth ? "true" : "false"); }
    JsonWriter& value(std::integral auto number)
        requires(!std::same_as<decltype(number), bool>)
    {
        return digits(number);
    }
    /// `format` is for std::to_chars. JSON has no infinity or NaN, so they become null.
    JsonWriter& value(double number, auto... format)
    {
        return std::isfinite(number) ? digits(number, format...) : null();
    }
    JsonWriter& fixed(double number, int places) { return value(number, std::chars_format::fixed, places); }
    JsonWriter& null() { return literal("null"); }

    JsonWriter& key(std::string_view name)
    {
        value(name).m_out += ':';
        return *this;
    }
    /// A name that is written in the source needs no escaping.
    template <std::size_t size>
    JsonWriter& key(const char (&name)[size])
    {
        start('"').m_out.append(name, size - 1);
        m_out += '"';
        m_out += ':';
        return *this;
    }
    JsonWriter& member(const auto& name, const auto& content) { return key(name).value(content); }

    JsonWriter& object(const auto& write_members) { return enclose('{', write_members, '}'); }
    JsonWriter& array(const std::invocable auto& write_elements) { return enclose('[', write_elements, ']'); }
    JsonWriter& array(const auto& items, const auto& write_item)
    {
        return array([&] {
            for (const auto& item : items) {
                write_item(item);
            }
        });
    }
    /// Each item is an object.
    JsonWriter& objects(const auto& items, const auto& write_members)
    {
        return array(items, [&](const auto& item) { object([&] { write_members(*this, item); }); });
    }
    JsonWriter& values(const auto& items)
    {
        return array(items, [&](const auto& item) { value(item); });
    }

private:
    JsonWriter& start(char first)
    {
        if (m_out.size() > m_start && m_out.back() != '{' && m_out.back() != '[' && m_out.back() != ':') {
            m_out += ',';
        }
        m_out += first;
        return *this;
    }

    JsonWriter& literal(std::string_view text)
    {
        start(text.front()).m_out += text.substr(1);
        return *this;
    }

    JsonWriter& digits(auto number, auto... format)
    {
        std::array<char, 48> text;
        return literal(
            {text.data(), std::to_chars(text.data(), text.data() + text.size(), number, format...).ptr});
    }

    JsonWriter& enclose(char open, const auto& write, char close)
    {
        start(open);
        write();
        m_out += close;
        return *this;
    }

    std::string& m_out;
    std::size_t m_start;
};

/// The text of one object.
std::string json_object(const auto& write_members)
{
    std::string text;
    JsonWriter json(text);
    json.object([&] { write_members(json); });
    return text;
}

} // namespace pacshark::cli
