// Passwords, which a dialect sends as text or as a number.
#pragma once

#include "protocol/codec/message_builder.hpp"

namespace pacshark::pacman {

/// Nothing if the message has none. A number is given in digits.
std::optional<std::string> password_of(const Message& message);

void put_password(MessageBuilder& builder, const Statement& statement, const std::string& password);

/// The one that was typed, or else the usual one: the description's, or waka, or as near as the dialect
/// allows. Throws Error if the dialect cannot send it.
std::string chosen_password(const Dialect& dialect, const std::optional<std::string>& typed = {});

/// How two passwords differ, in words that give neither away: "they differ only in upper and lower case".
std::string password_difference(std::string_view client, std::string_view server);

/// As near to the right one as can be, to catch a comparison that stops early.
std::string wrong_password(const Dialect& dialect, std::string password);

} // namespace pacshark::pacman
