// Builds a message field by field. The type, selectors, length and counts fill themselves in, and other
// fields are zero until set. A value that fits its field is written even if it breaks the spec; one that
// does not fit throws Error. A builder can be changed and encoded again.
#pragma once

#include "protocol/codec/message.hpp"

namespace pacshark {

class MessageBuilder {
public:
    explicit MessageBuilder(const Layout& layout);

    /// Starts from the values of a decoded message, its unused bits too.
    explicit MessageBuilder(const Message& message);

    const Layout& layout() const { return *m_layout; }

    /// A negative value for a signed field is passed in two's complement.
    MessageBuilder& set(std::size_t field, std::uint64_t value);
    MessageBuilder& set(std::string_view name, std::uint64_t value)
    {
        return set(m_layout->index_of(name), value);
    }

    /// The same for an element of an array, or a member of a record.
    MessageBuilder& set(std::size_t field, std::size_t element, std::optional<std::size_t> member,
                        std::uint64_t value);
    /// What a number has been set to.
    std::uint64_t get(std::size_t field) const
    {
        return m_cells[field].given ? m_cells[field].raw : m_layout->fields[field].constant.value_or(0);
    }

    /// Takes away the elements or records that a field has been given.
    void clear(std::size_t field) { m_cells[field] = {}; }

    MessageBuilder& set_text(std::string_view name, std::string_view text);

    /// Sets a field from what a user typed: a number (0x and 0b too), a label, text (as escaped()
    /// writes it), hex for bytes, or an
    /// array as a comma-separated list (one hex digit an element if they are 4 bits or less).
    /// A record's field is named as in "ghosts[2].x". The Error lists the valid choices.
    MessageBuilder& assign(std::string_view name, std::string_view typed);

    void append_to(ByteBuffer& out) const;
    ByteBuffer encode() const;

    /// One field's content.
    struct Cell {
        std::uint64_t raw = 0;
        bool given = false;
        std::vector<std::uint64_t> elements;
        std::vector<std::vector<Cell>> records;
    };

private:
    const Layout* m_layout;
    std::vector<Cell> m_cells;
};

} // namespace pacshark
