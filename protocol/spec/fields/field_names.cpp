#include "protocol/spec/fields/field_names.hpp"

#include "protocol/spec/text/passages.hpp"
#include "protocol/spec/text/widths.hpp"

#include <algorithm>

namespace pacshark::spec {

namespace {

/// Words that stand around a field's name in a sentence.
constexpr std::string_view linking_words =
    "a|an|the|its|it|this|that|these|there|their|our|my|we|i|is|are|be|has|have|takes|take|up|uses|use|used|"
    "occupies|gets|"
    "needs|comes|come|holds|hold|holding|gives|give|giving|contains|contain|containing|carries|carry|"
    "carrying|stores|store|stored|"
    "says|say|saying|tells|represents|representing|indicates|indicating|encodes|encoded|sent|with|in|of|for|"
    "as|by|to|on|and|then|"
    "next|first|second|third|following|last|final|finally|remaining|other|after|followed|follows|starts|"
    "begins|ends|field|fields|unsigned|signed|"
    "integer|int|long|wide|each|which|just|only|also|another|top|low|high|more|big|endian|little|byte|order|"
    "send|sends|plus";

/// "GM (Game Mode)", "(E_X) X position", or only a name.
FieldLabel label_in(const Phrase& text, std::size_t from, std::size_t to)
{
    const auto open = text.find("(", from, to);
    const auto close = open ? text.find(")", open->end, to) : std::nullopt;
    if (!close) {
        return {std::string(text.spelling(from, to))};
    }
    const std::string inner(text.spelling(open->end, close->begin));
    return open->begin == from ? FieldLabel{inner, std::string(text.spelling(close->end, to))}
                               : FieldLabel{std::string(text.spelling(from, open->begin)), inner};
}

} // namespace

std::string words_from(const Phrase& text, std::size_t at, std::size_t to)
{
    to = std::min(to, text.size());
    while (at < to) {
        const auto width = width_at(text, at);
        const bool is_name = text.spelling(at) == "A" && !text.is_word(at + 1);
        if (!width && (text.is_word(at) ? !text.is(at, linking_words) || is_name : text.ends_sentence(at))) {
            break;
        }
        at = width ? width->end : at + 1;
    }
    std::size_t end = at;
    for (std::size_t words = 0; end < to && words < most_words_in_a_name && !width_at(text, end); ++end) {
        const bool is_joined = text.is(end, "-|/") && text.gap(end) == 0 && text.gap(end + 1) == 0;
        if (end > at && (text.gap(end) > 1 || (text.is(end, linking_words) && !text.match("of|to", end)))) {
            break;
        }
        if (!text.is_word(end) && !is_joined &&
            !(end > at && text.is_digits(end) && !text.is(end + 1, "-|to|=|:") && !text.is_word(end + 1))) {
            break;
        }
        words += is_joined ? 0 : 1;
    }
    while (end > at && text.is(end - 1, "of|to|-|/")) {
        --end;
    }
    return std::string(text.spelling(at, end));
}

std::string name_before_clause(const Phrase& clause)
{
    std::size_t from = clause.size();
    while (from > 0 && from + most_words_in_a_name > clause.size() && !clause.is(from - 1, linking_words)) {
        --from;
    }
    return std::string(clause.spelling(from, clause.size()));
}

std::size_t end_of_label(const Phrase& text)
{
    const std::size_t label = label_length(text);
    const auto width = first_width(text, 0, label > 0 ? label : most_words_in_a_name + 2);
    if (!width) {
        return label;
    }
    std::size_t end = width->begin;
    if (const auto open = text.find("(|[", 0, end); open && !text.find(")|]", open->end, end)) {
        end = open->begin;
    } else if (text.find(linking_words, 1, end) || text.is(0, "the|an|it|this|each|every|then")) {
        return 0;
    }
    return end - (end > 0 && text.is(end - 1, ",") ? 1 : 0);
}

std::vector<FieldLabel> names_in(const Phrase& text, std::size_t end)
{
    std::vector<FieldLabel> labels;
    for (std::size_t from = 0, at = 0, depth = 0; at <= end; ++at) {
        depth += text.is(at, "(") ? 1 : text.is(at, ")") && depth > 0 ? -1 : 0;
        const bool is_cut =
            (text.is(at, ",") && !text.is_digits(at - 1)) || text.is(at, "and|&") || text.word(at) == "|";
        if (at == end || (depth == 0 && is_cut)) {
            if (at > from) {
                labels.push_back(label_in(text, from, at));
            }
            from = at + 1;
        }
    }
    // "P - Pacman's side: 1 bit"
    if (const std::size_t second = text.is(end, "-") ? label_length(text.part(end + 1)) : 0;
        second > 0 && labels.size() == 1 && !first_width(text, end, end + second + 1)) {
        labels[0].alias = text.spelling(end + 1, end + 1 + second);
    }
    return labels;
}

std::string alias_in(const Phrase& text)
{
    const std::size_t from = end_of_label(text);
    std::size_t to = from;
    while (to < text.size() && to < from + 16 && !text.ends_sentence(to) &&
           !(to > from + 1 && text.is(to, "(|;") && !words_from(text, from, to).empty())) {
        ++to;
    }
    std::string alias;
    for (std::size_t at = from; at < to; ++at) {
        if (const auto width = width_at(text, at)) {
            at = width->end - 1;
        } else if (text.is(at, ",") && !alias.empty()) {
            break;
        } else if (text.is_word(at) && (!text.is(at, linking_words) || text.is(at, "used")) &&
                   !text.is(at, "whether|value|decimal|bool*|flag")) {
            alias.append(alias.empty() ? "" : " ").append(text.spelling(at));
        }
    }
    return alias.empty() && text.ends_sentence(to) && to < from + 5 ? words_from(text, to + 1) : alias;
}

} // namespace pacshark::spec
