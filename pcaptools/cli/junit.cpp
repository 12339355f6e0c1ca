#include "pcaptools/cli/junit.hpp"

#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::cli {

namespace {

/// Jenkins takes all before a class name's last dot for its package, and would call alice.pcap "pcap".
std::string class_name(std::string suite)
{
    std::ranges::replace(suite, '.', '_');
    return suite;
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

} // namespace

std::string xml_escaped(std::string_view text)
{
    std::string out;
    while (!text.empty()) {
        switch (const char32_t character = take_character(text)) {
        case '<': out += "&lt;"; break;
        case '>': out += "&gt;"; break;
        case '&': out += "&amp;"; break;
        case '"': out += "&quot;"; break;
        case '\'': out += "&#39;"; break;
        case '\n': out += '\n'; break;
        case '\t': out += '\t'; break;
        default:
            const bool forbidden = is_control(character) || character == 0xfffe || character == 0xffff;
            append_utf8(out, forbidden ? replacement_character : character);
        }
    }
    return out;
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
        cases += case_xml(test, class_name(suite.name));
        seconds += test.seconds;
    }
    return fmt::format("  <testsuite name=\"{}\" tests=\"{}\" failures=\"{}\" errors=\"{}\" skipped=\"{}\" "
                       "time=\"{:.3f}\">\n{}  </testsuite>\n",
                       xml_escaped(suite.name), suite.cases.size(), count(JunitCase::Result::failed),
                       count(JunitCase::Result::error), count(JunitCase::Result::skipped), seconds, cases);
}

std::string junit_document(std::string_view name, std::string_view suites_xml)
{
    return fmt::format(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"{}\">\n{}</testsuites>\n",
        xml_escaped(name), suites_xml);
}

} // namespace pacshark::cli
