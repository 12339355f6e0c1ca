#include "protocol/spec/messages/names.hpp"

#include "protocol/base/text.hpp"

#include <algorithm>

namespace pacshark::spec {

namespace {

constexpr std::size_t farthest_look_back = 80;

constexpr std::string_view type_words =
    "type|t|code|opcode|op|id|tag|kind|msg_type|msgtype|type_id|msg_id|number";

/// "MOVE messages consist of", "The JOIN packet", "JOIN has".
std::string subject_of_sentence(const Phrase& text)
{
    const std::size_t from = text.is(0, "a|an|the|each|every") ? 1 : 0;
    if (const auto noun = text.find(message_words, from + 1, from + most_words_in_a_subject + 1);
        noun &&
        !text.find("is|are|has|of|to|in|with|this|these|all|if|when|sends|send|a|the|,", from, noun->begin)) {
        return subject_in(text, from, noun->begin);
    }
    std::size_t end = from;
    while (text.is_word(end) && is_capitals(text.spelling(end)) && !text.is(end, "must|should|may|tcp|udp")) {
        ++end;
    }
    return text.spelling(from, end).size() > 2 ? std::string(text.spelling(from, end)) : "";
}

/// A name in capitals, or a few words that run to the end of an item.
std::string name_at(const Phrase& text, std::size_t at, std::size_t& end)
{
    end = at;
    const bool in_capitals = is_capitals(text.spelling(at));
    const auto joins = [&](std::size_t place) {
        return text.is(place, "-|/") && text.gap(place) == 0 && text.gap(place + 1) == 0 &&
               text.is_word(place + 1);
    };
    const auto goes_on = [&] {
        return joins(end) || joins(end - 1) ||
               (text.is_word(end) && text.gap(end) == 1 &&
                (!in_capitals || is_capitals(text.spelling(end))) &&
                !text.is(end, "tcp|udp|must|should|has|is|with") && !text.is(end, message_words));
    };
    while (end == at ? text.is_word(at) : goes_on()) {
        ++end;
    }
    return end - at <= most_words_in_a_subject ? std::string(text.spelling(at, end)) : "";
}

void add_numbered_names(TypeTable& table, const Passage& passage, std::uint64_t bits)
{
    const Phrase& text = passage.words;
    const auto add = [&](const std::string& name, std::size_t at) {
        const auto number = width_at(text, at) || text.is(at + 1, "ms|times|hz|fps|seconds|per|of")
                                ? std::nullopt
                                : type_number_at(text, at, bits);
        NumberedName& known = table.try_emplace(name_key(name), NumberedName{name, {}, true}).first->second;
        if (number && known.is_only_counted) {
            known = {name, {*number, text.line(at)}, false};
        } else if (known.number.line == 0) {
            table.erase(name_key(name));
        }
    };
    std::size_t end = 0;
    if (const std::string name = name_at(text, 0, end);
        passage.number && passage.is_item && !name.empty() && !text.is_word(end)) {
        table.try_emplace(name_key(name), NumberedName{name, {*passage.number, passage.line()}, true});
    }
    for (std::size_t at = 0; at < text.size(); at = std::max(end, at + 1)) {
        end = at;
        const bool starts =
            at == 0 || text.is(at - 1, ",|;|:|and") || text.gap(at) > 1 || text.starts_line(at);
        if (text.is_digits(at) && (starts || text.is(at - 1, type_words))) {
            const std::size_t next = text.match(":|=|-|is|for|means|)? >|a|an|the?", at + 1)->end;
            const std::string name = name_at(text, next, end);
            if (!subject_in(text, next, end).empty() &&
                (is_capitals(name) || (at == 0 && (!text.is_word(end) || text.is(end, message_words))))) {
                add(name, at);
            }
        } else if (text.is_word(at) && (is_capitals(text.spelling(at)) || at == 0)) {
            const std::string name = name_at(text, at, end);
            const bool is_plain = is_capitals(name) || passage.is_row || text.size() == end + 2;
            const auto link = text.match("message|messages? :|=|-|is|has|uses|(|gets? >|the|a? "
                                         "type|code|opcode|id? number|value|=? binary? #",
                                         end);
            const auto in_row = passage.is_row && at == 0 ? text.find("value binary? #", end) : std::nullopt;
            if (!name.empty() && is_plain &&
                (in_row || (link && text.is_digits(link->end - 1) &&
                            (link->end > end + 1 || text.gap(end) > 1 || (starts && is_capitals(name)))))) {
                add(name, (in_row ? in_row : link)->end - 1);
                end = (in_row ? in_row : link)->end;
            }
        }
    }
}

} // namespace

std::optional<std::uint64_t> type_number_at(const Phrase& text, std::size_t at, std::uint64_t bits)
{
    const std::string_view digits = text.word(at);
    const bool is_said_to_be = text.is(at - 1, "binary") || text.match("in|(? binary", at + 1) ||
                               (text.is(at + 1, "b") && text.gap(at + 1) == 0);
    const bool is_decimal = text.find("decimal", std::max<std::size_t>(at, 4) - 4, at).has_value();
    if (text.is_digits(at) && !is_decimal && (is_said_to_be || (digits.size() == bits && bits > 1)) &&
        digits.find_first_not_of("01") == std::string_view::npos) {
        return number_in<std::uint64_t>(digits, 2);
    }
    return text.number(at);
}

std::optional<Stated<std::uint64_t>> type_stated_in(const Phrase& text, std::uint64_t bits, bool in_prose)
{
    const auto is_a_type = [&](std::size_t at) {
        return text.number(at) &&
               (text.is_digits(at) || text.is(at - 1, "type|value") ||
                (text.is(at - 1, "is") && !text.is_word(at + 1))) &&
               !width_at(text, at) && !text.match("-|to|..|... #", at + 1) &&
               !(text.is(at - 1, "-|to") && text.is_digits(at - 2)) &&
               !text.is(at - 1, "bit|bits|byte|bytes|section|table|rfc|size") &&
               !text.is(at + 1, "message|messages|types|different|possible|values|ms|times");
    };
    for (std::size_t at = 0; at < text.size(); ++at) {
        std::optional<Found> link;
        if ((text.is(at, type_words) || text.word(at).ends_with("_type")) &&
            !(in_prose && text.is_word(at - 1) &&
              text.is(at - 1, "sequence|ghost|port|student|player|level|object|tile")) &&
            (!in_prose || !text.is(at, "number"))) {
            link = text.match("field|byte|nibble|bits|number|code|id|value? is|:|=|of|-|(? set|always|equal? "
                              "to? value|decimal|binary|the? binary? #",
                              at + 1);
            link = link ? link : text.match("field|value|number? for|of|in ~ is #", at + 1);
        } else if (text.is(at, "message|msg|packet") && in_prose) {
            link = text.match(at == 0 ? "number? #" : "number #", at + 1);
        } else if (!in_prose && !text.is_digits(at)) {
            link = text.is_word(at) &&
                           !text.is(at, "value|is|always|to|be|binary|decimal|of|equals|holds|contains|hex")
                       ? std::nullopt
                       : text.match("#", at + 1);
        }
        if (link && is_a_type(link->end - 1)) {
            return Stated<std::uint64_t>{*type_number_at(text, link->end - 1, bits),
                                         text.line(link->end - 1)};
        }
    }
    return std::nullopt;
}

TypeTable type_table_of(const Passages& passages, std::uint64_t bits)
{
    TypeTable table;
    for (const Passage& passage : passages) {
        add_numbered_names(table, passage, bits);
    }
    return table;
}

std::string name_in_type(const Phrase& text)
{
    const auto lead = text.find("type|for =?", 1);
    for (auto found = lead; found; found = text.find("type|for =?", found->end)) {
        std::size_t end = 0;
        const std::string name =
            text.is(found->end, "field|of|is|the|this|each") ? "" : name_at(text, found->end, end);
        if (is_capitals(name) || (!name.empty() && text.is(end, "has"))) {
            return name;
        }
    }
    return "";
}

std::optional<NameFound> name_before(const Passages& passages, std::size_t from, std::size_t before,
                                     const std::string& own, const TypeTable& known)
{
    struct Candidate {
        std::string name;
        double votes = 0;
        std::size_t passage = 0;
    };
    std::map<std::string, Candidate> candidates;
    const auto vote = [&](const std::string& name, double weight, std::size_t index, bool is_title) {
        if (name_key(name).empty()) {
            return;
        }
        Candidate& candidate =
            candidates.try_emplace(name_key(name), Candidate{name, 0, index}).first->second;
        const double bonus = (is_capitals(name) ? 0.5 : 0) + (known.contains(name_key(name)) ? 0.5 : 0);
        candidate.votes += weight * (1 + bonus) / (1 + static_cast<double>(before - index) / 16);
        candidate.passage = is_title ? index : candidate.passage;
        // The nearest spelling wins, but MAZE_UPDATE is better than "maze update".
        if (name.find('_') != std::string::npos && candidate.name.find('_') == std::string::npos) {
            candidate.name = name;
        }
    };
    vote(own, 1.5, before, false);
    unsigned level = UINT32_MAX;
    for (std::size_t index = before;
         index-- > std::max(from, before - std::min(before, farthest_look_back));) {
        const Passage& passage = passages[index];
        const std::string subject =
            (is_title_like(passage) && !passage.is_row) || passage.heading != 0 ? subject_of(passage) : "";
        if (sender_in_title(passage)) {
            continue;
        }
        if (passage.heading != 0 && !subject.empty()) {
            if (passage.heading >= level) {
                break;
            }
            vote(subject, level == UINT32_MAX ? 4 : 2, index, true);
            if (names_a_message(passage) || known.contains(name_key(subject))) {
                break;
            }
            level = passage.heading;
        } else if (level == UINT32_MAX || passage.heading == 0) {
            const bool is_sure = names_a_message(passage) ||
                                 (passage.follows_blank && known.contains(name_key(subject))) ||
                                 (passage.words.is(0, "type") && label_length(passage.words) == 1);
            const bool is_alone = passage.follows_blank && !passage.is_item &&
                                  (label_length(passage.words) == 0 || is_capitals(subject) ||
                                   passage.words.size() == label_length(passage.words) + 1);
            vote(subject,
                 level != UINT32_MAX ? 0.1
                 : is_sure           ? 3
                 : is_alone          ? 1.5
                                     : 0.25,
                 index, is_sure || is_alone);
            for (const Phrase& sentence :
                 subject.empty() || !is_sure ? passage.words.sentences() : std::vector<Phrase>()) {
                vote(subject_of_sentence(sentence),
                     level != UINT32_MAX                                              ? 0.1
                     : first_width(sentence) || sentence.has("encoded|format|layout") ? 2
                                                                                      : 0.5,
                     index, false);
            }
        }
    }
    const auto best =
        std::ranges::max_element(candidates, {}, [](const auto& each) { return each.second.votes; });
    if (best == candidates.end() || best->second.votes < 0.5) {
        return std::nullopt;
    }
    std::string name = on_one_line(best->second.name);
    if (is_capitals(name)) {
        std::ranges::replace(name, ' ', '_');
    }
    return NameFound{name, best->second.passage};
}

} // namespace pacshark::spec
