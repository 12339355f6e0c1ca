// Python literals, laid out in 79 columns. Whatever a text holds, it stays a string.
#pragma once

#include "protocol/codec/message.hpp"

namespace pacshark::python {

struct Expression {
    std::string head; ///< all of it, or what comes before the items
    std::vector<Expression> items;
    std::string tail;
    std::string_view joint = ",";

    bool operator==(const Expression&) const = default;
};

Expression group(std::string head, std::vector<Expression> items, std::string tail);
/// With "name=" or "key: " in front.
Expression behind(std::string_view lead, Expression value);

// These write a part that repeats only once, as in "1" + "28" * 400.
Expression string_of(std::string_view text);
Expression bytes_of(Bytes bytes);
Expression hex_of(Bytes bytes);
Expression list_of(std::vector<Expression> items);

/// As `dump --json` has them.
Expression value_of(const Message& message, const Value& value);
Expression fields_of(const Message& message);

/// With a line end.
std::string assignment(std::string_view name, Expression value);

} // namespace pacshark::python
