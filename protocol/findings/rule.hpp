// A rule is something that valid games do. It names no cause and mutes no other rule: it counts its tests and
// its misses, and says which values it is about and which it only takes on trust.
#pragma once

#include "protocol/description/meaning/facts.hpp"
#include "protocol/findings/finding.hpp"

#include <optional>

namespace pacshark {

/// What a rule can rest on in any protocol, whatever its messages mean.
enum class Part : std::uint8_t { numbering, anything };

/// Some values of a game: these slots of these facts.
class Terms {
public:
    template <class... Term>
        requires(std::is_enum_v<Term> && ...)
    constexpr Terms(Term... terms) : m_bits((bit_of(terms) | ... | 0))
    {
    }

    constexpr Terms operator|(Terms more) const { return more |= *this; }
    constexpr Terms& operator|=(Terms more) { return m_bits |= more.m_bits, *this; }
    constexpr bool has(auto term) const { return (m_bits & bit_of(term)) != 0; }
    constexpr bool shares_a_slot(Terms other) const { return (m_bits & other.m_bits & slots) != 0; }
    constexpr bool shares_a_fact(Terms other) const { return (m_bits & other.m_bits & facts) != 0; }

private:
    static constexpr std::uint64_t slots = (1ULL << pacman::slot_count) - 1;
    static constexpr std::uint64_t facts = ((1ULL << pacman::fact_count) - 1) << pacman::slot_count;

    static constexpr std::uint64_t bit_of(pacman::Slot slot) { return 1ULL << static_cast<unsigned>(slot); }
    static constexpr std::uint64_t bit_of(pacman::Fact fact)
    {
        return 1ULL << (pacman::slot_count + static_cast<unsigned>(fact));
    }
    static constexpr std::uint64_t bit_of(Part part) { return 1ULL << (63 - static_cast<unsigned>(part)); }

    std::uint64_t m_bits;
};

/// What can be wrong with a message.
enum class Flaw : std::uint8_t {
    values,
    bytes, ///< its size or its type
    absence,
    excess,
};

struct Rule {
    FindingId id;
    /// The share of its tests that a valid game may miss, with room to spare. 0 if none can.
    double miss_rate = 0;
    Flaw flaw = Flaw::values;
    Terms about{};      ///< slots of the message that is tested; if none, the fields that a miss points at
    Terms also{};       ///< other slots of that message, which it trusts
    Terms uses{};       ///< what it trusts of the sender's other messages
    Terms uses_peers{}; ///< and of the other side's
    std::optional<Severity> severity{}; ///< in place of FindingKind::severity
    bool misleads = false;              ///< after a miss, bytes may be read as messages that were never sent
    bool is_hint = false;               ///< no spec demands it, so it only helps to place other faults
    bool is_reaction = false;           ///< it tests what the sender makes of the other side's messages
};

/// The rule of a finding that needs no more said: it is certain, and about its own message.
const Rule& plain_rule(FindingId id);

/// A rule, and how often it has been tested so far.
struct Tested {
    Tested(FindingId id) : rule(&plain_rule(id)) {}
    Tested(const Rule& tested, std::uint32_t times = 0) : rule(&tested), tests(times) {}

    const Rule* rule; ///< it must outlive the log
    std::uint32_t tests = 0;
};

/// Counts tests. That is all that a rule costs while it holds.
class Tests {
public:
    bool misses(bool holds) { return ++m_count, !holds; }
    Tested of(const Rule& rule) const { return {rule, m_count}; }
    std::uint32_t count() const { return m_count; }

private:
    std::uint32_t m_count = 0;
};

/// How unlikely a rule's misses would be in a valid game, in bits.
///
/// k misses in n tests are n KL(k/n, miss rate) bits. A fault may begin late, or come and go, so this is
/// taken over the worst run of tests, less the bits that it takes to say where that run begins.
class Evidence {
public:
    /// For each miss of a rule that valid games never miss.
    static constexpr double certain = 30;
    /// A finding needs this much, so about one valid game in a million gets it by chance.
    static constexpr double convincing = 20;
    /// This much against a field makes it a suspect for other rules' findings.
    static constexpr double telling = 8;

    void add_miss(const Tested& tested);
    /// Some of the misses were none after all.
    void retract(std::uint64_t misses);
    double bits() const { return m_bits; }

private:
    double m_bits = 0;
    std::uint64_t m_misses = 0;
    std::uint32_t m_tests = 0;
    std::uint32_t m_tests_before_run = 0;
    std::uint32_t m_misses_in_run = 0;
};

} // namespace pacshark
