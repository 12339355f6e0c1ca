// How one program really writes its messages, where that differs from the description.
#pragma once

#include "protocol/description/dialect.hpp"

#include <map>

namespace pacshark {

/// A length in front of each message, where the dialect has none: a habit from the game's original protocol.
struct LengthPrefix {
    std::uint8_t width;
    ByteOrder order;
    bool counts_itself;

    /// The size of the prefix and its message together. `bytes` must hold the prefix.
    std::size_t total_size(Bytes bytes) const;
    /// "16-bit big-endian".
    std::string describe() const;
    bool operator==(const LengthPrefix&) const = default;
};

// Longer ones first, because the start of a little-endian length is a shorter one.
inline constexpr std::array<LengthPrefix, 10> usual_prefixes{{
    {4, ByteOrder::big, false},
    {4, ByteOrder::little, false},
    {2, ByteOrder::big, false},
    {2, ByteOrder::little, false},
    {1, ByteOrder::big, false},
    {4, ByteOrder::big, true},
    {4, ByteOrder::little, true},
    {2, ByteOrder::big, true},
    {2, ByteOrder::little, true},
    {1, ByteOrder::big, true},
}};

/// A little-endian way to pack a message with struct.pack() or a C struct: a leading part, then words of one
/// size.
struct Packing {
    std::size_t lead;
    bool lead_swapped;
    std::size_t word;

    void put_in_order(std::span<std::uint8_t> message) const;
    bool operator==(const Packing&) const = default;
};

/// In bytes. A longer message is not packed as a few words.
inline constexpr std::size_t largest_packed = 12;

inline constexpr std::array<Packing, 7> usual_packings{{
    {0, false, 16}, // the whole message as one number
    {0, false, 4},
    {2, true, 4}, // a sequence number, then words
    {2, false, 4},
    {4, true, 1}, // one word, then bytes or a float that were packed correctly
    {0, false, 2},
    {1, false, 4},
}};

enum class TextCoding : std::uint8_t { none, utf8, hex, binary };
inline constexpr std::array<std::string_view, 4> text_coding_names{"none", "utf-8", "hex", "binary"};

/// What a sender does to every message on one transport.
struct Wrapping {
    TextCoding text = TextCoding::none;
    std::optional<LengthPrefix> length;
    ByteBuffer prefix;
    ByteBuffer suffix;
    std::uint32_t pad_to = 1; ///< a multiple of this many bytes

    bool operator==(const Wrapping&) const = default;
};

struct BuiltField {
    static constexpr std::uint16_t filler = 0xffff;

    std::uint16_t index = filler; ///< among the description's fields, or its record's members
    FieldKind kind = FieldKind::unused;
    ByteOrder order = ByteOrder::big;
    std::uint32_t bits = 0; ///< of one element; 0 for a record
    std::uint32_t count = 1;
    std::vector<BuiltField> members;

    bool is_filler() const { return index == filler; }
    bool operator==(const BuiltField&) const = default;
};
using BuiltFields = std::vector<BuiltField>;

/// The description's own fields, up to the first whose size varies.
BuiltFields as_described(const std::vector<Field>& fields);
std::size_t bits_in(std::span<const BuiltField> fields);
/// "type:4 _:5 x:10 y:10". A record is only named.
std::string notation_of(const BuiltFields& built, const std::vector<Field>& described);

/// The order in which an array's elements are sent.
enum class ElementOrder : std::uint8_t { usual, pairs_swapped, by_columns };

inline constexpr std::array<std::string_view, 3> element_order_names{"usual", "pairs-swapped", "by-columns"};

/// How to get a field's value from the number that is sent.
struct ValueRule {
    std::uint16_t field;
    std::optional<std::uint16_t> member;
    std::map<std::uint64_t, std::uint64_t> codes; ///< from the number sent to the description's
    double factor = 1;
    double offset = 0;
    bool increments = false;   ///< it is sent as the change since the last
    std::uint8_t low_bits = 0; ///< only these are sent, of a number that rises
    ElementOrder order = ElementOrder::usual;
    std::optional<std::uint16_t> sent_in; ///< another field of the same list holds it

    const Field& leaf(const Layout& layout) const
    {
        return member ? layout.fields[field].members[*member] : layout.fields[field];
    }
    bool operator==(const ValueRule&) const = default;
};

struct BuiltLayout {
    BuiltFields fields; ///< empty if the bits lie as described
    bool low_bit_first = false;
    std::optional<Packing> packing;
    int type_error = 0;     ///< by how much its type is too high
    bool any_type = false;  ///< bytes that are no other message are this one
    bool sometimes = false; ///< it is also sent as described
    int length_error = 0;
    std::uint32_t unread_size = 0; ///< it has this many bytes, and no more is known
    std::vector<ValueRule> values;

    bool operator==(const BuiltLayout&) const = default;
};

struct AsBuilt {
    PerTransport<Wrapping> wrappings;
    std::map<std::uint16_t, BuiltLayout> layouts; ///< by Layout::index
    std::optional<bool> counts_per_type;

    const BuiltLayout* find(const Layout& layout) const;
    /// Its entry, with the fields filled in.
    BuiltLayout& with_fields(const Layout& layout);
    bool moves_bits(const Dialect& dialect, Transport transport) const;
    bool operator==(const AsBuilt&) const = default;
};

/// Whether its fields can be placed in another way: its start has a fixed size in whole bytes.
bool can_be_rebuilt(const Layout& layout);

} // namespace pacshark
