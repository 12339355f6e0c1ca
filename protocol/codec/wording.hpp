// Messages and their faults in words. Text from the wire comes out escaped.
#pragma once

#include "protocol/codec/decoder.hpp"

namespace pacshark {

// How much is shown, by the plugin and the Lua dissector alike.
inline constexpr std::size_t longest_brief_value = 40;
inline constexpr std::uint32_t widest_in_binary = 16;   // of unused bits
inline constexpr std::uint32_t widest_shared_word = 48; // in which neighbours' bit patterns line up
inline constexpr std::size_t most_kinds_in_info = 6;
inline constexpr std::size_t most_findings_in_info = 3;

/// One number, in digits.
std::string number_text(const Value& value);

/// The value as MessageBuilder::assign() reads it back: "280", "left", "0.75", "waka". Not for records.
std::string value_text(const Message& message, const Value& value);

/// "PACMAN_UPDATE (280,340) left".
std::string brief_text(const Message& message);

/// "lives is 7; the range is 0 to 5".
std::string fault_text(const Message& message, const Value& value);

/// Why `bytes` gave no message: "type 15 is not assigned; ...". With need_more, how they fall short.
std::string failure_text(const Dialect& dialect, Transport transport, Bytes bytes, const ReadResult& result,
                         const Message& message);

/// "on TCP dialect mine has 1 to 9".
std::string assigned_text(const Dialect& dialect, Transport transport);

/// "the range is 0 to 5", for a field that is a number.
std::string rule_text(const Field& field);

/// "0 to 5", "0 (none) or 10 to 13"; empty if every value that fits is allowed.
std::string allowed_text(const Field& field);

} // namespace pacshark
