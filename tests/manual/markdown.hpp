// The pages of the manual, cut into prose and fenced blocks.
#pragma once

#include <string>
#include <vector>

namespace pacshark::test {

struct Block {
    std::string language; ///< the word after the fence; "text" if there is none, and empty for prose
    std::string text;
};

/// `page` is a path from the top of the checkout.
std::vector<Block> blocks_of(const std::string& page);

/// The Markdown files in a folder of the checkout, but not in the folders under it.
std::vector<std::string> pages_in(const std::string& folder);

} // namespace pacshark::test
