#include "protocol/description/document.hpp"

#include "protocol/base/bytes.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>
#include <toml++/toml.h>

#include <algorithm>

namespace pacshark::description {

namespace {

constexpr std::size_t max_phrase = 200;
constexpr unsigned max_depth = 16;
constexpr std::ptrdiff_t max_dots = 100;

Node convert(const toml::node& source, std::string_view key, unsigned depth)
{
    Node node{.key = std::string(key), .line = std::max(1U, source.source().begin.line)};
    if (depth > max_depth) {
        node.fail("this is nested too deeply to be part of a description");
    }
    if (const auto* table = source.as_table()) {
        node.children.reserve(table->size());
        for (const auto& [name, child] : *table) {
            node.children.push_back(convert(child, name.str(), depth + 1));
        }
        std::stable_sort(node.children.begin(), node.children.end(),
                         [](const Node& a, const Node& b) { return a.line < b.line; });
    } else if (const auto* array = source.as_array()) {
        node.value = Node::List{};
        node.children.reserve(array->size());
        for (const toml::node& child : *array) {
            node.children.push_back(convert(child, key, depth + 1));
        }
    } else if (const auto* text = source.as_string()) {
        node.value = text->get();
    } else if (const auto* integer = source.as_integer()) {
        node.value = integer->get();
    } else if (const auto* real = source.as_floating_point()) {
        node.value = real->get();
    } else if (const auto* boolean = source.as_boolean()) {
        node.value = boolean->get();
    } else {
        node.fail(in_quotes(key) + " is a date or time; put it in quotes");
    }
    return node;
}

/// toml++ recurses once for each part of a dotted key, with no limit.
void refuse_long_keys(const std::vector<std::string_view>& lines)
{
    for (std::size_t i = 0; i < lines.size(); ++i) {
        if (std::count(lines[i].begin(), lines[i].end(), '.') > max_dots) {
            throw Mistake(i + 1, fmt::format("the line has more than {} dots; break it up", max_dots));
        }
    }
}

/// Removes what TOML may refuse but cannot change a description's meaning: comments, which may be in any
/// code page, and the no-break spaces of text copied from a web page. Lines keep their numbers.
std::string tidied(std::string_view text)
{
    constexpr std::string_view no_break_space = "\xc2\xa0";
    std::string result;
    std::string_view quote; // what opened the string that we are in
    while (!text.empty()) {
        std::string_view piece = text.substr(0, 1);
        if (text.starts_with(no_break_space)) {
            result += ' ';
            text.remove_prefix(no_break_space.size());
            continue;
        }
        if (quote.empty() && piece == "#") {
            text.remove_prefix(std::min(text.find('\n'), text.size()));
            continue;
        }
        if (quote.empty() && (piece == "\"" || piece == "'")) {
            quote = piece = text.substr(0, text.starts_with(std::string(3, text[0])) ? 3 : 1);
        } else if (quote.starts_with('"') && piece == "\\") {
            piece = text.substr(0, 2);
        } else if (!quote.empty() && text.starts_with(quote)) {
            // A long string may end in quotes of its own.
            piece = text.substr(0, quote.size() == 1 ? 1 : text.find_first_not_of(quote[0]));
            quote = {};
        }
        result += piece;
        text.remove_prefix(piece.size());
    }
    return result;
}

std::string syntax_advice(std::string_view problem, std::string_view line)
{
    const auto mentions = [](std::string_view text, std::string_view part) {
        return text.find(part) != std::string_view::npos;
    };
    if (mentions(problem, "utf-8")) {
        return "save the file as UTF-8";
    }
    if (mentions(line, "\u201c") || mentions(line, "\u201d") || mentions(line, "\u2018")) {
        return "use straight quotes (\"), not a word processor's curly ones";
    }
    if (line.starts_with("```")) {
        return "remove this line, which is Markdown";
    }
    if (mentions(problem, "redefine")) {
        return mentions(line, "[message]") ? "write [[message]], with two brackets, before each message"
                                           : "give each key once, and begin each message with [[message]]";
    }
    if (mentions(problem, "escape")) {
        return "write a backslash twice, or use single quotes";
    }
    return "write key = value, with text in \"quotes\" and lists in [brackets]";
}

template <class T>
const T& expect(const Node& node, std::string_view kind)
{
    const T* value = std::get_if<T>(&node.value);
    if (value == nullptr) {
        node.fail(fmt::format("{} must be {}", escaped(node.key), kind));
    }
    return *value;
}

} // namespace

Node parse_document(std::string_view saved)
{
    const std::string text = tidied(saved);
    const std::vector<std::string_view> lines = split(text, '\n');
    refuse_long_keys(lines);
    try {
        return convert(toml::parse(text), "", 0);
    } catch (const toml::parse_error& error) {
        const std::size_t line = std::clamp<std::size_t>(error.source().begin.line, 1, lines.size());
        std::string problem(error.description());
        std::replace_if(problem.begin(), problem.end(), [](char byte) { return !is_printable(byte); }, '?');
        throw Mistake(
            line, fmt::format("not valid TOML ({}); {}", problem, syntax_advice(problem, lines[line - 1])));
    }
}

std::string in_quotes(std::string_view typed)
{
    constexpr std::size_t longest = 60;
    return fmt::format("\"{}{}\"", escaped(typed.substr(0, longest)), typed.size() > longest ? "..." : "");
}

const std::vector<Node>& Node::entries() const
{
    expect<Table>(*this, "a table: a [heading] with keys below it, or { key = value }");
    return children;
}

const std::vector<Node>& Node::items() const
{
    expect<List>(*this, "a list in [brackets]");
    return children;
}

const std::string& Node::text() const
{
    return expect<std::string>(*this, "text in \"quotes\"");
}

std::int64_t Node::integer(std::int64_t least, std::int64_t greatest) const
{
    const auto whole = expect<std::int64_t>(*this, "a whole number, without quotes");
    if (whole < least || whole > greatest) {
        fail(fmt::format("{} is {}; it must be {} to {}", escaped(key), whole, least, greatest));
    }
    return whole;
}

double Node::number() const
{
    const auto* whole = std::get_if<std::int64_t>(&value);
    return whole != nullptr ? static_cast<double>(*whole) : expect<double>(*this, "a number, without quotes");
}

bool Node::boolean() const
{
    return expect<bool>(*this, "true or false, without quotes");
}

const std::string& Node::phrase() const
{
    const std::string& words = text();
    const auto is_control = [](unsigned char byte) { return byte < ' ' || byte == 0x7f; };
    if (words.size() > max_phrase || std::any_of(words.begin(), words.end(), is_control)) {
        fail(fmt::format("{} must be one line of at most {} characters, with no control characters",
                         escaped(key), max_phrase));
    }
    return words;
}

std::size_t Node::choice(std::span<const std::string_view> choices) const
{
    const auto found = std::find_if(choices.begin(), choices.end(),
                                    [&](std::string_view name) { return same_name(name, trimmed(text())); });
    if (found == choices.end()) {
        fail(fmt::format("{} cannot be {}; {}", key, in_quotes(text()),
                         suggestion(text(), {choices.begin(), choices.end()})));
    }
    return found - choices.begin();
}

void Node::allow_keys(std::string_view place, Choices keys) const
{
    for (const Node& entry : entries()) {
        if (std::find(keys.begin(), keys.end(), entry.key) == keys.end()) {
            entry.fail(fmt::format("unknown key {} in {}; {}", in_quotes(entry.key), place,
                                   suggestion(entry.key, {keys.begin(), keys.end()})));
        }
    }
}

const Node* Node::find(std::string_view name) const
{
    for (const Node& entry : entries()) {
        if (entry.key == name) {
            return &entry;
        }
    }
    return nullptr;
}

const Node& Node::require(std::string_view name, std::string_view example) const
{
    const Node* entry = find(name);
    if (entry == nullptr) {
        fail(fmt::format("{} has no {}; add a line such as {} = {}",
                         key.empty() ? "the top of the file" : "this " + key + " section", name, name,
                         example));
    }
    return *entry;
}

bool Node::flag(std::string_view name, bool otherwise) const
{
    const Node* entry = find(name);
    return entry != nullptr ? entry->boolean() : otherwise;
}

std::string Node::phrase_or(std::string_view name, std::string_view otherwise) const
{
    const Node* entry = find(name);
    return entry != nullptr && !entry->phrase().empty() ? entry->phrase() : std::string(otherwise);
}

} // namespace pacshark::description
