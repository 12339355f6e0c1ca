// Applies a sender's value rules to its messages, in the order in which it sent them.
#pragma once

#include "protocol/codec/message_builder.hpp"
#include "protocol/description/as_built.hpp"

namespace pacshark {

class ValueMender {
public:
    /// The message as it was meant, valid until the next call. Null if no rule is about it, or a value
    /// that results does not fit its field.
    const Message* mend(const Message& message, const AsBuilt& built);

private:
    std::optional<std::uint64_t> meant(const ValueRule& rule, const Field& field, const Value& sent);
    bool apply(const ValueRule& rule, const Message& message, MessageBuilder& builder);

    Message m_mended;
    std::pair<ByteBuffer, ByteBuffer> m_last_large; ///< as sent, and as meant
    std::map<const Field*, double> m_totals;
};

} // namespace pacshark
