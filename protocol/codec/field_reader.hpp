// Decodes and checks the fields of a message whose layout is known.
#pragma once

#include "protocol/codec/message.hpp"

namespace pacshark {

struct FieldsRead {
    enum class End : std::uint8_t {
        complete,
        cut_off, ///< more bytes may complete them
        overrun, ///< they cannot fit in the limit
    };
    End end;
    std::size_t size; ///< bytes taken, when complete
};

/// Appends the values in `message.bytes` to `message`, whose layout is set. The fields may take up to `limit`
/// bytes, and one that runs to the end of the message stops at `rest_end`.
FieldsRead read_fields(Message& message, std::size_t limit, std::size_t rest_end);

enum class TextProblem : std::uint8_t {
    none,
    unprintable,
    no_nul,
    not_zero_filled,
    not_the_literal,
    too_long
};

struct TextCheck {
    TextProblem problem = TextProblem::none;
    std::size_t at = 0;
};

/// `whole` is false for text that is cut off, whose NUL may yet come.
TextCheck check_text(const Field& field, Bytes text, bool whole);

} // namespace pacshark
