#include "protocol/spec/messages/values.hpp"

#include "protocol/base/text.hpp"
#include "protocol/spec/fields/field_names.hpp"
#include "protocol/spec/messages/roles.hpp"

#include <algorithm>
#include <set>

namespace pacshark::spec {

namespace {

constexpr std::size_t most_words_in_a_value = 12;
constexpr std::size_t longest_note = 600; // in tokens
constexpr std::size_t most_notes = 8;

constexpr std::string_view units =
    "bit|bits|byte|bytes|char*|ascii|letters|digits|ms|milli*|times|fps|hz|%|^|squares|columns|rows|x|*|/";
/// With these, the number that is sent is not the number that is meant.
constexpr std::string_view recoding_words = "minus|subtract*|offset|divid*|steps|multipl*|modulo|mod|scaled|"
                                            "units|plus|bias*|halved|wrap*|clamp*|capped";

std::optional<std::int64_t> signed_at(const Phrase& text, std::size_t at)
{
    const bool is_negative = text.is(at - 1, "-") && text.gap(at) == 0 &&
                             (at == 1 || text.gap(at - 1) > 0 || text.is(at - 2, "(")) &&
                             !text.is_digits(at - 2);
    const auto number = text.number(at);
    return number && *number <= INT64_MAX
               ? std::optional((is_negative ? -1 : 1) * static_cast<std::int64_t>(*number))
               : std::nullopt;
}

bool is_boundary(const Phrase& text, std::size_t at)
{
    return text.starts_line(at) || text.is(at - 1, ",|;|:|(|.|and|or|where|while|so|with|-") ||
           text.gap(at) > 1;
}

/// The words of a value's name, up to the next value or the end of its clause.
std::size_t end_of_words(const Phrase& text, std::size_t at)
{
    const bool is_listed = text.starts_line(at - 1) || text.starts_line(at - 2);
    std::size_t end = at;
    for (std::size_t depth = 0; end < text.size() && end < at + most_words_in_a_value * (is_listed ? 2 : 1);
         ++end) {
        const bool is_quoted = is_listed && text.find("\"|'", end + 1, end + 4) &&
                               text.find("\"|'", std::max<std::size_t>(end, 3) - 3, end);
        const bool is_next =
            end > at &&
            ((text.is_digits(end) && (text.starts_line(end) || text.is(end + 1, "=|is|means|for|if|:"))) ||
             (text.is(end, "and|or") && text.is_digits(end + 1)));
        if (is_next ||
            (depth == 0 && !is_quoted && (text.is(end, ",|;|)") || text.ends_sentence(end)) &&
             !(is_listed && text.is(end, ",") && !text.is_digits(end + 1))) ||
            (is_listed && end > at && text.starts_line(end))) {
            break;
        }
        depth += text.is(end, "(") ? 1 : text.is(end, ")") && depth > 0 ? -1 : 0;
    }
    return end;
}

struct Spelt {
    std::size_t number; ///< its token
    std::string words;
};

std::vector<Spelt> numbers_before_names(const Phrase& text)
{
    std::vector<Spelt> found;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (!text.is_digits(at) || !text.number(at) || width_at(text, at) || text.is(at - 1, "/") ||
            text.is(at + 1, units) || text.match("to|-|..|or|and #", at + 1) ||
            (text.is(at - 1, "to|-|and") && text.is_digits(at - 2) && !text.starts_line(at))) {
            continue;
        }
        const std::size_t link = text.match("should|must? "
                                            ":|=|-|)|is|means|for|if|when|while|indicates|indicated|"
                                            "represents|corresponds? >|to|sent|returned? if|that|for?",
                                            at + 1)
                                     ->end;
        const std::size_t end = end_of_words(text, link);
        if ((link > at + 1 || (is_boundary(text, at) && text.is_word(link))) && end > link &&
            !text.is_digits(link) && !(text.is(at - 1, "=") && text.is_word(at - 2))) {
            found.push_back({at, std::string(text.spelling(link, end))});
            at = end - 1;
        }
    }
    return found;
}

std::vector<Spelt> names_before_numbers(const Phrase& text)
{
    std::vector<Spelt> found;
    for (auto link = text.find("=|( #"); link; link = text.find("=|( #", link->end)) {
        const bool is_glyph = text.is(link->begin - 1, "\"|'");
        std::size_t from = link->begin - (link->begin > 0 ? 1 : 0);
        while (from > 0 && from + 6 > link->begin && !text.starts_line(from) &&
               (is_glyph || (text.is_word(from - 1) && is_capitals(text.spelling(from - 1, from + 1)) &&
                             !text.is(from - 1, "and|or")))) {
            --from;
        }
        if ((is_glyph || text.is_word(link->begin - 1)) && text.is_digits(link->end - 1) &&
            !text.is(link->end, units) && (text.is(link->begin, "=") || text.is(link->end, ")"))) {
            // "status = 0  # the start"
            const bool is_remarked =
                text.word(link->end) == "#" && !is_capitals(text.spelling(from, link->begin));
            found.push_back(
                {link->end - 1,
                 std::string(is_remarked ? text.spelling(link->end + 1, end_of_words(text, link->end + 1))
                                         : text.spelling(from, link->begin))});
        }
    }
    return found;
}

/// How much of a field's name the words have, from 0 to 1, or more if they are just that.
double mention_of(const SpecField& field, const std::vector<std::string>& words)
{
    double best = 0;
    for (const std::string& name : {field.name, field.alias}) {
        std::vector<std::string> parts = name_parts(name);
        std::erase_if(parts, [](const std::string& part) {
            return part[0] <= '9' || is_one_of(part, "pos*|coord*|number|num|field|value|of|the|is|our|a");
        });
        const auto is_there = [&](const std::string& part) {
            return std::ranges::any_of(words, [&](const std::string& word) {
                return word == part ||
                       (part.size() > 2 && word.starts_with(part) && word.size() <= 2 * part.size() + 3) ||
                       (word.size() > 3 && part.starts_with(word));
            });
        };
        const auto found = static_cast<double>(std::ranges::count_if(parts, is_there));
        const bool has_axis = std::ranges::any_of(
            parts, [&](const std::string& part) { return is_one_of(part, "x|y") && is_there(part); });
        const double share = parts.empty() ? 0 : has_axis ? 1 : found / static_cast<double>(parts.size());
        best =
            std::max(best, share + (share == 1 && !has_axis ? found / static_cast<double>(words.size()) : 0));
    }
    return best;
}

/// The fields that a sentence is about: those of its label, or of its first words.
std::vector<SpecField*> subjects_of(const Phrase& sentence, std::vector<SpecField>& fields)
{
    constexpr std::size_t opening = 9;
    std::size_t end = label_length(sentence);
    if (end == 0 || sentence.is(0, "value|content|contents")) {
        end = std::min(sentence.find("#|should|must|is|are|can").value_or(Found{opening}).begin, opening);
        end = std::min(end, sentence.find("#").value_or(Found{end}).begin);
    }
    const std::vector<std::string> words = name_parts(sentence.spelling(0, end));
    const Role role = role_named(words);
    std::vector<SpecField*> best;
    double most = 1;
    for (SpecField& field : words.empty() ? std::span<SpecField>() : fields) {
        // "Velocity" is about the field "speed".
        const bool has_its_role = role != Role::none && role == role_of(field) &&
                                  (label_length(sentence) == end || sentence.is(0, "the"));
        const double score =
            field.is_filler() ? 0 : std::max(mention_of(field, words), has_its_role ? 1.0 : 0.0);
        if (score > most + 0.01) {
            best.clear();
            most = score;
        }
        if (score >= most - 0.01) {
            best.push_back(&field);
        }
    }
    // Where there is only one value, it needs no name.
    const auto holds_a_value = [](const SpecField& field) {
        return !field.is_filler() && role_of(field) != Role::seq &&
               !is_one_of(name_key(field.name), "t|type");
    };
    if (best.empty() && sentence.match("value|content :") &&
        std::ranges::count_if(fields, holds_a_value) == 1) {
        best.push_back(&*std::ranges::find_if(fields, holds_a_value));
    }
    return best;
}

void add_to_note(Phrase& note, const Phrase& more, const std::string& lead)
{
    if (note.size() < longest_note) {
        const unsigned end = note.line(note.size() - 1);
        note = Phrase(note.text() + (more.line() > end ? std::string(more.line() - end, '\n') : " ") + lead +
                          more.text(),
                      note.line());
    }
}

void gather_notes(SpecMessage& message, const Passages& passages, std::span<const std::size_t> section)
{
    std::set<unsigned> defining;
    for (const SpecField& field : message.fields) {
        if (field.is_defined) {
            defining.insert(field.text.line());
        }
    }
    std::vector<SpecField*> current;
    std::size_t indent = 0;
    for (const std::size_t at : section) {
        const Passage& passage = passages[at];
        const Phrase& text = passage.words;
        const bool is_value = (text.is_digits(0) && label_length(text) > 0) ||
                              (passage.number && passage.is_item && text.size() < most_words_in_a_value) ||
                              text.match("= #", label_length(text)) || text.match("= #", text.size() - 2);
        const bool goes_on = text.is_word(0) && text.spelling(0) == text.word(0) && !passage.is_item &&
                             label_length(text) == 0;
        if (defining.contains(passage.line()) || !(is_value || goes_on || passage.indent > indent)) {
            current.clear();
        }
        for (const Phrase& sentence : defining.contains(passage.line()) ? std::vector<Phrase>()
                                      : is_value                        ? std::vector{text}
                                                                        : text.sentences()) {
            std::vector<SpecField*> subjects = is_value && !current.empty()
                                                   ? std::vector<SpecField*>()
                                                   : subjects_of(sentence, message.fields);
            std::erase_if(subjects, [](const SpecField* field) { return field->notes.size() >= most_notes; });
            if (!subjects.empty()) {
                current = subjects;
                indent = passage.indent;
            } else if (!is_value && label_length(sentence) > 0 && sentence.line() == text.line() &&
                       sentence.size() == text.sentences()[0].size()) {
                current.clear();
            }
            for (SpecField* field : current) {
                if (subjects.empty()) {
                    add_to_note(field->notes.back(), sentence,
                                passage.number && is_value ? std::to_string(*passage.number) + ": " : "");
                } else {
                    field->notes.push_back(sentence);
                }
            }
        }
    }
}

} // namespace

