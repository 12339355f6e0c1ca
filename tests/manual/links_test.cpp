// Every relative link in the manual leads to a file, and every #anchor to a heading in it.
#include "protocol/base/text.hpp"
#include "tests/manual/markdown.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"

#include <cctype>
#include <filesystem>
#include <set>

using namespace pacshark;
using namespace pacshark::test;
namespace fs = std::filesystem;

namespace {

std::string prose_of(const std::string& page)
{
    std::string prose;
    for (const Block& block : blocks_of(page)) {
        prose += block.language.empty() ? block.text : "";
    }
    return prose;
}

/// The name that GitHub gives a heading.
std::string anchor_of(std::string_view heading)
{
    std::string anchor;
    for (const unsigned char letter : trimmed(heading.substr(heading.find_first_not_of('#')))) {
        if (letter == ' ') {
            anchor += '-';
        } else if (std::isalnum(letter) != 0 || letter == '-' || letter == '_') {
            anchor += static_cast<char>(std::tolower(letter));
        }
    }
    return anchor;
}

std::set<std::string> anchors_in(const std::string& page)
{
    const std::string prose = prose_of(page);
    std::set<std::string> anchors;
    for (const std::string_view line : split(prose, '\n')) {
        if (line.starts_with('#')) {
            // A heading that is repeated gets a number.
            std::string anchor = anchor_of(line);
            for (int repeat = 1; !anchors.insert(anchor).second; ++repeat) {
                anchor = anchor_of(line) + '-' + std::to_string(repeat);
            }
        }
    }
    return anchors;
}

std::vector<std::string> links_in(const std::string& page)
{
    const std::string prose = prose_of(page);
    std::vector<std::string> links;
    for (std::size_t at = prose.find("]("); at != std::string::npos; at = prose.find("](", at)) {
        at += 2;
        links.push_back(prose.substr(at, prose.find(')', at) - at));
    }
    return links;
}

bool leads_somewhere(const fs::path& page, const std::string& link)
{
    const std::size_t hash = link.find('#');
    const std::string target = hash == 0 ? page : page.parent_path() / link.substr(0, hash);
    return fs::exists(source_path(target)) &&
           (hash == std::string::npos || anchors_in(target).contains(link.substr(hash + 1)));
}

} // namespace

TEST_CASE("A link to a missing file or heading is noticed")
{
    CHECK(anchor_of("## Why `--isolate`?") == "why---isolate");
    CHECK(leads_somewhere("docs/labs/1-bits.md", "../../LICENSE"));
    CHECK(leads_somewhere("docs/labs/1-bits.md", "#questions"));
    CHECK_FALSE(leads_somewhere("docs/labs/1-bits.md", "LICENSE"));
    CHECK_FALSE(leads_somewhere("docs/labs/1-bits.md", "README.md#questions"));
}

TEST_CASE("The manual's links lead somewhere")
{
    const std::string folder = GENERATE("", "docs", "docs/labs", "docs/labs/answers", "samples");
    std::size_t links = 0;
    for (const std::string& page : pages_in(folder)) {
        for (const std::string& link : links_in(page)) {
            if (link.find("://") == std::string::npos) {
                CAPTURE(page, link);
                CHECK(leads_somewhere(page, link));
                ++links;
            }
        }
    }
    CHECK(links > 0);
}
