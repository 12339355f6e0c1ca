// What a written specification says, as far as it could be read.
#pragma once

#include "protocol/base/traffic.hpp"
#include "protocol/spec/text/widths.hpp"

#include <array>

namespace pacshark::spec {

inline constexpr std::size_t most_messages = 256;
inline constexpr std::size_t most_fields = 256;

/// A value, and the line that gives it.
template <class T>
struct Stated {
    T value;
    unsigned line = 0;
};

struct ValueRange {
    std::int64_t low;
    std::int64_t high;
};

struct ValueName {
    std::uint64_t value;
    std::string words;
    unsigned line;
};

struct SpecField {
    std::string name;  ///< as the spec spells it
    std::string alias; ///< what a short name stands for, or a key's placeholder
    unsigned line = 0;
    std::optional<std::uint64_t> bits; ///< in all; none if it varies or is not given
    std::uint64_t count = 1;           ///< of an array's elements
    bool varies = false;
    bool is_defined = true;      ///< it is not only drawn, or only in a line's pattern
    bool is_only_listed = false; ///< its message has a diagram, which lacks it
    Phrase text;                 ///< what is said of it there
    std::optional<BitSpan> span;
    std::optional<std::uint64_t> drawn; ///< its bits in a diagram that is to scale
    std::optional<Stated<ValueRange>> range;
    std::vector<ValueName> labels;
    std::vector<Phrase> notes; ///< what is said of it elsewhere

    bool has_width() const { return bits || varies; }
    bool is_filler() const;
    bool is_float() const;
    /// The parts of its name and its alias.
    std::vector<std::string> parts() const;
};

struct StatedSize {
    std::uint64_t bits;
    bool in_bytes;
    bool is_of_body;
    unsigned line;
};

struct SpecMessage {
    std::string name;
    unsigned line = 0;
    std::string keyword;                             ///< in a protocol of text
    std::optional<Stated<std::uint64_t>> type;       ///< the likeliest, if the spec gives several
    std::vector<Stated<std::uint64_t>> numbers;      ///< each type that it is given, the most direct first
    std::optional<Stated<std::uint64_t>> counted_as; ///< its place in a numbered list, if it has no type
    std::vector<SpecField> fields;                   ///< in the order of sending, with the header
    std::optional<std::size_t> type_field;
    std::size_t shared_fields = 0; ///< those of a header that is stated once
    std::optional<StatedSize> size;
    bool is_read_in_full = true;

    std::vector<Phrase> about; ///< the sentences of its sections

    std::optional<Stated<Transport>> transport;
    std::optional<Side> from;
    std::optional<Stated<double>> rate;

    /// Nothing if a width is not known.
    std::optional<std::uint64_t> bits(std::size_t first_field = 0) const;
    /// Of the fields whose width is known.
    std::uint64_t known_bits() const;
};

enum class DefectKind : std::uint8_t {
    size,
    width,
    type_reused,
    type_missing,
    range,
    not_whole_bytes,
    undefined_field
};
inline constexpr std::array<std::string_view, 7> defect_names{
    "size", "width", "type_reused", "type_missing", "range", "not_whole_bytes", "undefined_field"};

struct Defect {
    std::string msg;
    DefectKind kind;
    unsigned line;
    std::string text;
};

/// Something that looks like a layout, and a form in which it would be read.
struct Unread {
    unsigned line;
    std::string text;
};

struct Question {
    unsigned line;
    std::string text;
    std::string guess;
    bool is_open = true; ///< the spec seems not to settle it, as against our not understanding it
};

struct Spec {
    std::vector<SpecMessage> messages;
    std::vector<Unread> unread;
    std::vector<Phrase> sentences; ///< all of them
    std::string line_format;       ///< of a protocol of text, as a description's `line` has it
    PerTransport<std::optional<Stated<std::uint16_t>>> ports;

    bool is_text() const { return !line_format.empty(); }
    std::size_t messages_read_in_full() const;
    /// The first sentence with that pattern.
    const Phrase* saying(std::string_view pattern) const;
};

/// All stages up to the defects.
Spec read_spec(std::string_view saved);

std::vector<Defect> defects_of(const Spec& spec);

} // namespace pacshark::spec
