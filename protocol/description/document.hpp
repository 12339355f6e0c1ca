// A TOML file as a tree whose accessors report a wrong key or value with its line.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace pacshark::description {

/// What is wrong with a description, and how to fix it. parse_dialect() adds the file's name.
struct Mistake : std::runtime_error {
    Mistake(unsigned at, const std::string& what, const void* in = nullptr)
        : std::runtime_error(what), line(at), node(in)
    {
    }
    unsigned line;
    const void* node; ///< only to be compared, as it may be gone
};

using Choices = std::initializer_list<std::string_view>;

struct Node {
    struct List {};
    struct Table {};

    std::string key; ///< a list's items have the key of the list
    unsigned line = 1;
    std::variant<Table, List, std::string, std::int64_t, double, bool> value;
    std::vector<Node> children; ///< in the order of the file

    bool is_table() const { return std::holds_alternative<Table>(value); }
    bool is_list() const { return std::holds_alternative<List>(value); }
    [[noreturn]] void fail(const std::string& what) const { throw Mistake(line, what, this); }

    const std::vector<Node>& entries() const;
    const std::vector<Node>& items() const;
    const std::string& text() const;
    std::int64_t integer(std::int64_t least, std::int64_t greatest) const;
    double number() const;
    bool boolean() const;

    /// Text of one line and a limited length, fit to be shown anywhere.
    const std::string& phrase() const;

    /// The position of this text among the choices, in either case.
    std::size_t choice(std::span<const std::string_view> choices) const;
    std::size_t choice(Choices choices) const { return choice(std::span(choices.begin(), choices.size())); }

    /// `place` completes "unknown key ... in".
    void allow_keys(std::string_view place, Choices keys) const;
    const Node* find(std::string_view name) const;
    const Node& require(std::string_view name, std::string_view example) const;
    bool flag(std::string_view name, bool otherwise = false) const;
    std::string phrase_or(std::string_view name, std::string_view otherwise) const;
};

Node parse_document(std::string_view saved);

/// What the user typed, in quotes, escaped and cut short, for an error.
std::string in_quotes(std::string_view typed);

} // namespace pacshark::description
