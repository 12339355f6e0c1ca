#include "pcaptools/cli/markup.hpp"

#include <fmt/core.h>
#include <glib.h>

#include <algorithm>

namespace pacshark::cli {

namespace {

constexpr gunichar replacement = 0xfffd;

/// Removes one character from the front of the text, or one byte if it is not UTF-8.
gunichar take_character(std::string_view& text)
{
    const auto first = static_cast<unsigned char>(text.front());
    if (first < 0x80) {
        text.remove_prefix(1);
        return first;
    }
    const gunichar character = g_utf8_get_char_validated(text.data(), static_cast<gssize>(text.size()));
    const bool valid = g_unichar_validate(character);
    text.remove_prefix(valid ? g_unichar_to_utf8(character, nullptr) : 1);
    return valid ? character : replacement;
}

void append_character(std::string& out, gunichar character)
{
    if (character < 0x80) {
        out += static_cast<char>(character);
        return;
    }
    char bytes[6];
    out.append(bytes, g_unichar_to_utf8(character, bytes));
}

bool is_control(gunichar character)
{
    return character < 0x20 || (character >= 0x7f && character < 0xa0);
}

std::string case_xml(const JunitCase& test, std::string_view suite)
{
    const std::string message = xml_escaped(test.message);
    const std::string detail = xml_escaped(test.detail);
    std::string body;
    switch (test.result) {
    case JunitCase::Result::passed:
        body = detail.empty() ? "" : fmt::format("<system-out>{}</system-out>", detail);
        break;
    case JunitCase::Result::failed:
        body = fmt::format("<failure message=\"{}\">{}</failure>", message, detail);
        break;
    case JunitCase::Result::error:
        body = fmt::format("<error message=\"{}\">{}</error>", message, detail);
        break;
    case JunitCase::Result::skipped: body = fmt::format("<skipped message=\"{}\"/>", message); break;
    }
    return fmt::format("    <testcase classname=\"{}\" name=\"{}\" time=\"{:.3f}\">{}</testcase>\n",
                       xml_escaped(suite), xml_escaped(test.name), test.seconds, body);
}

std::string suite_xml(const JunitSuite& suite)
{
    const auto count = [&](JunitCase::Result result) {
        return std::count_if(suite.cases.begin(), suite.cases.end(),
                             [&](const JunitCase& test) { return test.result == result; });
    };
    std::string cases;
    double seconds = 0;
    for (const JunitCase& test : suite.cases) {
        cases += case_xml(test, suite.name);
        seconds += test.seconds;
    }
    return fmt::format("  <testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"{}\" skipped=\"{}\" "
                       "time=\"{:.3f}\">\n{}  </testsuite>\n",
                       xml_escaped(suite.name), suite.cases.size(), count(JunitCase::Result::failed),
                       count(JunitCase::Result::error), count(JunitCase::Result::skipped), seconds, cases);
}

} // namespace

void append_json_string(std::string& out, std::string_view text)
{
    out += '"';
    while (!text.empty()) {
        const gunichar character = take_character(text);
        if (is_control(character)) {
            out += fmt::format("\\u{:04x}", character);
            continue;
        }
        if (character == '"' || character == '\\') {
            out += '\\';
        }
        append_character(out, character);
    }
    out += '"';
}

std::string json_string(std::string_view text)
{
    std::string out;
    append_json_string(out, text);
    return out;
}

std::string xml_escaped(std::string_view text)
{
    std::string out;
    while (!text.empty()) {
        switch (const gunichar character = take_character(text)) {
        case '<': out += "&lt;"; break;
        case '>': out += "&gt;"; break;
        case '&': out += "&amp;"; break;
        case '"': out += "&quot;"; break;
        case '\'': out += "&#39;"; break;
        case '\n': out += '\n'; break;
        case '\t': out += '\t'; break;
        default:
            const bool forbidden = is_control(character) || character == 0xfffe || character == 0xffff;
            append_character(out, forbidden ? replacement : character);
        }
    }
    return out;
}

std::string junit_report(std::string_view name, const std::vector<JunitSuite>& suites)
{
    std::string out = fmt::format("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"{}\">\n",
                                  xml_escaped(name));
    for (const JunitSuite& suite : suites) {
        out += suite_xml(suite);
    }
    return out + "</testsuites>\n";
}

} // namespace pacshark::cli
