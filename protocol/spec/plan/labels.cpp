#include "protocol/spec/plan/labels.hpp"

#include "protocol/spec/messages/values.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace pacshark::spec {

namespace {

using pacman::Slot;

constexpr std::size_t longest_label = 24;

bool can_hold(const PlanField& field, std::uint64_t value)
{
    return field.bits_each() == 0 || field.bits_each() >= 64 || value >> field.bits_each() == 0;
}

std::uint64_t first_value(const SpecField& field)
{
    return field.range ? std::max<std::int64_t>(field.range->value.low, 0) : 0;
}

/// For a flag, a description's usual words are only "no" and "yes".
std::string word_for(Slot slot, int value)
{
    static const std::map<Slot, std::array<std::string_view, 2>> flags{{Slot::place, {"at home", "away"}},
                                                                       {Slot::pill, {"food", "power pill"}},
                                                                       {Slot::alive, {"dead", "alive"}}};
    return std::string(flags.contains(slot) && value < 2 ? flags.at(slot).at(value)
                                                         : pacman::word_of_value(slot, value));
}

/// A list of values in the message's sections that has the slot's words, though it names no field.
std::vector<ValueName> labels_nearby(const SpecMessage& message, Slot slot)
{
    std::vector<ValueName> list;
    const auto is_of_the_slot = [&] {
        return list.size() > 2 && 4 * std::ranges::count_if(list, [&](const ValueName& label) {
                                      return value_named(slot, label.words).has_value();
                                  }) > 3 * std::ssize(list);
    };
    for (const Phrase& sentence : message.about) {
        for (const ValueName& label : labels_in(sentence, 0)) {
            if (!list.empty() && label.value != list.back().value + 1) {
                if (is_of_the_slot()) {
                    return list;
                }
                list.clear();
            }
            list.push_back(label);
        }
    }
    return is_of_the_slot() ? list : std::vector<ValueName>();
}

/// "up, left, right and down", with no numbers.
Words words_in_order(const SpecField& field, Slot slot)
{
    std::vector<const Phrase*> texts{&field.text};
    std::ranges::for_each(field.notes, [&](const Phrase& note) { texts.push_back(&note); });

    for (const Phrase* text : texts) {
        if (slot == Slot::direction && text->has("clockwise") && text->has("north|up") &&
            !text->has("anti|counter")) {
            return {{0, "up"}, {1, "right"}, {2, "down"}, {3, "left"}};
        }
        Words words;
        for (std::size_t at = 0; at < text->size(); ++at) {
            const auto value = text->is_word(at) && !text->is(at - 1, "'")
                                   ? pacman::value_of_word(slot, text->word(at))
                                   : std::nullopt;
            const std::string word(value ? pacman::word_of_value(slot, *value) : "");
            if (value && std::ranges::none_of(words, [&](const auto& each) { return each.second == word; }) &&
                (at > 0 || text->word(at).size() > 1)) {
                words.emplace(first_value(field) + words.size(), word);
            }
        }
        if (words.size() >= std::min<std::size_t>(pacman::words_of(slot).size(), 4)) {
            return words;
        }
    }
    return {};
}

/// None if no label has a meaning in the slot. `flag` has the two words of a field of one bit.
Words words_of_labels(std::span<const ValueName> labels, Slot slot, std::span<const std::string_view> flag)
{
    Words words;
    Words understood;
    for (const ValueName& label : labels) {
        // "No wall" is a square, but "no direction" is no direction.
        const bool is_none = names_nothing(label) && slot != Slot::place && slot != Slot::square;
        if (const auto value = is_none ? std::nullopt : value_named(slot, label.words)) {
            words[label.value] = understood[label.value] = word_for(slot, *value);
        } else {
            words[label.value] = names_nothing(label) ? "none" : plain_label(label);
        }
    }
    // A flag's other value goes without saying.
    if (flag.size() == 2 && understood.size() == 1) {
        const auto [value, word] = *understood.begin();
        const bool is_the_first = pacman::value_of_word(slot, word) == pacman::value_of_word(slot, flag[0]);
        return {{value, word}, {1 - value % 2, std::string(flag[is_the_first ? 1 : 0])}};
    }
    return understood.empty() ? Words() : words;
}

} // namespace

