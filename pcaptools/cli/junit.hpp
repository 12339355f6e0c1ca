// Text for XML, and JUnit reports. Any bytes may go in: what is not UTF-8 comes out as U+FFFD.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace pacshark::cli {

/// For an attribute or for character data, in XML or HTML. Characters that XML forbids become U+FFFD.
std::string xml_escaped(std::string_view text);

struct JunitCase {
    enum class Result { passed, failed, error, skipped };

    std::string name;
    Result result = Result::passed;
    std::string message; ///< one line on why it did not pass
    std::string detail;  ///< the body of the failure, or the output of a case that passed
    double seconds = 0;
};

struct JunitSuite {
    std::string name;
    std::vector<JunitCase> cases;
};

std::string suite_xml(const JunitSuite& suite);

/// A whole XML document, around what suite_xml() gave for each suite.
std::string junit_document(std::string_view name, std::string_view suites_xml);

} // namespace pacshark::cli
