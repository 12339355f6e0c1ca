#include "tests/manual/markdown.hpp"

#include "protocol/base/text.hpp"
#include "tests/support/places.hpp"

#include <algorithm>
#include <filesystem>

namespace pacshark::test {

namespace fs = std::filesystem;

std::vector<Block> blocks_of(const std::string& page)
{
    const std::string markdown = read_file(source_path(page));
    std::vector<Block> blocks(1);
    std::size_t indent = 0;
    for (const std::string_view line : split(markdown, '\n')) {
        if (!trimmed(line).starts_with("```")) {
            blocks.back().text.append(line.substr(std::min(indent, line.size()))).append("\n");
        } else if (blocks.back().language.empty()) {
            const std::string language(trimmed(line).substr(3));
            blocks.push_back({language.empty() ? "text" : language, ""});
            indent = line.find('`');
        } else {
            blocks.emplace_back();
            indent = 0;
        }
    }
    return blocks;
}

std::vector<std::string> pages_in(const std::string& folder)
{
    std::vector<std::string> pages;
    for (const fs::path& file : fs::directory_iterator(source_path(folder))) {
        if (file.extension() == ".md") {
            pages.push_back(folder / file.filename());
        }
    }
    std::ranges::sort(pages);
    return pages;
}

} // namespace pacshark::test
