#include "protocol/spec/text/titles.hpp"

#include "protocol/spec/text/widths.hpp"

namespace pacshark::spec {

namespace {

constexpr std::size_t longest_title = 16;
constexpr std::string_view general_words =
    "the|a|an|of|and|for|is|are|in|its|this|as|follows|like|looks|below|here|message|messages|msg|packet|"
    "packets|datagram|"
    "datagrams|frame|format|formats|layout|layouts|content|contents|structure|encoding|encoded|field|fields|"
    "type|types|"
    "timing|transport|protocol|used|tcp|udp|package|internal|note|notes|example|examples|size|length|total|"
    "description|"
    "purpose|body|payload|diagram|where|when|sent|wire|binary|bytes|byte|bits|definition|definitions|details|"
    "each|every|"
    "opcode|code|no|number|id|whole|entire|same|next|first|last|other|following|section|usage|meaning|"
    "explanation|frequency|values|value";

bool parts_a_title(const Phrase& text, std::size_t at)
{
    // "PLAYER 2" is one name.
    const bool ends_a_name =
        at + 1 == text.size() && text.is_word(at - 1) && is_capitals(text.spelling(at - 1));
    return text.is(at, "(|)|[|]|:|,|=|>|;|.|\"|*|#") ||
           (text.is(at, "-|/") && (text.gap(at) > 0 || text.gap(at + 1) > 0)) || text.gap(at) > 1 ||
           (text.is_digits(at) && !ends_a_name);
}

} // namespace

std::string subject_in(const Phrase& text, std::size_t from, std::size_t to)
{
    const auto is_general = [&](std::size_t at) {
        // A message may be called CODE or LENGTH.
        const bool is_named = is_capitals(text.spelling(at)) && !is_capitals(text.spelling(0, text.size())) &&
                              !text.is(at, "tcp|udp|id");
        return !text.is_word(at) || (text.is(at, general_words) && !is_named);
    };
    const std::size_t end = to;
    while (from < to && is_general(from)) {
        ++from;
    }
    while (to > from && is_general(to - 1) &&
           !(text.is_digits(to - 1) && to == from + 2 && text.is_word(from) && to == text.size())) {
        --to;
    }
    // "Maze Layout" is a name, but not "MOVE layout" or "Maze message layout".
    const bool has_a_tail = to > from && to < end && text.is(to, "layout|code|id|number|size|length") &&
                            text.spelling(to)[0] <= 'Z' && !is_capitals(text.spelling(from, to)) &&
                            to + 1 == text.size();
    to += has_a_tail ? 1 : 0;
    return name_parts(text.spelling(from, to)).size() <= most_words_in_a_subject
               ? std::string(text.spelling(from, to))
               : "";
}

bool is_title_like(const Passage& passage)
{
    const Phrase& text = passage.words;
    const bool is_sentence = text.ends_sentence(text.size() - 1) && text.size() > 4;
    return passage.heading != 0 ||
           (text.size() > 0 && text.size() <= longest_title && !is_sentence &&
            text.line() == text.line(text.size() - 1) &&
            (label_length(text) == 0 || label_length(text) + 1 >= text.size() || passage.follows_blank));
}

std::string subject_of(const Passage& passage)
{
    const Phrase& text = passage.words;
    std::string first;
    for (std::size_t from = 0, at = 0; at <= text.size() && text.size() <= 2 * longest_title; ++at) {
        if (at < text.size() && !parts_a_title(text, at)) {
            continue;
        }
        std::string subject = subject_in(text, from, at);
        if (is_capitals(subject) || (!subject.empty() && !first.empty() && text.is(from - 1, ",|-"))) {
            return is_capitals(subject) && (first.empty() || passage.heading != 0) ? subject : first;
        }
        first = first.empty() ? subject : first;
        from = at + (text.is_word(at) ? 0 : 1);
    }
    return first;
}

bool names_a_message(const Passage& passage)
{
    const Phrase& text = passage.words;
    const std::string subject = is_title_like(passage) && !passage.is_row ? subject_of(passage) : "";
    const auto width = first_width(text);
    const bool has_type = text.has("type|opcode|id|code =|:? #") && !width_at(text, text.find("#")->begin);
    if (subject.size() < 3 || (label_length(text) > 0 && text.is(0, "type") && !text.is_digits(1))) {
        return false;
    }
    const bool leads =
        text.spelling(0, text.size()).starts_with(subject) || text.is_digits(0) || !text.is_word(0);
    return passage.heading != 0
               ? is_capitals(subject) || has_type || text.has("message|packet")
               : (has_type && (leads || text.is_digits(1))) ||
                     (!width && (text.has("message|packet")
                                     ? !passage.is_item && text.size() < 12
                                     : is_capitals(subject) && leads && passage.follows_blank &&
                                           (label_length(text) == 0 ||
                                            label_length(text) + 1 == text.size() || !passage.is_item)));
}

std::optional<Side> sender_in_title(const Passage& passage)
{
    const auto title = passage.words.match(
        "messages? sent? from|by? the? client|server -? >|to? the? client|server? messages|packets? :?");
    return passage.heading != 0 && title && title->end == passage.words.size()
               ? std::optional(passage.words.word(passage.words.find("client|server")->begin) == "client"
                                   ? Side::client
                                   : Side::server)
               : std::nullopt;
}

std::optional<Side> sender_above(const Passages& passages, std::size_t at)
{
    for (unsigned level = UINT32_MAX; at != SIZE_MAX && level > 1; --at) {
        if (passages[at].heading != 0 && passages[at].heading < level) {
            level = passages[at].heading;
            if (const auto side = sender_in_title(passages[at])) {
                return side;
            }
        }
    }
    return std::nullopt;
}

} // namespace pacshark::spec
