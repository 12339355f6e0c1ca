#include "protocol/spec/fields/entries.hpp"

#include "protocol/spec/fields/field_names.hpp"
#include "protocol/spec/fields/sizes.hpp"

#include <algorithm>

namespace pacshark::spec {

namespace {

constexpr std::size_t most_lines_under_a_field = 40;

constexpr std::string_view whole_words =
    "message*|packet*|datagram*|total|totals|totalling|totaling|altogether|overall|payload|body|header|makes";

SpecField field_of(FieldLabel label, const Phrase& text, const std::optional<Width>& width)
{
    SpecField field{
        .name = std::move(label.name), .alias = std::move(label.alias), .line = text.line(), .text = text};
    if (width) {
        field.bits = width->bits;
        field.count = width->count;
        field.varies = !width->bits;
        field.span = width->span;
        // A place and a width may both be given, and may disagree.
        const auto other =
            width->span ? field_width(text, width->end) : first_width(text, width->end, width->end + 3);
        if (other && other->bits && !other->is_rough && width->span && !other->span &&
            other->begin <= width->end + 4) {
            field.bits = other->bits;
            field.count = other->count;
        } else if (other && other->span) {
            const bool is_within =
                width->span && width->in_bytes && !other->in_bytes && other->begin <= width->end + 1;
            field.bits = is_within ? other->bits : field.bits;
            field.span = is_within ? std::nullopt : width->span ? width->span : other->span;
        }
    }
    // Elements may be counted after the name, as in "cells[868]".
    if (const Phrase name(field.name, 0); name.match("[ # ]", name.size() - 3)) {
        const std::uint64_t count = std::min<std::uint64_t>(*name.number(name.size() - 2), UINT16_MAX);
        if (field.bits && field.count == 1 && *field.bits <= 64 && count > 0) {
            field.count = count;
            field.bits = *field.bits * count;
        }
        field.name = name.spelling(0, name.size() - 3);
    }
    return field;
}

/// A piece of a sentence or of a layout on one line: "x takes 10 bits", "a 4-bit type", "y (10 bits)".
std::optional<SpecField> field_in_piece(const Phrase& piece)
{
    const auto width = field_width(piece);
    if (!width || (piece.is(width->begin, "variable") && piece.has("message*"))) {
        return std::nullopt;
    }
    std::string name = words_from(piece, 0, width->begin);
    if (name.empty() || (Phrase(name, 0).has(whole_words) && !Phrase(name, 0).has("id|type|code|length")) ||
        (is_capitals(name) && name.size() > 3)) {
        const std::size_t unit = width->begin + (piece.is(width->begin + 1, "-") ? 2 : 1);
        name = piece.is(unit, "unused|spare|zero|reserved|padding") ? std::string(piece.word(unit))
                                                                    : words_from(piece, width->end);
    }
    const bool is_whole =
        name.empty() ||
        Phrase(name, 0).match("total|all|altogether|header|payload|body|length|size?", 0)->end ==
            Phrase(name, 0).size();
    return is_whole && name_key(name) != "length" ? std::nullopt
                                                  : std::optional(field_of({name}, piece, width));
}

/// Cuts at marks that are not in round brackets, and at the words that join a list.
std::vector<Phrase> pieces_of(const Phrase& text, bool is_prose)
{
    std::vector<Phrase> pieces;
    std::size_t from = 0;
    for (std::size_t at = 0, depth = 0; at <= text.size(); ++at) {
        depth += text.is(at, "(") ? 1 : text.is(at, ")") && depth > 0 ? -1 : 0;
        const bool is_count = text.match("[ # ]", at) || text.match("[ # ]", at - 2);
        const bool is_cut = text.is(at, ",|;|+|<|>|{|}") || text.word(at) == "|" ||
                            (text.is(at, "[|]") && !is_count) || text.ends_sentence(at) ||
                            (is_prose && (text.is(at, "then|followed|plus") ||
                                          (text.is(at, "and|:") && first_width(text, from, at))));
        const bool is_after_bracket =
            !is_prose && depth == 0 && text.is_word(at) &&
            (text.is(at - 1, ")") ? text.is(at + 1, "(") || text.is(at + 2, "(")
                                  : text.match(": #", at - 2) && text.match(": #", at + 1));
        if (at == text.size() || (depth == 0 && is_cut) || is_after_bracket) {
            if (at > from) {
                pieces.push_back(text.part(from, at));
            }
            from = at + (is_after_bracket ? 0 : 1);
        }
    }
    return pieces;
}

/// "[type:4][x:10]", "type (4 bits) | x (10 bits)".
std::vector<SpecField> fields_on_one_line(const Phrase& whole)
{
    // A title may stand before it.
    const std::size_t label = label_length(whole);
    const bool is_named =
        whole.find("type|opcode|id #", 0, label) || whole.find("fields|layout|format|payload", 0, label);
    const bool has_title = label > 0 && whole.is(label, ":|=") &&
                           (is_named || (!whole.number(label + 1) && !width_at(whole, label + 1)));
    const Phrase text = has_title ? whole.part(label + 1) : whole;
    const bool is_boxed = text.is(0, "[|<|{") || text.text().find('|') != std::string::npos;
    std::vector<SpecField> fields;
    bool in_bytes = false;
    for (const Phrase& piece : pieces_of(text, false)) {
        const std::size_t bare = piece.size() - (piece.is(piece.size() - 1, ")") ? 2 : 1);
        const auto width = first_width(piece, 0, most_words_in_a_name + 2);
        if (auto field = width ? field_in_piece(piece) : std::nullopt;
            field &&
            (is_boxed || (has_title && is_named) || (width->begin > 0 && width->end + 6 > piece.size()))) {
            const std::size_t own = label_length(piece);
            field->name = own > 0 && own < width->begin ? piece.spelling(0, own) : field->name;
            fields.push_back(std::move(*field));
        } else if (const auto mark = piece.find(":|( #", 1, most_words_in_a_name + 1);
                   mark && piece.is_word(0) && piece.is_digits(mark->end - 1) &&
                   (is_boxed || mark->end - 1 == bare) && piece.number(mark->end - 1) < UINT16_MAX) {
            const std::uint64_t amount = *piece.number(mark->end - 1);
            in_bytes = in_bytes || (fields.empty() && amount == 1); // no type field is one bit wide
            const std::size_t end = piece.match("x|* #", mark->end).value_or(*mark).end;
            const Phrase with_unit(std::string(piece.spelling(0, end)) + (in_bytes ? " bytes " : " bits ") +
                                       std::string(piece.spelling(end, piece.size())),
                                   piece.line());
            fields.push_back(field_of({std::string(piece.spelling(0, mark->begin))}, with_unit,
                                      field_width(with_unit, mark->begin)));
        } else if (fields.size() > 1 && size_stated_in(piece)) {
            break;
        } else if (!is_boxed || fields.empty()) {
            return {};
        } else if (piece.size() <= most_words_in_a_name && !width) {
            fields.push_back(field_of({piece.text()}, piece, std::nullopt));
        }
    }
    return fields.size() >= 2 || is_boxed ? fields : std::vector<SpecField>();
}

/// A passage and those under it as one text, each on its own line.
Phrase with_lines_under(std::span<const Passage> passages)
{
    std::string text = passages[0].words.text();
    unsigned line = passages[0].words.line(passages[0].words.size() - 1);
    for (const Passage& under : passages.subspan(1)) {
        text.append(under.line() - std::min(line, under.line()), '\n');
        text += under.number && under.is_item ? std::to_string(*under.number) + ": " + under.words.text()
                                              : under.words.text();
        line = under.words.line(under.words.size() - 1);
    }
    return {text, passages[0].line()};
}

std::size_t passages_under(std::span<const Passage> passages)
{
    std::size_t count = 0;
    for (const Passage& next : passages.subspan(1)) {
        // A list of values often stands no further in than its field.
        const bool is_value = next.words.is_digits(0) && label_length(next.words) == 1 &&
                              !first_width(next.words) && !next.is_row;
        if ((next.indent <= passages[0].indent + 1 && !is_value) || next.heading != 0 ||
            !next.picture.empty() || count == most_lines_under_a_field) {
            break;
        }
        ++count;
    }
    return count;
}

Entries listed_entries(std::span<const Passage> passages, std::size_t& length)
{
    const Phrase& own = passages[0].words;
    const std::size_t start = own.is(0, "[|(") && width_at(own, 1) ? 1 : 0;
    const auto leading = width_at(own, start);
    const std::size_t label = leading ? 0 : end_of_label(own);
    const bool is_total = own.match("total size|bits|bytes? :").has_value();
    const bool is_size = !passages[0].is_item && label_length(own) == 0 &&
                         size_stated_in(own.sentences()[0]) && !own.is(label, "(|[");
    if ((!leading && label == 0) || is_size ||
        (label > 0 && (passages[0].is_row ? is_total : is_remark(own)))) {
        return {};
    }
    const auto under = passages.subspan(1, passages_under(passages));
    const auto sized_under =
        std::ranges::count_if(under, [](const Passage& each) { return first_width(each.words).has_value(); });
    const bool has_own = first_width(own, label).has_value();
    const bool is_group = Phrase(std::string(own.spelling(0, label)), 0)
                              .has("message*|packet*|header|payload|body|fields|format|layout") ||
                          (is_capitals(own.spelling(0, label)) && own.spelling(0, label).size() > 3 &&
                           !passages[0].is_row && (sized_under > 1 || !has_own));
    const auto names_the_type = [](const Passage& each) {
        return first_width(each.words) && each.words.find("type|opcode", 0, 7);
    };
    const auto is_only_a_width = [](const Passage& each) {
        return !first_width(each.words) || label_length(each.words) == 0;
    };
    if (sized_under > 0 &&
        (is_group || (sized_under > 1 && names_the_type(under[0])) ||
         (!has_own && (sized_under > 1 || !std::ranges::all_of(under, is_only_a_width))))) {
        return {}; // it is the title of the fields under it
    }
    // "MOVE (4 bytes)" is a title if the type comes next.
    const bool leads = passages.size() > 1 && names_the_type(passages[1]) && !passages[0].is_row &&
                       !own.has("seq*|length|version|magic|counter|type");
    if (leads && label > 0 &&
        ((passages[0].follows_blank && !passages[1].follows_blank && !passages[0].is_item) ||
         (is_capitals(own.spelling(0)) && own.word(0).size() > 3))) {
        return {};
    }
    length = 1 + under.size();
    const Phrase text = with_lines_under(passages.first(length));
    const auto width = field_width(has_own ? own : text, leading ? start : label);
    if (leading) {
        std::string name = own.is(start + 1, "unused|spare|zero|reserved|padding")
                               ? std::string(own.word(start + 1))
                               : words_from(own, leading->end);
        const auto bit_field = own.match(": #", leading->end + 1);
        const bool is_c = bit_field && own.is(bit_field->end, ";") && own.number(bit_field->end - 1) <= 64;
        return name.empty() ? Entries()
                            : Entries{{field_of({std::move(name)}, text,
                                                is_c ? Width{own.number(bit_field->end - 1)} : width)}};
    }
    Entries entries;
    for (FieldLabel& each : names_in(own, label)) {
        if (!each.name.empty() && (width || !own.is_digits(0))) {
            entries.fields.push_back(field_of(std::move(each), text, width));
        }
    }
    // Without "each", the width may be that of all together.
    entries.is_doubtful = entries.fields.size() > 1 && !text.has("each|both|apiece");
    return entries;
}

} // namespace

bool is_remark(const Phrase& text)
{
    const std::size_t label = label_length(text);
    const auto width = width_at(text, label + 1);
    if (text.is(0, "total|totals|totalling|totaling|overall") ||
        text.match("message|packet|payload|body size|length")) {
        return !text.match("total score|points|food") &&
               !(width && text.has("following|follow|follows|number"));
    }
    if (label == 1 && text.is(0, "size|length")) {
        // A field of that name says what it counts.
        return !width || words_from(text, width->end).empty() ||
               text.has("includ*|total|altogether") != text.has("number|count*|how");
    }
    return label > 0 && label <= 3 &&
           (text.is(0, "timing|transport|protocol|note|notes|nb|example*|e|sent|when|purpose|description|"
                       "frequency|rate|"
                       "content|contents|response|usage|why|reason|use|sender|port|summary|encoding")
                ? !width_at(text, label + 1) && !(text.is(0, "e|reason|rate|sender") && first_width(text))
                : text.is(0, "direction|from") && text.has("client|server|both|host|either|peer*") &&
                      !first_width(text));
}

Entries entries_in_prose(const Phrase& text)
{
    Entries entries{.is_prose = true};
    for (const Phrase& sentence : text.sentences()) {
        const std::vector<Phrase> pieces = pieces_of(sentence, true);
        for (const Phrase& each : pieces) {
            // "the password, which takes 8 bytes"
            const Phrase piece =
                each.is(0, "which") && &each != pieces.data()
                    ? Phrase(name_before_clause(*(&each - 1)) + ' ' + each.text(), each.line())
                    : each;
            auto field =
                size_stated_in(piece) &&
                        (pieces.size() == 1 ||
                         piece.has("total|totals|totalling|totaling|message*|packet*|makes|so|altogether"))
                    ? std::nullopt
                    : field_in_piece(piece);
            if (field) {
                const auto width = first_width(piece);
                const auto second = first_width(piece, width->end);
                entries.is_doubtful =
                    entries.is_doubtful || (second && second->bits != field->bits &&
                                            width->bits == field->bits && field->count == 1);
                // "x and y take 10 bits each"
                if (const auto pair = piece.find("and", 0, width->begin); pair && piece.has("each|both")) {
                    entries.fields.push_back(*field);
                    field->name = words_from(piece, pair->end, width->begin);
                }
                entries.fields.push_back(std::move(*field));
            } else if (first_width(piece) && !size_stated_in(piece)) {
                entries.is_doubtful = true;
            } else if (!entries.fields.empty() && !first_width(piece)) {
                Phrase& said = entries.fields.back().text;
                said = said.size() < 100 ? Phrase(said.text() + ", " + piece.text(), said.line()) : said;
            }
        }
    }
    return entries;
}

Entries entries_at(std::span<const Passage> passages, std::size_t& length)
{
    const Passage& passage = passages[0];
    length = 1;
    if (passage.heading != 0 || passage.words.size() == 0) {
        return {};
    }
    if (std::vector<SpecField> fields =
            passage.is_row || is_remark(passage.words) || passage.words.is(passage.words.size() - 1, "{")
                ? std::vector<SpecField>()
                : fields_on_one_line(passage.words);
        !fields.empty()) {
        return {std::move(fields)};
    }
    const bool starts_a_sentence =
        !passage.is_item && passage.words.is_word(0) && passage.words.number(0) && passage.words.size() > 12;
    if (!starts_a_sentence && (label_length(passage.words) > 0 || width_at(passage.words, 0) ||
                               end_of_label(passage.words) > 0 || passage.words.is(0, "[|("))) {
        return listed_entries(passages, length);
    }
    Entries entries = entries_in_prose(passage.words);
    entries.is_prose = !passage.is_item;
    return entries;
}

} // namespace pacshark::spec
