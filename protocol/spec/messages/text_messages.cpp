// Finds the lines that show a message of text, such as "MOVE: x=<x> y=<y>" or "MOVE <x> <y>".
#include "protocol/spec/messages/messages.hpp"
#include "protocol/spec/text/titles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

namespace pacshark::spec {

namespace {

struct LinePattern {
    std::string keyword;
    std::vector<SpecField> fields;
    std::string lead;      ///< between the keyword and the first value
    std::string separator; ///< between values
    bool has_keys = false;
    bool is_example = false; ///< it has values, and no placeholders
    bool is_marked = false;  ///< as code, or by its line ending
    std::size_t passage = 0;
    unsigned line = 0;
};

constexpr std::string_view line_endings = "newline|lf|crlf|cr|nl|eol";

/// The marks and spaces between two tokens.
std::string punctuation(const Phrase& text, std::size_t from, std::size_t to)
{
    return (text.gap(from) > 0 ? " " : "") + std::string(text.spelling(from, to)) +
           (to > from && text.gap(to) > 0 ? " " : "");
}

/// Past a value, which is a placeholder or runs to the next separator.
std::size_t end_of_value(const Phrase& text, std::size_t at, SpecField& field, bool& is_literal)
{
    if (const auto close = text.is(at, "<|{|[") ? text.find(">|}|]", at + 1, at + 16) : std::nullopt) {
        field.alias = text.spelling(at + 1, close->begin);
        is_literal = false;
        return close->end;
    }
    const std::size_t start = at;
    const bool is_list = text.is(at + 1, ",") && text.is_digits(at + 2);
    for (++at; at < text.size() && text.gap(at) == 0 && !text.is(at, ";|&|\\|<") && text.word(at) != "|" &&
               (is_list || !text.is(at, ","));) {
        ++at;
    }
    // X and NN stand for values.
    is_literal = is_literal && !(text.is_word(start) && at == start + 1 &&
                                 (name_key(text.word(start)) == name_key(field.name) ||
                                  text.is(start, "int|integer|string|number|n|nn|float")));
    return at;
}

std::optional<LinePattern> pattern_at(const Phrase& text, std::size_t start)
{
    if (!text.is_word(start) || !is_capitals(text.spelling(start))) {
        return std::nullopt;
    }
    LinePattern pattern{.keyword = std::string(text.spelling(start)), .line = text.line(start)};
    bool is_literal = true;
    std::size_t at = start + 1;
    while (at < text.size() && pattern.fields.size() < most_fields) {
        const std::size_t from = at;
        at += text.is(at, ":|,|;|&") || text.word(at) == "|" ? 1 : 0;
        if (pattern.fields.size() <= 1) {
            (pattern.fields.empty() ? pattern.lead : pattern.separator) = punctuation(text, from, at);
        }
        if (const auto ending = text.is(at, "\\")               ? text.match("\\ r|n", at)
                                : text.is(at + 1, line_endings) ? text.match("<|[ ~ >|]", at)
                                                                : std::nullopt) {
            pattern.is_marked = true;
            at = text.size();
            break;
        }
        SpecField field{.line = text.line(at), .varies = true};
        if (text.is_word(at) && text.is(at + 1, "=") && text.gap(at + 1) == 0) {
            field.name = text.spelling(at);
            pattern.has_keys = true;
            at = end_of_value(text, at + 2, field, is_literal);
        } else if (text.is(at, "<|{") && text.is_word(at + 1) && !pattern.has_keys) {
            at = end_of_value(text, at, field, is_literal);
            field.name = field.alias.substr(0, field.alias.find(':'));
        } else if (at < text.size()) {
            at = from;
            break;
        }
        if (!field.name.empty()) {
            pattern.fields.push_back(std::move(field));
        }
    }
    pattern.is_example = is_literal && !pattern.fields.empty();
    const bool ends_there =
        at >= text.size() || (!pattern.fields.empty() && (text.gap(at) > 1 || text.is(at, "\"|(|.|-|#")));
    return ends_there ? std::optional(std::move(pattern)) : std::nullopt;
}

/// Each line of a passage may be one, after a label such as "Format:".
void add_patterns(std::vector<LinePattern>& patterns, const Passage& passage, std::size_t index)
{
    const Phrase& text = passage.words;
    for (std::size_t from = 0, to = 1; to <= text.size(); ++to) {
        if (to < text.size() && !(text.starts_line(to) && is_capitals(text.spelling(to)))) {
            continue;
        }
        const Phrase line = text.part(std::exchange(from, to), to);
        const std::size_t label = label_length(line);
        std::optional<LinePattern> pattern = pattern_at(line, line.is(0, "\"") ? 1 : 0);
        if (!pattern && label > 0) {
            pattern = pattern_at(line, label + (line.is(label + 1, "\"") ? 2 : 1));
            pattern = pattern && (!pattern->fields.empty() || pattern->is_marked ||
                                  line.is(0, "format|syntax|line"))
                          ? pattern
                          : std::nullopt;
        }
        if (pattern && passage.heading == 0) {
            pattern->is_marked = pattern->is_marked || passage.is_code || passage.indent >= 2 || label > 0;
            pattern->is_example = pattern->is_example || line.is(0, "example*|e");
            pattern->passage = index;
            patterns.push_back(std::move(*pattern));
        }
    }
}

bool have_the_same_keys(const LinePattern& a, const LinePattern& b)
{
    return std::ranges::is_permutation(a.fields, b.fields, {}, &SpecField::name, &SpecField::name);
}

/// Examples count only for a keyword that has nothing else. A keyword alone must be written as the others
/// are.
std::vector<LinePattern> definitions_among(const std::vector<LinePattern>& patterns, const LinePattern& model)
{
    std::vector<LinePattern> kept;
    for (const LinePattern& pattern : patterns) {
        const auto is_better = [&](const LinePattern& other) {
            return other.keyword == pattern.keyword && !other.fields.empty() &&
                   (pattern.fields.empty() || (pattern.is_example && !other.is_example));
        };
        const auto is_same = [&](const LinePattern& other) {
            return other.keyword == pattern.keyword &&
                   (pattern.is_example || have_the_same_keys(other, pattern));
        };
        const bool is_alike =
            pattern.fields.empty()
                ? pattern.is_marked &&
                      (model.lead == " " || pattern.lead.starts_with(model.lead[0]) || pattern.lead.empty())
                : pattern.has_keys == model.has_keys;
        if (is_alike && kept.size() < most_messages && std::ranges::none_of(patterns, is_better) &&
            std::ranges::none_of(kept, is_same)) {
            kept.push_back(pattern);
        }
    }
    return kept;
}

/// Where a key's definition starts in a passage: "<x> is", "x: ..." or "x, y - ...".
bool defines(const Phrase& text, const SpecField& field)
{
    const std::size_t end = std::max<std::size_t>(
        label_length(text),
        text.find("is|are|must|should|counts|holds|gives", 0, 12).value_or(Found{3}).begin);
    for (std::size_t at = 0; at < end; ++at) {
        if (text.is_word(at) && (name_key(text.word(at)) == name_key(field.name) ||
                                 name_key(text.word(at)) == name_key(field.alias))) {
            return true;
        }
    }
    return false;
}

} // namespace

FoundMessages text_messages(const Passages& passages)
{
    constexpr std::size_t most_patterns = 4 * most_messages;
    std::vector<LinePattern> patterns;
    for (std::size_t index = 0; index < passages.size() && patterns.size() < most_patterns; ++index) {
        add_patterns(patterns, passages[index], index);
    }
    const auto model = std::ranges::max_element(patterns, {}, [](const LinePattern& each) {
        return std::pair(!each.is_example && !each.fields.empty(), each.fields.size());
    });
    if (std::ranges::count_if(patterns, [](const LinePattern& each) { return !each.fields.empty(); }) < 2) {
        return {};
    }
    std::vector<bool> is_pattern(passages.size());
    std::set<std::string> mentions;
    std::ranges::for_each(patterns, [&](const LinePattern& each) {
        is_pattern[each.passage] =
            !each.fields.empty() && passages[each.passage].words.size() < 8 * (each.fields.size() + 1);
    });
    for (std::size_t index = 0; index < passages.size(); ++index) {
        for (std::size_t at = 0; at < passages[index].words.size() && !is_pattern[index]; ++at) {
            const Phrase& words = passages[index].words;
            mentions.insert(name_key(words.word(at)));
            if (words.is(at - 1, "<|{")) {
                mentions.insert('<' + name_key(words.word(at)));
            }
        }
    }

    FoundMessages found;
    const std::string value = model->has_keys ? "key=value" : "value";
    const bool ends_in_crlf = std::ranges::any_of(passages, [](const Passage& each) {
        return each.words.has("crlf") || each.words.has("\\ r \\ n") || each.words.has("cr lf");
    });
    found.spec.line_format =
        fmt::format("KEYWORD{}{}{}{}{}", model->lead, value,
                    model->separator.empty() || model->fields.size() < 2 ? " " : model->separator, value,
                    ends_in_crlf ? "\r\n" : "\n");
    const std::vector<LinePattern> definitions = definitions_among(patterns, *model);
    for (const LinePattern& pattern : definitions) {
        const std::size_t from = found.places.empty() ? 0 : found.places.back().last + 1;
        std::size_t first = pattern.passage;
        while (first > from && first + 4 > pattern.passage && passages[first].heading == 0 &&
               !names_a_message(passages[first])) {
            --first;
        }
        found.places.push_back(
            {passages[first].heading != 0 || names_a_message(passages[first]) ? first : pattern.passage,
             pattern.passage});
        SpecMessage& message =
            found.spec.messages.emplace_back(SpecMessage{pattern.keyword, pattern.line, pattern.keyword});
        message.fields = pattern.fields;
        message.from = sender_above(passages, pattern.passage);
        const std::size_t end = &pattern == &definitions.back() ? passages.size() : (&pattern + 1)->passage;
        for (SpecField& field : message.fields) {
            // A placeholder such as <0-27> defines itself.
            field.is_defined =
                mentions.contains(name_key(field.name)) || mentions.contains('<' + name_key(field.alias)) ||
                pattern.is_example || Phrase(field.alias, 0).size() > 1 ||
                (field.alias.find('_') != std::string::npos && mentions.contains(name_key(field.alias)));
            field.text = Phrase(field.alias, field.line);
            for (std::size_t at = pattern.passage + 1; at < end; ++at) {
                if (!is_pattern[at] && defines(passages[at].words, field)) {
                    field.text = passages[at].words;
                    break;
                }
            }
        }
    }
    return found;
}

} // namespace pacshark::spec
