#include "protocol/spec/text/widths.hpp"

#include "protocol/base/text.hpp"

#include <algorithm>

namespace pacshark::spec {

namespace {

/// More than any message holds, and small enough to multiply.
constexpr std::uint64_t largest_width = 1 << 24;

std::optional<Width> sized(std::uint64_t amount, std::uint64_t unit, std::size_t begin, std::size_t end)
{
    if (amount > largest_width || amount * unit > largest_width) {
        return std::nullopt;
    }
    return Width{.bits = amount * unit, .begin = begin, .end = end, .in_bytes = unit == 8};
}

/// In bits; 0 if the token is no unit.
std::uint64_t unit_at(const Phrase& text, std::size_t at)
{
    if (text.word(at) == "b") {
        return text.spelling(at) == "B" ? 8 : text.gap(at) == 0 ? 1 : 0;
    }
    return text.is(at, "bit|bits")                  ? 1
           : text.is(at, "byte|bytes|octet|octets") ? 8
           : text.is(at, "nibble*|nybble*")         ? 4
                                                    : 0;
}

std::optional<Width> amount_at(const Phrase& text, std::size_t at)
{
    if (const auto half = text.match("half -? a|of? a? byte", at)) {
        return sized(1, 4, at, half->end);
    }
    // "A bit" is more often an idiom.
    if (const auto one = text.match(text.is(at + 1, "bit") && !text.is(at, "single")
                                        ? "#"
                                        : "a|single single|whole|full? bit|byte|nibble",
                                    at);
        one && one->numbers.empty()) {
        return sized(1, unit_at(text, one->end - 1), at, one->end);
    }
    if (text.match("first|second|third|fourth|next|following|last|final byte|nibble|bit", at) &&
        !text.is(at + 2, "first|last|order") && text.is(at - 1, "the|its")) {
        auto one = sized(1, unit_at(text, at + 1), at, at + 2);
        one->is_rough = true;
        return one;
    }
    const auto amount = text.number(at);
    if (!amount) {
        return std::nullopt;
    }
    const std::size_t unit =
        text.match("-|more|further|unused|spare|zero|reserved|padding|unsigned|signed|ascii|whole?", at + 1)
            ->end;
    if (unit_at(text, unit) != 0) {
        return sized(*amount, unit_at(text, unit), at, unit + 1);
    }
    const auto letters = text.match("-? ascii? encoded? char|chars|character*|letters", at + 1);
    auto width = letters ? sized(*amount, 8, at, letters->end) : std::nullopt;
    return width ? Width{width->bits, 1, at, width->end, true, true} : width;
}

std::optional<Width> type_at(const Phrase& text, std::size_t at)
{
    std::string_view word = text.word(at);
    word.remove_suffix(word.ends_with("_t") || word.ends_with("be") || word.ends_with("le") ? 2 : 0);
    const std::size_t digits = std::min(word.find_first_of("123456789"), word.size());
    const auto bits = number_in<std::uint64_t>(word.substr(digits));
    std::optional<Width> width;
    // U1 and I2 are the names of fields.
    if (bits && *bits <= 64 &&
        (is_one_of(word.substr(0, digits), "uint|int|sint|float") ||
         (is_one_of(word.substr(0, digits), "u|i|f") &&
          (*bits % 8 == 0 || (at > 0 && text.spelling(at)[0] == 'u'))))) {
        width = sized(*bits, 1, at, at + 1);
    } else if (const auto type = text.match("unsigned? char|byte|short|float|double|nibble", at)) {
        const std::size_t last = type->end - 1;
        const bool is_declared = last > at || text.is(last + 1, "[") || text.match("[|;|:", last + 2);
        if (is_declared || (at > 0 && !text.is_word(at - 1) && !text.is_word(last + 1))) {
            width = sized(text.is(last, "double")   ? 64
                          : text.is(last, "float")  ? 32
                          : text.is(last, "short")  ? 16
                          : text.is(last, "nibble") ? 4
                                                    : 8,
                          1, at, type->end);
            width->is_rough = true;
        }
    }
    return width;
}

std::optional<Width> span_at(const Phrase& text, std::size_t at)
{
    const std::uint64_t unit = text.is(at, "bit|bits") ? 1 : text.is(at, "byte|bytes|octet|octets") ? 8 : 0;
    if (unit == 0 || !text.is_digits(at + 1) || text.number(at - 1) || text.starts_line(at + 1) ||
        amount_at(text, at + 1)) {
        return std::nullopt;
    }
    auto place = text.match("# -|to|..|...|through|and|: #", at + 1);
    if (!place || amount_at(text, place->end - 1) ||
        (text.is(at, "bit|byte") && (text.is(at + 2, ":") || text.gap(at + 2) > 0) &&
         !text.is(at + 2, "to"))) {
        place = text.match("#", at + 1);
    }
    if (!place) {
        return std::nullopt;
    }
    const auto [low, high] =
        std::minmax({*text.number(place->numbers.front()), *text.number(place->numbers.back())});
    auto width = high < largest_width ? sized(high - low + 1, unit, at, place->end) : std::nullopt;
    if (width) {
        width->span = {low * unit, *width->bits};
    }
    return width;
}

std::optional<Width> times(std::optional<Width> width, std::uint64_t count, std::size_t begin,
                           std::size_t end)
{
    if (!width || !width->bits || count == 0 || count > largest_width ||
        *width->bits * count > largest_width) {
        return std::nullopt;
    }
    return Width{*width->bits * count, width->count * count, begin, end, width->in_bytes};
}

bool is_plural(const Phrase& text, std::size_t at)
{
    return text.is_word(at) && text.word(at).size() > 3 && text.word(at).ends_with('s') &&
           unit_at(text, at) == 0 &&
           !text.is(at,
                    "means|indicates|represents|pixels|seconds|times|milliseconds|goes|wraps|this|plus|less");
}

/// "868 squares", or "28 x 31".
std::optional<std::uint64_t> count_in(const Phrase& text, std::size_t from, std::size_t to)
{
    for (std::size_t at = from; at < to; ++at) {
        const std::uint64_t count = std::min(text.number(at).value_or(0), largest_width);
        if (count < 2 || text.is(at - 1, "to|-|and")) {
            continue;
        }
        if (const auto grid = text.match("# columns|rows? x|*|by|of #", at);
            grid && !amount_at(text, grid->end - 1)) {
            return count * std::min(*text.number(grid->end - 1), largest_width);
        }
        if (is_plural(text, text.match("ascii? encoded|maze?", at + 1)->end)) {
            return count;
        }
    }
    return std::nullopt;
}

/// Whether the width is that of each element.
bool is_of_each(const Phrase& text, const Width& width)
{
    std::size_t clause = width.begin;
    while (clause > 0 && width.begin - clause < 6 && !text.is(clause - 1, ",|.|:|;|(")) {
        --clause;
    }
    return width.count == 1 &&
           (text.find("each|every", clause, width.begin) || text.is(width.end, "each|per|apiece") ||
            text.match("for|to each|every|a", width.end));
}

std::optional<Width> product_at(const Phrase& text, std::size_t at, unsigned factors)
{
    std::optional<Width> width = amount_at(text, at);
    if (const auto count = text.number(at); count && !width && factors > 0) {
        // "two 5-bit numbers"
        if (const std::size_t next = text.match("unsigned|signed?", at + 1)->end;
            text.is_word(at) && *count > 1 && text.is_digits(next)) {
            const auto each = amount_at(text, next);
            return times(each, *count, at, each ? each->end : 0);
        }
        const std::size_t sign = at + (is_plural(text, at + 1) ? 2 : 1);
        if (text.is(sign, "x|*|times|by") || (sign == at + 2 && text.is(sign, "of|at"))) {
            const auto each = product_at(text, sign + 1, factors - 1);
            return times(each, *count, at, each ? each->end : 0);
        }
    }
    width = width ? width : type_at(text, at);
    if (!width) {
        return std::nullopt;
    }
    // In C, the brackets follow the name.
    const std::size_t after =
        width->end + (at == 0 && text.is_word(width->end) && text.is(width->end + 1, "[") ? 1 : 0);
    const std::size_t end = width->end;
    for (std::size_t next = after; width;) {
        const auto count = text.is(next, "[") ? text.match("[ # ]", next) : text.match("x|* #", next);
        if (!count || amount_at(text, count->numbers[0]) || text.gap(count->numbers[0]) > 1) {
            return text.is(next, "[") && text.gap(next) == 0 && !count ? Width{.begin = at, .end = end}
                                                                       : width;
        }
        next = count->end;
        width = times(width, *text.number(count->numbers[0]), at, after == end ? next : end);
    }
    return width;
}

} // namespace

std::optional<Width> width_at(const Phrase& text, std::size_t at)
{
    if (const auto letter = text.match("n|m|len|length|count|size|num* *|x? #? bits|bytes|byte", at);
        letter &&
        (letter->end == at + 2 ? !text.is_digits(letter->end) &&
                                     (at == 0 || !text.is_word(at - 1) || text.is(at - 1, "is|by|then"))
                               : text.is(at + 1, "*|x"))) {
        return Width{.begin = at, .end = letter->end};
    }
    if (text.is(at, "variable|varies") || text.match("rest|remainder of the message|packet|datagram", at)) {
        return Width{.begin = at, .end = at + 1};
    }
    const auto span = span_at(text, at);
    return span ? span : product_at(text, at, 3);
}

std::optional<Width> first_width(const Phrase& text, std::size_t from, std::size_t to)
{
    for (std::size_t at = from; at < std::min(to, text.size()); ++at) {
        if (auto width = width_at(text, at)) {
            return width;
        }
    }
    return std::nullopt;
}

std::optional<Width> field_width(const Phrase& text, std::size_t from)
{
    std::optional<Width> width = first_width(text, from);
    for (auto next = width; next && width->is_rough; next = first_width(text, next->end)) {
        width = next->is_rough || next->span ? width : next;
    }
    if (!width || !width->bits || width->span) {
        return width;
    }
    const bool is_a_limit =
        text.find("up to", std::max<std::size_t>(width->begin, 2) - 2, width->begin) ||
        text.is(width->begin - 1, "most|max|maximum|least") ||
        (text.is(width->begin - 1, "to|-") && text.is_digits(width->begin - 2) &&
         text.gap(width->begin - 1) == text.gap(width->begin) && width->begin >= from + 2);
    if (is_a_limit) {
        const auto padding = text.find("pad*|fill*", from);
        const auto padded = padding ? first_width(text, padding->end) : std::nullopt;
        return padded ? padded : padding ? width : Width{.begin = width->begin, .end = width->end};
    }
    const std::uint64_t bits = *width->bits;
    const auto next = first_width(text, width->end);
    const std::uint64_t other = next && !next->span ? next->bits.value_or(0) : 0;
    if (bits == 0 || (!is_of_each(text, *width) && !count_in(text, from, width->begin))) {
        width->count = other != 0 && other < bits && bits % other == 0 && is_of_each(text, *next)
                           ? bits / other
                           : width->count;
        return width;
    }
    if (other > bits && other % bits == 0 && width->count == 1) {
        return times(width, other / bits, width->begin, width->end);
    }
    const auto count =
        is_of_each(text, *width) ? count_in(text, from, std::min(text.size(), width->end + 8)) : std::nullopt;
    return count ? times(width, *count, width->begin, width->end) : width;
}

} // namespace pacshark::spec
