// A protocol's description, compiled into flat tables. docs/descriptions.md gives the file format.
#pragma once

#include "protocol/base/traffic.hpp"
#include "protocol/description/encoding.hpp"
#include "protocol/description/game_kind.hpp"
#include "protocol/description/meaning/statement.hpp"

#include <optional>

namespace pacshark {

struct AsBuilt;
struct Channel;
struct Dialect;

inline constexpr std::size_t max_message_size = 65535 + 16;

enum class ByteOrder : std::uint8_t { big, little };

enum class FieldKind : std::uint8_t {
    unsigned_int,
    signed_int,
    floating,
    text,
    bytes,
    record,
    unused,  ///< must be zero
    ignored, ///< may hold anything
};

/// How many elements a field has. The elements of text and bytes are octets.
enum class Extent : std::uint8_t {
    single,
    fixed,      ///< Field::count
    counted,    ///< Field::count times what the earlier fields Field::counters say
    terminated, ///< up to and including Field::terminator
    rest,       ///< to the end of the message
};

enum class Display : std::uint8_t { plain, unix_time, any_time, maze };

struct Label {
    std::uint64_t value;
    std::string text;
    std::string means; ///< the game's word for it, if that is another
    bool sent = true;  ///< false for one that is valid, but that the protocol leaves unsaid
};

struct Range {
    double low;
    double high;
};

struct Field {
    FieldKind kind = FieldKind::unsigned_int;
    Extent extent = Extent::single;
    ByteOrder order = ByteOrder::big;
    Display display = Display::plain;
    std::uint32_t bits = 0; ///< of one element
    std::uint32_t count = 1;

    std::optional<std::uint32_t> offset;   ///< in bits; unknown behind a field whose size varies
    std::optional<std::uint64_t> constant; ///< the type or a selector: this value picks the message
    std::optional<Range> range;
    std::uint64_t small_values = ~0ULL;  ///< bit n: the labels and range allow the value n
    std::uint64_t allowed_below = ~0ULL; ///< they allow every raw value below this, and perhaps others
    bool restricted = false;             ///< some values that fit are not allowed
    bool needs_nul = false;              ///< fixed text must end before the field does
    bool zero_filled = false;            ///< fixed text must have only zeros after its NUL
    bool printable = false;              ///< text must be printable ASCII
    double evidence = 0;                 ///< its share of Layout::evidence
    std::uint16_t id = 0;                ///< position in Dialect::field_names

    std::string name;
    std::string title;
    std::string unit;
    std::vector<Label> labels; ///< with no range, the only values allowed
    std::vector<Field> members;
    std::vector<std::uint32_t> counters;
    char terminator = '\0';
    std::optional<std::string> literal; ///< text that is always the same
    std::optional<double> usual;        ///< what our peer sends, if the game has no use for the field
    double origin = 0;                  ///< the number for the first square, ghost or part
    std::optional<double> scale;        ///< how many make one square, one second or Pacman's speed
    std::string topic;                  ///< the game's name for it, or else its own
    unsigned labels_line = 0;

    // In a line of text.
    bool spelled = false; ///< its numbers are digits, so `bits` only limits them
    bool words = false;   ///< its labels are sent in place of its numbers
    std::string key;
    std::optional<ListFormat> list; ///< an array is one value, not a key for each element

    bool is_number() const { return kind <= FieldKind::floating; }
    bool is_scalar() const { return is_number() && extent == Extent::single; }
    bool is_time() const { return display == Display::unix_time || display == Display::any_time; }
    bool is_filler() const { return kind == FieldKind::unused || kind == FieldKind::ignored; }

    /// Whether the labels and range allow a number, given as Value::raw holds it.
    bool allows(std::uint64_t raw) const
    {
        if (raw < allowed_below || !restricted) {
            return true;
        }
        return raw < 64 && kind != FieldKind::floating ? (small_values >> raw & 1) != 0 : rules_allow(raw);
    }
    bool rules_allow(std::uint64_t raw) const;

