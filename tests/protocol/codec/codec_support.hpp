#pragma once

#include "protocol/codec/message_builder.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/description/catalogue.hpp"
#include "tests/support/catch.hpp"

namespace pacshark::test {

inline const Dialect& built_in(std::string_view name)
{
    return Catalogue::built_in().dialect(name);
}

/// The outcome of read_message() on some hex, with the bytes that it points into.
struct Decoded {
    Decoded(const Dialect& of, std::string_view hex) : Decoded(of, of.first_transport(), hex) {}

    Decoded(const Dialect& of, Transport on, std::string_view hex)
        : dialect(of), transport(on), bytes(from_hex(hex)), result(read_message(of, on, bytes, message))
    {
    }

    std::string name() const { return message.layout != nullptr ? message.layout->name : ""; }
    std::string failure() const { return failure_text(dialect, transport, bytes, result, message); }

    std::string fault() const
    {
        const Value* value = message.first_fault();
        return value != nullptr ? fault_text(message, *value) : "";
    }

    /// "x=1 y=2": the fields that do not fill themselves in.
    std::string fields() const
    {
        std::string text;
        for (const Value& value : message.values) {
            const Field& field = *value.field;
            if (!field.is_filler() && !field.constant && field.name != "length") {
                text += (text.empty() ? "" : " ") + field.name + '=' + value_text(message, value);
            }
        }
        return text;
    }

    const Dialect& dialect;
    Transport transport;
    ByteBuffer bytes;
    Message message;
    ReadResult result;
};

inline std::string repeated(std::string_view text, std::size_t times)
{
    std::string result;
    for (; times > 0; --times) {
        result += text;
    }
    return result;
}

} // namespace pacshark::test