std::optional<Stated<ValueRange>> range_in(const Phrase& text)
{
    if (text.has(recoding_words)) {
        return std::nullopt;
    }
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (const auto width = width_at(text, at)) {
            at = width->end - 1;
            continue;
        }
        std::optional<Found> found = text.match("# to|-|..|...|through|~ -|+? #", at);
        found = found ? found : text.match("between|range # and|, #", at);
        found = found ? found : text.match("[ # , # ]", at);
        std::optional<Found> limit = text.match("at|up|no|not most|to|more|greater|higher than? #", at);
        limit = limit ? limit : text.match("max|maximum value? is|of|:|=? #", at);
        const std::optional<Found>& either = found ? found : limit;
        if (!either || text.is(either->end, units) ||
            (text.is(either->end, "+|-") && text.is_digits(either->end + 1)) ||
            text.is(at - 1, "section|sections|rfc|step|steps|line|lines|page") ||
            !text.is_digits(either->numbers.back())) {
            continue;
        }
        const auto low = found ? signed_at(text, found->numbers[0]) : 0;
        const auto high = signed_at(text, either->numbers.back());
        if (low && high && *low < *high) {
            return Stated<ValueRange>{{*low, *high}, text.line(either->numbers.back())};
        }
    }
    return std::nullopt;
}

