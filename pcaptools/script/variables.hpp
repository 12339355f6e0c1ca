// The values of a running script's names, and working out an operand from them.
#pragma once

#include "pcaptools/script/script.hpp"
#include "protocol/codec/message.hpp"

namespace pacshark::script {

class Variables {
public:
    void bind(const std::string& name, std::uint64_t number);

    /// Binds name.field for each field.
    void bind(const std::string& name, const Message& message);

    /// The operand as MessageBuilder::assign() takes it. Sums wrap at the field's width, as sequence numbers
    /// do.
    std::string value_of(const Term& term, const Layout& layout, Time now, std::uint64_t last_seq = 0) const;

    /// Throws Error if the name has no value.
    std::uint64_t number_of(const std::string& name) const { return bound(name).number; }

private:
    struct Bound {
        std::uint64_t number;
        std::string text;
    };

    const Bound& bound(const std::string& name) const;

    std::map<std::string, Bound> m_values;
};

} // namespace pacshark::script