    /// Empty when the value has no label.
    std::string_view label_of(std::uint64_t value) const;
    std::optional<std::uint64_t> value_of(std::string_view label) const;
    /// A value that it allows: the usual one, or else 0, or else the least.
    std::uint64_t blank() const;
    /// A value that fits but is not allowed, if there is one.
    std::optional<std::uint64_t> forbidden() const;
};

/// How many make one square, in a field that names a column or a row.
inline double squares_scale(const Field& field)
{
    return field.scale.value_or(field.unit == "pixels" ? pacman::pixels_per_square : 1);
}

std::optional<std::size_t> find_field(const std::vector<Field>& fields, std::string_view name);

/// Leaves out the filler.
std::vector<std::string> names_of(const std::vector<Field>& fields);

/// A message that must have been sent before another may be.
struct Prerequisite {
    enum class Sender : std::uint8_t { client, server, own, both, either };
    Sender sender;
    std::uint16_t layout;
};

/// One kind of message.
struct Layout {
    const Dialect* dialect = nullptr;
    std::uint16_t index = 0; ///< in Dialect::layouts
    Transport transport = Transport::tcp;
    std::uint64_t type = 0;
    std::vector<Field> fields; ///< the transport's header, then the body
    std::uint32_t size = 0;    ///< in bytes; the least when the size varies
    bool fixed_size = true;
    bool fills_bytes = true; ///< its own fields always do, with no bits added
    bool plain = false;      ///< only big-endian numbers without sign, floats and filler, in at most 8 bytes
    double evidence = 0;     ///< -log2 of the chance that random bytes pass for this message

    std::string name;
    std::string about;
    std::string brief; ///< template of the one-line form, as in "({x},{y}) {direction}"
    std::string role;  ///< what the message means to Mazewar or Lab 4; Pacman goes by `meaning`
    pacman::MessageMeaning meaning;
    unsigned line = 0;         ///< where the file describes it
    bool preamble = false;     ///< it has no header, and is the first thing on its sender's stream
    bool by_direction = false; ///< the other side has another message of this type

    std::optional<Side> from;
    std::vector<Prerequisite> after;
    bool opens = false;  ///< a game on any port is recognised by this message
    bool once = false;   ///< per connection and sender
    double rate = 0;     ///< messages a second from one sender; 0 if it is not periodic
    bool pauses = false; ///< the sender may leave it out for a while
    bool acknowledged = false;
    unsigned copies = 1;                      ///< sent this many times with one number
    std::optional<std::size_t> seq_field;     ///< absent when the message takes no number from a counter
    std::optional<std::size_t> sender_field;  ///< tells apart the players of a shared session
    std::optional<std::size_t> counter_field; ///< each of its values has a counter
    std::vector<std::size_t> selectors;       ///< the constant fields besides the type and length
    std::uint32_t short_size = 0;             ///< a known mistaken size that is still decoded

    const Channel& channel() const;
    const Encoding& encoding() const;
    bool says(pacman::Fact fact) const { return meaning.has(fact); }
    bool says_maze() const { return says(pacman::Fact::maze) || says(pacman::Fact::square); }
    bool says_position() const { return says(pacman::Fact::pacman) || says(pacman::Fact::ghost); }
    /// It cannot say that nothing happened, and no rate forces it out all the same.
    bool waits_for_events() const { return meaning.always_event && (rate == 0 || pauses); }
    bool may_come_from(Side side) const { return from.value_or(side) == side; }
    bool is_acknowledgement() const;
    /// The field that frames the message: the header's, or the one in front of a pickle.
    std::optional<std::size_t> length_field() const;
    /// Filler says nothing, and the message's name says what its type, selectors and length do.
    bool is_content(const Field& field) const;
    std::optional<std::size_t> find(std::string_view field_name) const;

