// What the text around a binary layout says of the whole message: its type number and its size.
#pragma once

#include "protocol/spec/messages/layouts.hpp"
#include "protocol/spec/messages/messages.hpp"

namespace pacshark::spec {

/// The text about one message.
struct MessageText {
    const Passages& passages;
    MessagePlace place;
    std::span<const std::size_t> section;
};

void find_type(SpecMessage& message, const MessageText& text, const Layouts& layouts);

/// For a spec in which most messages have no number in a form that we know.
void settle_numbering(Spec& spec, const Passages& passages);

/// The size that is stated nearest to the layout, or else in a table of all messages.
std::optional<StatedSize> size_of(const SpecMessage& message, const MessageText& text);

} // namespace pacshark::spec
