// An expectation with its operands worked out, ready to be held against what has arrived.
#pragma once

#include "pcaptools/script/variables.hpp"

namespace pacshark::script {

/// A message from the peer, or bytes that are none.
struct Received {
    std::uint64_t serial;
    Transport transport;
    const Layout* layout; ///< null if it is no message
    ByteBuffer bytes;
    std::string fault; ///< empty if it keeps to the format
    std::vector<pacman::Event> events;
    std::string disguise; ///< what text() says in place of content that may be a password

    /// It must be a message. The result points into this object.
    Message decode() const;
    std::string text() const;
};

class Pattern {
public:
    Pattern(const Expect& expect, const Variables& variables, Time now, bool hides_passwords = false);

    bool matches(const Received& received) const;

    /// It is one of the messages named, whatever its fields.
    bool is_kind_of(const Received& received) const;
    bool uses(Transport transport) const;

    /// "PASSWORD_EXCHANGE within 2s".
    std::string text() const;

private:
    struct Condition {
        const Layout* layout;
        const Term* term;
        std::string text;
        double number;

        bool holds(const Message& message) const;
    };

    bool says_fact(const Received& received) const;
    bool has_values(const pacman::Event& event, const Received& received) const;

    std::string subject_text() const;

    const Expect& m_expect;
    bool m_hides_passwords;
    std::vector<Condition> m_conditions;
    std::vector<std::pair<const Term*, std::int64_t>> m_slots;
};

} // namespace pacshark::script