    /// Throws Error that lists the fields.
    std::size_t index_of(std::string_view field_name) const;
    const Field& field(std::string_view field_name) const { return fields[index_of(field_name)]; }
};

/// What a dialect does on one transport.
struct Channel {
    std::uint16_t port = 0;
    bool any_port = false; ///< the port is only a default for the tools: other programs use it too
    std::optional<Address> group;
    std::vector<Field> header;
    std::uint32_t header_size = 0; ///< bytes up to the end of the type and length fields
    std::size_t type_field = 0;
    std::optional<std::size_t> length_field;
    std::uint32_t length_omits = 0;   ///< leading bytes that the length does not count
    std::uint32_t plausible_size = 0; ///< a wrong length up to this may still be where the message ends
    bool padded = false;              ///< a datagram holds one message, then padding
    bool skips_unknown = false;       ///< a receiver must pass over a type that is not assigned
    bool by_direction = false; ///< some type means one message from the client and another from the server
    std::vector<const Layout*> layouts; ///< but for the preambles

    /// Where the type lies within one byte and picks a message by itself, that byte is all there is to read.
    std::uint32_t type_byte = 0;
    std::array<const Layout*, 256> by_type_byte{};

    /// The first message of this type; null if there is none.
    const Layout* with_type(std::uint64_t type) const;
};

struct SequenceRule {
    bool per_type = false;          ///< a counter for each message type, not one for the sender
    bool may_skip = false;          ///< numbers need only rise
    bool across_transports = false; ///< TCP and UDP share a counter
};

struct AcknowledgementRule {
    const Layout* layout = nullptr;
    std::optional<std::size_t> type_field;
    std::size_t seq_field = 0;
    Duration resend_after{}; ///< zero if the description does not say

    Duration resend_interval() const
    {
        return resend_after.count() > 0 ? resend_after : std::chrono::milliseconds(100);
    }
};

struct Dialect {
    std::string name;
    std::string protocol; ///< Wireshark's name for it
    std::string title;
    std::string path;   ///< of the user's file; empty if built in
    std::string source; ///< the file's text
    GameKind game;      ///< whose rules check it; false for none
    std::vector<std::string> readings;
    Encoding encoding = Encoding::bits;
    LineFormat line_format;
    ByteOrder order = ByteOrder::big;
    unsigned name_line = 0; ///< where the file gives the name
    bool reconnects = false;
    std::size_t index = 0; ///< in Catalogue::all()

    PerTransport<std::optional<Channel>> channels;
    std::vector<Layout> layouts;
    std::vector<std::string> field_names;
    PerSide<const Layout*> preambles{};
    pacman::Meaning meaning;
    SequenceRule sequence;
    std::optional<AcknowledgementRule> acknowledgement;

    /// What each side really sends, if the file has [[as_built]] sections.
    PerSide<std::shared_ptr<const AsBuilt>> as_built;
    /// The same dialect in the other byte order, where implementations differ.
    std::unique_ptr<Dialect> twin;

    bool is_as_built() const { return as_built[Side::client] || as_built[Side::server]; }
    const Layout* find(std::string_view message_name) const;
    const Layout* with_role(std::string_view role) const;
    /// The first message that says this, and that `sender` may send; null if there is none.
    const Layout* saying(pacman::Fact fact, std::optional<Side> sender = {}) const;
    const Layout* saying_maze(std::optional<Side> sender = {}) const;

    /// Throws Error that lists the messages.
    const Layout& layout(std::string_view message_name) const;

    /// A message shows where it ends, even to a reader that does not know its type.
    bool is_self_framed(Transport transport) const
    {
        return !encoding.has_bit_positions || channels[transport]->length_field;
    }
    /// The transport that a session opens on: TCP if the dialect uses it.
    Transport first_transport() const { return channels[Transport::tcp] ? Transport::tcp : Transport::udp; }
    std::uint16_t usual_port() const { return channels[first_transport()]->port; }
    /// A server away from the usual port moves its UDP port as far. 0 if there is no such port.
    std::uint16_t udp_port_beside(std::uint16_t server_port) const;
};

inline const Channel& Layout::channel() const
{
    return *dialect->channels[transport];
}

inline const Encoding& Layout::encoding() const
{
    return preamble ? Encoding::bits : dialect->encoding;
}

inline bool Layout::is_acknowledgement() const
{
    return dialect->acknowledgement && dialect->acknowledgement->layout == this;
}

} // namespace pacshark
