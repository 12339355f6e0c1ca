#include "protocol/spec/messages/statements.hpp"

#include "protocol/spec/fields/sizes.hpp"
#include "protocol/spec/messages/conduct.hpp"
#include "protocol/spec/messages/values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace pacshark::spec {

namespace {

using TypeNumber = std::optional<Stated<std::uint64_t>>;

/// "MOVE (3)", or "3 MOVE".
TypeNumber number_in_title(const Phrase& text, bool is_short, std::uint64_t bits)
{
    const auto marked = is_short ? text.find("(|[|=|:|- #") : std::nullopt;
    for (const std::size_t at : {marked ? marked->numbers[0] : 0, std::size_t{0}}) {
        if (text.is_digits(at) && text.number(at) && !width_at(text, at)) {
            return {{*type_number_at(text, at, bits), text.line()}};
        }
    }
    return std::nullopt;
}

void add_numbers_in_prose(SpecMessage& message, const MessageText& text, std::uint64_t bits)
{
    constexpr std::size_t reach = 2; // passages after the layout
    for (const std::size_t at : text.section) {
        if (at < text.place.first || at > text.place.last + reach) {
            continue;
        }
        const Passage& passage = text.passages[at];
        const Phrase& words = passage.words;
        const bool is_title = at == text.place.first;
        const bool is_a_field =
            !text.place.is_prose && std::ranges::count(message.fields, passage.line(), &SpecField::line) > 0;
        const Phrase prose = is_a_field ? words.part(0, is_title ? label_length(words) : 0) : words;
        TypeNumber number = type_stated_in(prose, bits, true);
        if (!number && is_title) {
            number = number_in_title(prose, is_title_like(passage), bits);
        }
        // Prose may be about any number, so only a line that starts with "Type" contradicts a field.
        if (number && (message.numbers.empty() || (!is_title && words.is(0, "type")))) {
            message.numbers.push_back(*number);
        }
    }
}

bool has_a_code(const Phrase& sentence)
{
    const auto found = sentence.find("type|code|opcode|id|kind|number|tag|identifier|byte ~ #");
    return found && sentence.is_digits(found->end - 1) && !width_at(sentence, found->end - 1) &&
           !range_in(sentence);
}

/// How many messages are named on a line with a number that is no width, or have one in their own text.
std::size_t messages_near_numbers(const Spec& spec, const Passages& passages)
{
    std::set<const SpecMessage*> found;
    const auto look_in = [&](const Phrase& text) {
        const auto number = text.find("#");
        if (!number || !text.is_digits(number->begin) || width_at(text, number->begin) ||
            text.is_word(number->end)) {
            return;
        }
        for (const SpecMessage& message : spec.messages) {
            if (mentions(text, message)) {
                found.insert(&message);
            }
        }
    };
    for (const Passage& passage : passages) {
        look_in(passage.words);
        for (const SpecLine& line : passage.picture) {
            look_in(Phrase(line.text, 0));
        }
    }
    for (const SpecMessage& message : spec.messages) {
        if (std::ranges::any_of(message.about, has_a_code)) {
            found.insert(&message);
        }
    }
    return found.size();
}

bool is_about_a_field(const Passage& passage, std::span<const SpecField> fields, const MessagePlace& place,
                      bool is_title)
{
    const auto holds_it = [&](const SpecField& field) {
        return field.line <= passage.line() && field.text.line(field.text.size() - 1) >= passage.line() &&
               field.text.size() >= passage.words.size();
    };
    if (!place.is_prose && std::ranges::any_of(fields, holds_it)) {
        return true;
    }
    return passage.is_row
               ? !passage.words.is(0, "total")
               : passage.is_item && !is_title &&
                     !passage.words.has("total|totals|totalling|totaling|size|length|message*|packet*|long");
}

std::optional<StatedSize> size_in_a_table(const SpecMessage& message, const Passages& passages)
{
    for (const Passage& passage : passages) {
        const Phrase& row = passage.words;
        const std::size_t label = passage.is_row ? label_length(row) : 0;
        if (label == 0 || name_key(row.spelling(0, label)) != name_key(message.name) ||
            first_width(row, 0, label + 2)) {
            continue;
        }
        const auto cell = row.find("size #");
        if (const auto size = cell ? size_stated_in(row.part(cell->begin, cell->end + 1)) : std::nullopt) {
            return size;
        }
    }
    return std::nullopt;
}

} // namespace

