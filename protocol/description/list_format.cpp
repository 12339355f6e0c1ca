#include "protocol/description/list_format.hpp"

namespace pacshark {

std::optional<ListFormat> ListFormat::from_example(std::string_view example, std::string_view word)
{
    const std::size_t first = example.find(word);
    const std::size_t second =
        first == std::string_view::npos ? first : example.find(word, first + word.size());
    if (second == std::string_view::npos ||
        example.find(word, second + word.size()) != std::string_view::npos) {
        return std::nullopt;
    }
    return ListFormat{std::string(example.substr(0, first)),
                      std::string(example.substr(first + word.size(), second - first - word.size())),
                      std::string(example.substr(second + word.size()))};
}

std::optional<LineFormat> LineFormat::from_example(std::string_view example)
{
    constexpr std::string_view keyword = "KEYWORD";
    constexpr std::string_view key = "key";
    const auto values = example.starts_with(keyword)
                            ? ListFormat::from_example(example.substr(keyword.size()), "value")
                            : std::nullopt;
    if (!values) {
        return std::nullopt;
    }
    LineFormat format{values->before, "", values->between, values->after};
    if (const std::size_t at = values->before.find(key); at != std::string::npos) {
        const std::string pair = values->before.substr(at);
        if (pair == key || !values->between.ends_with(pair)) {
            return std::nullopt;
        }
        format.after_keyword.resize(at);
        format.assign = pair.substr(key.size());
        format.between.resize(format.between.size() - pair.size());
    }
    const auto holds_end = [&](const std::string& part) {
        return !format.end.empty() && part.find(format.end.back()) != std::string::npos;
    };
    const bool usable = !format.after_keyword.empty() && !format.between.empty() &&
                        format.between != format.assign &&
                        !holds_end(format.after_keyword + format.assign + format.between);
    return usable ? std::optional(format) : std::nullopt;
}

} // namespace pacshark
