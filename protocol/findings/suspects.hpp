// From the rules that were missed to the few things that are wrong.
//
// A suspect is a side, a message, and some of its fields; or that message's bytes, absence or excess. It
// explains the misses of each rule that is about it or that trusts it. Only something that a finding is
// about can be a suspect: without that gate, x and y would explain everything.
#pragma once

#include "protocol/findings/rule.hpp"

#include <span>
#include <vector>

namespace pacshark {

/// The misses of one rule in one side's messages of one type.
struct Clue {
    const Rule* rule;
    Side by;
    const Layout* layout; ///< null if it is about no one message
    std::uint32_t subject;
    Severity severity;
    std::optional<pacman::Fact> fact;
    FieldNames fields;
    Evidence evidence{};
    Time first{}, last{};
    std::optional<Time> convincing{}; ///< since when it is a finding
    bool is_repaired = false;         ///< a cause, by which the sender's messages are now read
    bool is_excused = false;

    bool is_fault() const { return convincing && severity > Severity::note; }
};

struct Suspect {
    Side side;
    const Layout* layout;
    Flaw flaw;
    FieldNames fields;
    Time since, until;
    const Clue* headline;               ///< the strongest that is about it
    std::vector<const Clue*> explained; ///< the faults, with the headline
    Terms terms{};
};

/// A program may well wait, or give up, once it has sent or received nonsense.
bool is_nonsense(const Clue& clue);

/// Between them they explain each fault once. Causes come first, and then those that explain the most.
std::vector<Suspect> find_suspects(std::span<const Clue* const> clues);

/// The fields of a message that these slots are read from, in one fact or in all.
FieldNames fields_for(const Layout& layout, Terms slots, std::optional<pacman::Fact> fact);

/// Whether the clue means nothing if these values of this side's cannot be trusted.
bool rests_on(const Clue& clue, Side side, Terms values);

} // namespace pacshark