std::vector<ValueName> labels_in(const Phrase& text, std::uint64_t bits)
{
    const std::vector<Spelt> before = numbers_before_names(text);
    const std::vector<Spelt> after = names_before_numbers(text);
    std::vector<Spelt> found = after.size() >= before.size() ? after : before;
    // A list with a line for each value overrules the prose around it.
    const auto is_in_prose = [&](const Spelt& each) {
        return !text.starts_line(each.number) &&
               !(text.is(each.number - 1, "=") &&
                 (each.number + 1 == text.size() || text.starts_line(each.number + 1) ||
                  text.word(each.number + 1) == "#"));
    };
    if (std::ssize(found) - std::ranges::count_if(found, is_in_prose) > 2) {
        std::erase_if(found, is_in_prose);
    }
    const bool is_binary = !found.empty() && std::ranges::all_of(found, [&](const Spelt& each) {
        const std::string_view digits = text.word(each.number);
        return digits.size() > 1 && digits.find_first_not_of("01") == std::string_view::npos &&
               (digits.size() == bits || digits.size() == text.word(found[0].number).size());
    });
    std::vector<ValueName> labels;
    for (const Spelt& each : found) {
        const auto value =
            is_binary ? number_in<std::uint64_t>(text.word(each.number), 2) : text.number(each.number);
        if (value && labels.size() < most_fields &&
            std::ranges::count(labels, *value, &ValueName::value) == 0) {
            labels.push_back({*value, each.words, text.line(each.number)});
        }
    }
    return labels;
}

void read_values(SpecMessage& message, const Passages& passages, std::span<const std::size_t> section)
{
    for (SpecField& field : message.fields) {
        // "D: the direction, 2 bits" and "D: 2-bit direction" both say what D stands for.
        if (field.alias.empty() && name_key(field.name).size() <= 4 && message.keyword.empty() &&
            static_cast<std::size_t>(&field - message.fields.data()) !=
                message.type_field.value_or(SIZE_MAX)) {
            field.alias = alias_in(field.text);
        }
    }
    gather_notes(message, passages, section);
    for (SpecField& field : message.fields) {
        const std::uint64_t bits = field.bits.value_or(0) / field.count;
        if (name_key(field.name).size() <= 2 && role_of(field) == Role::none && !field.notes.empty() &&
            name_key(field.name) != "t") {
            field.alias = alias_in(field.notes[0]);
        }
        field.range = range_in(field.text);
        field.labels = labels_in(field.text, bits);
        for (const Phrase& note : field.notes) {
            // Only the sentence that names the field is surely about it.
            const std::vector<Phrase> sentences = note.sentences();
            if (!field.range) {
                field.range =
                    range_in(label_length(note) > 0 && field.notes.size() == 1 ? note : sentences[0]);
            }
            if (std::vector<ValueName> labels = labels_in(note, bits);
                labels.size() > field.labels.size() && field.labels.size() < 2) {
                field.labels = std::move(labels);
            }
        }
    }
}

} // namespace pacshark::spec
