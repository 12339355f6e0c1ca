// Which passages are titles, and what each is about.
#pragma once

#include "protocol/base/traffic.hpp"
#include "protocol/spec/text/passages.hpp"

namespace pacshark::spec {

inline constexpr std::size_t most_words_in_a_subject = 5;
inline constexpr std::string_view message_words =
    "message|messages|msg|packet|packets|datagram|datagrams|frame";

/// The words from `from` to `to`, without general words at either end.
std::string subject_in(const Phrase& text, std::size_t from, std::size_t to);

/// Short, and no sentence.
bool is_title_like(const Passage& passage);

/// What a title is about, without words such as "message" and "format". Empty if it has only those.
std::string subject_of(const Passage& passage);

/// A title that can hardly be anything but a message's.
bool names_a_message(const Passage& passage);

/// A heading such as "Client messages".
std::optional<Side> sender_in_title(const Passage& passage);
/// From the headings over that passage.
std::optional<Side> sender_above(const Passages& passages, std::size_t at);

} // namespace pacshark::spec
