// A description before it is written out: its sections, and for each entry the spec's line and any guess.
#pragma once

#include "protocol/spec/messages/roles.hpp"

namespace pacshark::spec {

struct PlanEntry {
    std::string key;
    std::string value; ///< in TOML
    unsigned line = 0; ///< of the spec
    bool is_guess = false;
    std::string remark;
};

struct PlanField {
    const SpecField* source;
    Role role = Role::none;
    std::string name;
    std::string format; ///< as `fields` has it after the colon
    std::vector<PlanEntry> rules;

    bool has_rule(std::string_view key) const;
    std::uint64_t bits_each() const { return source->bits.value_or(0) / source->count; }
};

struct PlanMessage {
    const SpecMessage* source;
    std::string name;
    Transport transport = Transport::tcp;
    std::vector<PlanField> fields; ///< with the header
    std::size_t header = 0;        ///< how many of them it has
    std::vector<PlanEntry> entries;
    std::optional<std::uint64_t> type;
    std::string left_out; ///< why it cannot be described, if so
};

struct PlanSection {
    std::string title; ///< empty for the top of the file
    std::vector<PlanEntry> entries;
    std::string left_out;
};

struct Plan {
    std::vector<PlanSection> sections;
    std::vector<PlanMessage> messages;
    std::vector<Question> questions;

    /// The same question is asked once.
    void ask(Question question);
};

/// The sixth stage. It takes the four steps below.
Plan plan_of(const Spec& spec, std::string_view name);

/// The name and the format of each field.
void add_fields(Plan& plan, PlanMessage& message, const Spec& spec);

/// Sequence numbers and acknowledgements.
void add_numbering(Plan& plan, const Spec& spec);

/// A number that an earlier message has is replaced, so that the description loads.
PlanEntry type_entry(Plan& plan, PlanMessage& message, const Spec& spec);

/// What the message says about the game.
void add_meaning(Plan& plan, PlanMessage& message, const Spec& spec);

/// A TOML string. Whatever the text holds, it stays one.
std::string toml_string(std::string_view text);

/// Letters, digits and _, starting with a letter.
std::string identifier_for(std::string_view name, std::string_view otherwise);

} // namespace pacshark::spec
