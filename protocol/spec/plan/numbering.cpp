// Type numbers, sequence numbers and acknowledgements.
#include "protocol/spec/messages/conduct.hpp"
#include "protocol/spec/plan/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace pacshark::spec {

namespace {

const PlanField* seq_of(const PlanMessage& message)
{
    const auto found = std::ranges::find(message.fields, "seq", &PlanField::name);
    return found != message.fields.end() ? &*found : nullptr;
}

bool is_acknowledged(const SpecMessage& message, const SpecMessage& ack, const Spec& spec)
{
    const auto speaks_of_it = [&](const Phrase& text) {
        return mentions(text, ack) || text.has("ack|acked|acks|acknowledg*");
    };
    const auto denies_it = [](const Phrase& text) {
        return text.has("no|not|don't|never|without|doesn't ~ need*|ack*|reply|requir*") ||
               text.has("not acknowledged");
    };
    const auto own = std::ranges::find_if(message.about, speaks_of_it);
    return own != message.about.end()
               ? !denies_it(*own)
               : std::ranges::any_of(spec.sentences, [&](const Phrase& text) {
                     return speaks_of_it(text) && !denies_it(text) && mentions(text, message) &&
                            !text.has("types|type including|are|:");
                 });
}

void add_acknowledgement(Plan& plan, const PlanMessage& ack, const Spec& spec)
{
    PlanSection section{"[acknowledgement]", {{"message", toml_string(ack.name), ack.source->line}}};
    for (const PlanField& field : std::span(ack.fields).subspan(ack.header)) {
        if (field.role == Role::seq || field.role == Role::acked_seq) {
            // If it has two, the first is its own.
            std::erase_if(section.entries, [](const PlanEntry& entry) { return entry.key == "seq_field"; });
            section.entries.push_back({"seq_field", toml_string(field.name), field.source->line});
        } else if (field.role == Role::acked_type || has_part(field.source->parts(), "type")) {
            section.entries.push_back({"type_field", toml_string(field.name), field.source->line});
        }
    }
    plan.sections.push_back(std::move(section));
    for (PlanMessage& message : plan.messages) {
        if (&message != &ack && seq_of(message) != nullptr && message.transport == Transport::udp &&
            is_acknowledged(*message.source, *ack.source, spec)) {
            message.entries.push_back({"acknowledged", "true"});
        }
    }
}

bool can_meet(const PlanMessage& a, const PlanMessage& b)
{
    return a.transport == b.transport &&
           (!a.source->from || !b.source->from || a.source->from == b.source->from);
}

} // namespace

void add_numbering(Plan& plan, const Spec& spec)
{
    std::set<std::string> widths;
    unsigned line = 0;
    for (const PlanMessage& message : plan.messages) {
        if (const PlanField* seq = seq_of(message)) {
            widths.insert(seq->format);
            line = line != 0 ? line : seq->source->line;
        }
    }
    if (widths.empty()) {
        return;
    }
    // Counters of different widths cannot be one counter.
    const Phrase* per_type = spec.saying("each|per|same message? type");
    const bool is_per_type =
        widths.size() > 1 || (per_type != nullptr && per_type->has("seq*|counter*|order|number"));
    plan.sections.push_back({"[sequence]",
                             {{"per", toml_string(is_per_type ? "type" : "sender"),
                               is_per_type && per_type != nullptr ? per_type->line() : line}}});
    const auto ack = std::ranges::find_if(
        plan.messages, [](const PlanMessage& message) { return is_acknowledgement(*message.source); });
    if (ack != plan.messages.end()) {
        add_acknowledgement(plan, *ack, spec);
    }
}

PlanEntry type_entry(Plan& plan, PlanMessage& message, const Spec& spec)
{
    using Number = Stated<std::uint64_t>;
    const SpecMessage& source = *message.source;
    const std::uint64_t bits = std::clamp<std::uint64_t>(
        source.type_field ? source.fields[*source.type_field].bits.value_or(8) : 8, 1, 32);
    const auto is_free = [&](const Number& number) {
        return number.value >> bits == 0 &&
               std::ranges::none_of(plan.messages, [&](const PlanMessage& other) {
                   return other.type == number.value && can_meet(message, other);
               });
    };
    const auto is_spare = [&](const Number& number) {
        return is_free(number) && std::ranges::none_of(spec.messages, [&](const SpecMessage& other) {
                   return &other != &source && other.type && other.type->value == number.value;
               });
    };
    // Of two messages with one number, the one that has another gives way.
    const bool is_kept = source.type && is_free(*source.type) &&
                         (is_spare(*source.type) || std::ranges::none_of(source.numbers, is_spare));
    std::vector<Number> choices = source.numbers;
    if (source.counted_as) {
        choices.push_back(*source.counted_as);
    }
    for (std::uint64_t number = 0; number <= most_messages; ++number) {
        choices.push_back({number});
    }
    const auto spare = std::ranges::find_if(choices, is_spare);
    const Number fallback = spare != choices.end() ? *spare : Number{0};
    const Number chosen = is_kept ? *source.type : fallback;
    const auto other =
        std::ranges::find_if(source.numbers, [&](const Number& each) { return each.value != chosen.value; });
    if (other != source.numbers.end() && chosen.line != 0) {
        plan.ask({other->line,
                  fmt::format("Is the type of {} {}, as here, or {}, as on line {}?", source.name,
                              other->value, chosen.value, chosen.line),
                  std::to_string(chosen.value)});
    } else if (!is_kept) {
        plan.ask({source.type ? source.type->line : source.line,
                  fmt::format("Which type number should {} have?", source.name), std::to_string(chosen.value),
                  false});
    }
    message.type = chosen.value;
    return {"type", std::to_string(chosen.value), chosen.line, !is_kept || other != source.numbers.end()};
}

} // namespace pacshark::spec
