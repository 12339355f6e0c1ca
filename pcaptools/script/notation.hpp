// Messages as a script writes them: NAME field=value ...
#pragma once

#include "protocol/codec/message.hpp"

namespace pacshark::script {

struct NamedValue {
    std::string name; ///< "x", or "ghosts[2].x" in a record
    Value value;
};

/// The values of a message, without filler, and with records opened up.
std::vector<NamedValue> named_values(const Message& message);
std::optional<Value> find_value(const Message& message, std::string_view name);

/// Throws Error that lists the fields.
const Field& field_named(const Layout& layout, std::string_view name);

/// The fields that a script has to give: not the type, selectors or length. Values are as
/// MessageBuilder::assign() takes them.
std::vector<std::pair<std::string, std::string>> settings_of(const Message& message);

/// The value with quotes around it, if a script needs them to read it back.
std::string as_word(const Field& field, const std::string& value);

/// Values longer than `longest` are cut short.
std::string message_text(const Message& message, std::size_t longest = std::string::npos);

/// The same, short enough for a report.
std::string message_summary(const Message& message);
std::string bytes_summary(Bytes bytes);

} // namespace pacshark::script
