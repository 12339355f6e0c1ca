// The notation for fields: "_:5 x:10 y:10 name:text[16]".
#pragma once

#include "protocol/description/dialect.hpp"
#include "protocol/description/document.hpp"

namespace pacshark::description {

inline constexpr std::size_t max_name = 64;

/// A letter, then letters, digits and underscores.
bool is_identifier(std::string_view text);

class FieldListReader {
public:
    /// `records` is the [record] table, if there is one. Every record is checked here.
    FieldListReader(Encoding encoding, ByteOrder order, const Node* records);

    /// Appends the fields that `list` names. Counts may refer to those already there.
    void read(const Node& list, std::vector<Field>& fields) const;

private:
    struct Token;

    void read_field(const Token& token, std::vector<Field>& fields) const;
    void read_kind(const Token& token, Field& field) const;
    void read_number(const Token& token, Field& field) const;

    Encoding m_encoding;
    ByteOrder m_order;
    const Node* m_record_table;
    std::vector<Field> m_records;
};

} // namespace pacshark::description