void find_type(SpecMessage& message, const MessageText& text, const Layouts& layouts)
{
    const SpecField* field = message.type_field ? &message.fields[*message.type_field] : nullptr;
    const std::uint64_t bits = field != nullptr ? field->bits.value_or(0) : layouts.type_bits;
    const bool is_own = field != nullptr && *message.type_field >= message.shared_fields;
    // The line may have been copied from another message, name and all.
    bool is_copied = false;
    if (const TypeNumber own = is_own ? type_stated_in(field->text, bits, false) : std::nullopt) {
        message.numbers.push_back(*own);
        const auto named = layouts.table.find(name_key(name_in_type(field->text)));
        is_copied = named != layouts.table.end() && named->first != name_key(message.name) &&
                    named->second.number.value == own->value;
    }
    const auto row = layouts.table.find(name_key(message.name));
    const bool is_listed = row != layouts.table.end();
    if (is_listed && !row->second.is_only_counted) {
        message.numbers.push_back(row->second.number);
    }
    add_numbers_in_prose(message, text, bits);
    if (!message.numbers.empty()) {
        message.type = message.numbers[is_copied && message.numbers.size() > 1 ? 1 : 0];
    } else if (is_listed) {
        message.counted_as = row->second.number;
    } else if (const auto place = text.passages[text.place.first].number) {
        message.counted_as = {*place, message.line};
    }
}

void settle_numbering(Spec& spec, const Passages& passages)
{
    const auto has_a_type = [](const SpecMessage& each) { return each.type.has_value(); };
    if (2 * std::ranges::count_if(spec.messages, has_a_type) > std::ssize(spec.messages)) {
        return;
    }
    const bool counts_them = std::ranges::any_of(passages, [](const Passage& passage) {
        return passage.words.has(
            "type|id|code|opcode ~ number|numbers|position ~ list|title|heading|above|section");
    });
    const bool may_have_numbers = 2 * messages_near_numbers(spec, passages) >= spec.messages.size();
    for (SpecMessage& message : spec.messages) {
        if (!message.type && counts_them && message.counted_as) {
            message.type = message.counted_as;
            message.numbers = {*message.type};
        } else if (!message.type && may_have_numbers) {
            message.is_read_in_full = false;
            spec.unread.push_back(
                {message.line, fmt::format("No type number was found for {0}. Write it as \"{0} has type 3\"",
                                           message.name)});
        }
    }
}

std::optional<StatedSize> size_of(const SpecMessage& message, const MessageText& text)
{
    constexpr std::size_t reach = 4; // passages after the layout
    const auto own = std::span(message.fields).subspan(message.shared_fields);
    const unsigned top = own.empty() ? message.line : std::ranges::min(own, {}, &SpecField::line).line;
    const unsigned bottom = text.passages[text.place.last].line();
    const auto distance = [&](const StatedSize& size) {
        return size.line < top ? top - size.line : size.line - std::min(size.line, bottom);
    };
    std::optional<StatedSize> nearest;
    for (const std::size_t at : text.section) {
        if (at < text.place.first || at > text.place.last + reach ||
            is_about_a_field(text.passages[at], own, text.place, at == text.place.first)) {
            continue;
        }
        for (const Phrase& sentence : text.passages[at].words.sentences()) {
            const auto is_in_it = [&](const SpecField& field) {
                return first_width(field.text) &&
                       sentence.text().find(field.text.text()) != std::string::npos;
            };
            const auto size = size_stated_in(sentence);
            if (size && (!nearest || distance(*size) < distance(*nearest)) &&
                std::ranges::none_of(own, is_in_it)) {
                nearest = size;
            }
        }
    }
    return nearest ? nearest : size_in_a_table(message, text.passages);
}

} // namespace pacshark::spec
