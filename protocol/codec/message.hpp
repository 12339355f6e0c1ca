// A decoded message. It points into the bytes it was read from and into its dialect; both must outlive it.
#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark {

enum class ValueFault : std::uint8_t { none, unused_bits, out_of_range, bad_text };

/// Of one number, or of unused bits.
inline ValueFault fault_of(const Field& field, std::uint64_t raw)
{
    if (field.allows(raw)) {
        return ValueFault::none;
    }
    return field.kind == FieldKind::unused ? ValueFault::unused_bits : ValueFault::out_of_range;
}

struct Value {
    const Field* field = nullptr;
    std::uint64_t raw = 0; ///< an integer (sign-extended if signed), a float's bits, or a count of elements
    std::uint32_t bit = 0; ///< from the start of the message
    std::uint32_t bits = 0;
    std::uint32_t first_member = 0; ///< of records, or of an array in a line, in Message::members
    ValueFault fault = ValueFault::none;
    bool is_unknown = false; ///< it was sent in a form that its field cannot hold

    std::int64_t integer() const { return static_cast<std::int64_t>(raw); }

    /// Any scalar as a number. A float32 gives the double nearest to its shortest decimal form.
    double real() const;
};

/// A field of a repaired message whose bytes do not hold the number that was sent.
struct Alteration {
    std::uint16_t field;
    std::optional<std::uint64_t> sent; ///< as Value::raw, if it can be that
};

struct Message {
    const Layout* layout = nullptr;
    Bytes bytes;
    std::vector<Value> values;  ///< one for each of the layout's fields, as far as the bytes go
    std::vector<Value> members; ///< the fields of every record, record after record
    ByteBuffer unpacked;        ///< an array's elements, where the wire does not hold them as bit fields
    ByteBuffer rewritten;       ///< what `bytes` points into, if the message was repaired; reset() leaves it
    std::vector<Alteration> alterations; ///< in `rewritten`
    std::string foreign_global;          ///< pickle: the first global that the game does not use, escaped
    bool faulty = false;                 ///< some value has a fault

    /// Empties the message, but keeps its memory for the next one.
    void reset(const Layout* new_layout, Bytes new_bytes)
    {
        layout = new_layout;
        bytes = new_bytes;
        values.clear();
        members.clear();
        unpacked.clear();
        foreign_global.clear();
        faulty = false;
    }

    bool complete() const { return values.size() == layout->fields.size(); }
    /// Whether a number outside its range makes a receiver discard it.
    bool is_unusable() const;

    /// Gives the values the numbers that were sent.
    void undo(std::span<const Alteration> altered);
    /// Whether one of its values is not as in another reading of the same message.
    bool differs(const Value& value, const Message& other, const Value& others) const;

    const Value* find(std::string_view name) const;
    /// The first value with a fault of this kind, or of any; null if there is none.
    const Value* first_fault(std::optional<ValueFault> kind = {}) const;

    /// These throw Error if the message has no such field.
    const Value& operator[](std::string_view name) const;
    std::uint64_t number(std::string_view name) const { return (*this)[name].raw; }
    std::string_view text(std::string_view name) const { return text((*this)[name]); }

    /// Text up to its terminator, as sent. Pass it through escaped() to show it.
    std::string_view text(const Value& value) const;
    Bytes octets(const Value& value) const;
    Value element(const Value& array, std::size_t index) const;
    /// Fills `raws` from an array's first elements, much faster than one by one. Wider values saturate.
    void read_elements(const Value& array, std::span<std::uint32_t> raws) const;
    std::span<const Value> record(const Value& array, std::size_t index) const;
};

} // namespace pacshark