std::string plain_label(const ValueName& label)
{
    std::string words;
    for (const std::string& part : name_parts(label.words)) {
        if (words.size() + part.size() >= longest_label) {
            break;
        }
        words += (words.empty() ? "" : " ") + part;
    }
    return words.empty() ? fmt::format("value {}", label.value) : words;
}

bool names_nothing(const ValueName& label)
{
    const std::vector<std::string> parts = name_parts(label.words);
    return !parts.empty() && is_one_of(parts[0], "no|none|nothing|unused|still");
}

void set_labels(PlanField& field, const Words& words, unsigned line, bool is_guess, bool are_the_games)
{
    std::vector<std::string> labels;
    std::vector<std::string> means;
    std::map<std::string, unsigned> uses;
    const bool is_a_list = !words.empty() && words.rbegin()->first + 1 == words.size();
    for (const auto& [value, word] : words) {
        const std::string label = uses[word]++ == 0 ? word : fmt::format("{} {}", word, uses[word]);
        if (!can_hold(field, value)) {
            continue;
        }
        labels.push_back((is_a_list ? "" : fmt::format("{} = ", value)) + toml_string(label));
        if (are_the_games && label != word) {
            means.push_back(toml_string(label) + " = " + toml_string(word));
        }
    }
    field.rules.push_back(
        {"labels", fmt::format(fmt::runtime(is_a_list ? "[{}]" : "{{ {} }}"), fmt::join(labels, ", ")), line,
         is_guess});
    if (!means.empty()) {
        field.rules.push_back({"means", fmt::format("{{ {} }}", fmt::join(means, ", ")), line});
    }
}

void label_as(Plan& plan, const SpecMessage& message, PlanField& field, Slot slot,
              std::initializer_list<std::string_view> usual)
{
    const SpecField& source = *field.source;
    const std::vector<ValueName> labels =
        source.labels.empty() ? labels_nearby(message, slot) : source.labels;
    Words words =
        words_of_labels(labels, slot, std::span(usual).first(field.bits_each() == 1 ? usual.size() : 0));
    if (words.empty()) {
        words = words_in_order(source, slot);
    }
    const bool is_guess = words.empty() && usual.size() > 0;
    if (is_guess) {
        std::vector<std::string> each;
        for (const std::string_view word : usual) {
            if (const std::uint64_t value = first_value(source) + words.size(); can_hold(field, value)) {
                each.push_back(fmt::format("{} {}", value, word));
                words.emplace(value, word);
            }
        }
        // A flag's name often tells which way it is.
        plan.ask({source.line,
                  fmt::format("What does each value of {} in {} mean?", source.name, message.name),
                  fmt::format("{}", fmt::join(each, ", ")),
                  source.labels.empty() && field.bits_each() != 1 && !source.text.has("same|as|see")});
    }
    if (!words.empty()) {
        set_labels(field, words, labels.empty() ? source.line : labels[0].line, is_guess, true);
    }
}

void add_plain_rules(PlanField& field)
{
    const SpecField& source = *field.source;
    const bool is_number = !field.format.starts_with("text") && !field.format.starts_with("bytes") &&
                           field.name != "_" && field.name != "?";
    if (!is_number || field.role == Role::seq || field.role == Role::acked_type || field.has_rule("labels")) {
        return;
    }
    const std::uint64_t bits = field.format.starts_with("float") ? 0 : field.bits_each();
    const std::int64_t top = bits > 0 && bits < 63 ? (std::int64_t{1} << bits) - 1 : INT64_MAX;
    const auto range = source.range;
    if (range && range->value.high <= top && (range->value.low != 0 || range->value.high < top)) {
        field.rules.push_back(
            {"range", fmt::format("[{}, {}]", range->value.low, range->value.high), range->line});
    } else if (!range && source.labels.size() > 2 && field.role == Role::none &&
               !field.format.starts_with("float")) {
        Words words;
        std::ranges::for_each(source.labels,
                              [&](const ValueName& label) { words[label.value] = plain_label(label); });
        set_labels(field, words, source.labels[0].line, false);
    }
}

} // namespace pacshark::spec
