// Gives each field the name and the format that a description's `fields` has.
#include "protocol/base/text.hpp"
#include "protocol/spec/plan/plan.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace pacshark::spec {

namespace {

constexpr std::uint64_t squares_in_a_maze = 28 * 31;
constexpr std::size_t most_words_offered = 8;

/// From "is one of n, e, s and w" or "home or away", as TOML strings.
std::vector<std::string> words_offered(const Phrase& text)
{
    const auto lead = text.find("one of :?");
    const auto last = text.find("or");
    std::size_t at = lead ? lead->end : last ? last->begin - 1 : text.size();
    while (!lead && text.is(at - 1, ",") && text.is_word(at - 2)) {
        at -= 2;
    }
    std::vector<std::string> words;
    for (; at < text.size() && !text.ends_sentence(at) && !text.is(at, "("); ++at) {
        if (text.is_word(at) && !text.is(at, "and|or")) {
            words.push_back(toml_string(text.spelling(at)));
        }
    }
    return words.size() <= most_words_offered && text.size() - at < most_words_offered
               ? words
               : std::vector<std::string>();
}

bool holds_text(const SpecField& field)
{
    return field.text.has("ascii|char*|string|text|letters|utf") && !field.text.has("decimal|integer");
}

bool may_be_negative(const SpecField& field)
{
    return field.range && field.range->value.low < 0;
}

void set_format_in_a_line(PlanField& field)
{
    const SpecField& source = *field.source;
    const bool offers_words = source.text.has("one of") || (source.text.has("or") && !source.text.has("#"));
    const bool is_number = source.range || source.text.has("decimal|integer|int|number|pixel*") ||
                           source.alias == "n" ||
                           (field.role != Role::none && field.role != Role::password && !offers_words);
    if (source.is_float()) {
        field.format = "float";
    } else if (is_number && field.role != Role::maze) {
        field.format = may_be_negative(source) ? "int" : "uint";
    } else if (const std::vector<std::string> words = words_offered(source.text); words.size() > 1) {
        // A line may hold a value's name in place of its number.
        field.format = "uint";
        field.rules.push_back({"labels", fmt::format("[{}]", fmt::join(words, ", ")), source.text.line()});
        field.rules.push_back({"words", "true", source.text.line()});
    } else {
        field.format = "text";
    }
}

/// For the next field of the message, whose length varies.
std::string varying_format(Plan& plan, const PlanMessage& message, const SpecField& source)
{
    if (message.fields.size() > message.source->shared_fields) {
        const PlanField& before = message.fields.back();
        if (before.role == Role::length || has_part(before.source->parts(), "count|n|number")) {
            return fmt::format("{}[{}]", holds_text(source) ? "text" : "bytes", before.name);
        }
    }
    if (&source == &message.source->fields.back() &&
        (message.transport == Transport::udp ||
         std::ranges::count(message.fields, Role::length, &PlanField::role) > 0)) {
        return holds_text(source) ? "text[]" : "bytes";
    }
    if (!source.text.has("null*|nul|terminat*")) {
        plan.ask(
            {source.line,
             fmt::format("How does a receiver know where {} in {} ends?", source.name, message.source->name),
             "at a zero byte"});
    }
    return "text";
}

std::string fixed_format(const PlanField& field, std::uint64_t bits, std::uint64_t offset)
{
    const SpecField& source = *field.source;
    const bool is_aligned = offset % 8 == 0 && bits % 8 == 0;
    const bool is_text = field.role == Role::password ? holds_text(source) || bits > 64
                                                      : holds_text(source) && source.labels.size() < 4;
    if (is_aligned && bits > 8 && is_text) {
        return fmt::format("text[{}]", bits / 8);
    }
    const bool is_a_maze =
        source.count == 1 && bits % squares_in_a_maze == 0 && bits / squares_in_a_maze <= 8;
    if (const std::uint64_t count = is_a_maze ? squares_in_a_maze : source.count;
        count > 1 && bits / count <= 64) {
        return fmt::format("{}[{}]", bits / count, count);
    }
    if (bits > 64) {
        return bits % 8 == 0 ? fmt::format("{}[{}]", is_aligned ? "bytes" : "8", bits / 8)
                             : fmt::format("1[{}]", bits);
    }
    if (source.is_float()) {
        return fmt::format("{}{}", bits == 32 || bits == 64 ? "float" : "", bits);
    }
    const bool is_signed =
        source.text.has("signed|int8*|int16*|int32*|i8|i16|i32") || may_be_negative(source);
    return fmt::format("{}{}", is_signed && bits > 1 ? "int" : "", bits);
}

/// What the stated size leaves, or else the rest of the byte.
std::uint64_t guess_width(Plan& plan, const SpecMessage& message, const SpecField& field,
                          std::uint64_t offset)
{
    const bool is_the_only =
        std::ranges::count_if(message.fields, [](const SpecField& each) { return !each.bits; }) == 1;
    const std::uint64_t bits = is_the_only && message.size && message.size->bits > message.known_bits()
                                   ? message.size->bits - message.known_bits()
                                   : 8 - offset % 8;
    plan.ask({field.line, fmt::format("How wide is {} in {}?", field.name, message.name),
              counted(bits, "bit"), false});
    return bits;
}

std::string name_for(const PlanField& field, const Spec& spec)
{
    const SpecField& source = *field.source;
    if (spec.is_text()) {
        return identifier_for(source.name, "value");
    }
    if (source.is_filler() && source.bits <= 64) {
        return source.text.has("0") || spec.saying("zero|zeros|zeroes") != nullptr ? "_" : "?";
    }
    if ((field.role == Role::x || field.role == Role::y) &&
        has_part(name_parts(source.name), "col|column|row")) {
        return field.role == Role::x ? "column" : "row";
    }
    if (field.role != Role::none) {
        return std::string(name_of(field.role));
    }
    const bool is_short_for =
        name_key(source.name).size() <= 2 && !source.alias.empty() && name_parts(source.alias).size() <= 3;
    return identifier_for(
        fmt::format("{}", fmt::join(name_parts(is_short_for ? source.alias : source.name), "_")), "field");
}

/// "type" is kept for the type field.
std::string unused_name(const std::string& name, const PlanMessage& message)
{
    const auto is_taken = [&](const std::string& each) {
        return each == "type" || std::ranges::count(message.fields, each, &PlanField::name) > 0;
    };
    std::string unused = name;
    for (int twin = 2; name != "_" && name != "?" && is_taken(unused); ++twin) {
        unused = fmt::format("{}_{}", name, twin);
    }
    return unused;
}

} // namespace

void add_fields(Plan& plan, PlanMessage& message, const Spec& spec)
{
    const SpecMessage& source = *message.source;
    std::uint64_t offset = 0;
    for (const SpecField& each : source.fields) {
        const bool is_type = source.type_field && &each == &source.fields[*source.type_field];
        PlanField field{&each, is_type ? Role::none : role_of(each)};
        field.name = is_type ? "type" : unused_name(name_for(field, spec), message);
        if (spec.is_text()) {
            if (field.name != each.name && spec.line_format.find("key") != std::string::npos) {
                field.rules.push_back({"key", toml_string(each.name), each.line});
            }
            set_format_in_a_line(field);
        } else if (!each.bits && each.varies) {
            field.format = varying_format(plan, message, each);
        } else {
            const std::uint64_t bits = each.bits ? *each.bits : guess_width(plan, source, each, offset);
            field.format = fixed_format(field, bits, offset);
            offset += bits;
        }
        message.fields.push_back(std::move(field));
    }
}

} // namespace pacshark::spec
