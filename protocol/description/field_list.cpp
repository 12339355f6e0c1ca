#include "protocol/description/field_list.hpp"

#include "protocol/base/text.hpp"
#include "protocol/description/bits.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::description {

/// One word of a list, taken apart as name:kind[count]=constant.
struct FieldListReader::Token {
    Token(std::string_view typed, unsigned at);

    [[noreturn]] void fail(const std::string& what) const
    {
        throw Mistake(line, fmt::format("field {}: {}", in_quotes(word), what));
    }

    void append_filler(std::vector<Field>& fields) const;
    void read_extent(Field& field, const std::vector<Field>& earlier) const;
    void read_factor(std::string_view factor, Field& field, const std::vector<Field>& earlier) const;
    void read_constant(Field& field) const;

    std::string_view word;
    unsigned line;
    std::string_view name;
    std::string_view kind;
    std::optional<std::string_view> count;
    std::optional<std::string_view> constant;
};

namespace {

constexpr std::size_t max_fields = 256;
constexpr std::uint64_t max_count = 0xffff;
constexpr std::size_t max_counters = 2;
constexpr std::size_t max_records = 64;
constexpr std::size_t max_members = 32;
constexpr std::uint64_t max_filler_bits = 4096;

bool is_letter(char character)
{
    return (character >= 'a' && character <= 'z') || (character >= 'A' && character <= 'Z');
}

bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

bool strip_prefix(std::string_view& text, std::string_view prefix)
{
    const bool found = text.starts_with(prefix);
    text.remove_prefix(found ? prefix.size() : 0);
    return found;
}

bool strip_suffix(std::string_view& text, std::string_view suffix)
{
    const bool found = text.ends_with(suffix);
    text.remove_suffix(found ? suffix.size() : 0);
    return found;
}

std::string default_title(std::string_view name)
{
    std::string title(name);
    std::replace(title.begin(), title.end(), '_', ' ');
    if (title[0] >= 'a' && title[0] <= 'z') {
        title[0] = static_cast<char>(title[0] - 'a' + 'A');
    }
    return title;
}

} // namespace

bool is_identifier(std::string_view text)
{
    const auto is_part = [](char character) {
        return is_letter(character) || is_digit(character) || character == '_';
    };
    return !text.empty() && text.size() <= max_name && is_letter(text[0]) &&
           std::all_of(text.begin(), text.end(), is_part);
}

FieldListReader::Token::Token(std::string_view typed, unsigned at) : word(typed), line(at)
{
    const std::size_t colon = word.find(':');
    if (colon == std::string_view::npos || colon + 1 == word.size()) {
        fail("it has no size; write name:bits with no spaces, as in x:10");
    }
    name = word.substr(0, colon);
    kind = word.substr(colon + 1);
    if (const std::size_t equals = kind.find('='); equals != std::string_view::npos) {
        constant = kind.substr(equals + 1);
        kind = kind.substr(0, equals);
    }
    if (const std::size_t bracket = kind.find('['); bracket != std::string_view::npos) {
        if (!strip_suffix(kind, "]")) {
            fail("the count must end the field with ], as in maze:4[868]");
        }
        count = kind.substr(bracket + 1);
        kind = kind.substr(0, bracket);
    }
}

void FieldListReader::Token::append_filler(std::vector<Field>& fields) const
{
    std::uint64_t bits = parse_unsigned(kind).value_or(0);
    if (bits == 0 || bits > max_filler_bits || count || constant) {
        fail(fmt::format("unused bits take a plain size of 1 to {}, as in {}:4", max_filler_bits, name));
    }
    while (bits > 0) {
        Field& field = fields.emplace_back();
        field.kind = name == "_" ? FieldKind::unused : FieldKind::ignored;
        field.name = name;
        field.title = name == "_" ? "Unused" : "Ignored";
        field.bits = std::min<std::uint64_t>(bits, 64);
        bits -= field.bits;
    }
}

void FieldListReader::Token::read_extent(Field& field, const std::vector<Field>& earlier) const
{
    if (!count) {
        field.extent = field.kind == FieldKind::text    ? Extent::terminated
                       : field.kind == FieldKind::bytes ? Extent::rest
                                                        : Extent::single;
    } else if (count->empty()) {
        field.extent = Extent::rest;
    } else {
        for (const std::string_view factor : split(*count, '*')) {
            read_factor(factor, field, earlier);
        }
        field.extent = field.counters.empty() ? Extent::fixed : Extent::counted;
    }
}

void FieldListReader::Token::read_factor(std::string_view factor, Field& field,
                                         const std::vector<Field>& earlier) const
{
    if (factor.empty() || is_digit(factor.front())) {
        const std::uint64_t number = parse_unsigned(factor).value_or(0);
        if (number == 0 || number > max_count / field.count) {
            fail(fmt::format("the count must be a number from 1 to {}, the name of an earlier field, or a "
                             "product such as width*height",
                             max_count));
        }
        field.count *= number;
        return;
    }
    const auto counter = find_field(earlier, factor);
    if (!counter) {
        fail(fmt::format("no earlier field is called {}; {}", in_quotes(factor),
                         suggestion(factor, names_of(earlier))));
    }
    if (earlier[*counter].kind != FieldKind::unsigned_int || !earlier[*counter].is_scalar()) {
        fail(fmt::format("{0} cannot be a count; make it an unsigned number, as in {0}:8", factor));
    }
    if (field.counters.size() == max_counters) {
        fail(fmt::format("a count may multiply {} fields", max_counters));
    }
    field.counters.push_back(*counter);
}

void FieldListReader::Token::read_constant(Field& field) const
{
    if (field.kind == FieldKind::text) {
        if (!std::ranges::all_of(*constant, is_printable) ||
            (field.extent == Extent::fixed && constant->size() > field.count)) {
            fail("the text after = must be printable, and fit the field");
        }
        field.literal = *constant;
        return;
    }
    if (field.kind != FieldKind::unsigned_int || field.extent != Extent::single) {
        fail("only an unsigned number can select a message, as in change:8=2");
    }
    field.constant = parse_unsigned(*constant);
    if (!field.constant || !fits(field, *field.constant)) {
        fail(fmt::format("the value after = must be a number from {}", capacity_text(field)));
    }
}

FieldListReader::FieldListReader(Encoding encoding, ByteOrder order, const Node* records)
    : m_encoding(encoding), m_order(order), m_record_table(records)
{
    if (records == nullptr) {
        return;
    }
    std::vector<Field> complete;
    for (const Node& entry : records->entries()) {
        if (!is_identifier(entry.key) || entry.key == "text" || entry.key == "bytes") {
            entry.fail(in_quotes(entry.key) +
                       " cannot name a record; use letters, digits and _, as in position");
        }
        Field record{.kind = FieldKind::record, .name = entry.key};
        read(entry, record.members);
        if (record.members.empty() || record.members.size() > max_members || complete.size() == max_records) {
            entry.fail(fmt::format("there may be {} records, each of 1 to {} fields, as in \"x:10 y:10\"",
                                   max_records, max_members));
        }
        for (const Field& member : record.members) {
            if (member.constant || member.extent == Extent::rest) {
                entry.fail(fmt::format("{} cannot select a message or run to its end from inside a record; "
                                       "move it to the message",
                                       member.name));
            }
        }
        complete.push_back(std::move(record));
    }
    m_records = std::move(complete);
}

void FieldListReader::read(const Node& list, std::vector<Field>& fields) const
{
    constexpr std::string_view separators = " \t\n,";
    const std::string_view text = list.text();
    for (std::size_t at = text.find_first_not_of(separators); at != std::string_view::npos;) {
        const std::size_t end = text.find_first_of(separators, at);
        read_field(Token(text.substr(at, end - at), list.line), fields);
        if (fields.size() > max_fields) {
            list.fail(
                fmt::format("a message may have {} fields; use an array, as in cells:4[868]", max_fields));
        }
        at = text.find_first_not_of(separators, end);
    }
}

void FieldListReader::read_field(const Token& token, std::vector<Field>& fields) const
{
    if (token.name == "_" || token.name == "?") {
        token.append_filler(fields);
        return;
    }
    if (!is_identifier(token.name)) {
        token.fail(
            fmt::format("a name is a letter, then letters, digits and _, at most {} in all", max_name));
    }
    if (find_field(fields, token.name)) {
        token.fail(fmt::format("there is already a field called {}, here or in the header; remove or rename "
                               "one, or write _ for unused bits",
                               token.name));
    }
    Field field{.name = std::string(token.name), .title = default_title(token.name)};
    read_kind(token, field);
    token.read_extent(field, fields);
    if (token.constant) {
        token.read_constant(field);
    }
    field.topic = field.key = field.name;
    fields.push_back(std::move(field));
}

void FieldListReader::read_kind(const Token& token, Field& field) const
{
    if (token.kind == "text" || token.kind == "bytes") {
        field.kind = token.kind == "text" ? FieldKind::text : FieldKind::bytes;
        field.bits = 8;
    } else if (const auto record = find_field(m_records, token.kind)) {
        field.kind = FieldKind::record;
        field.members = m_records[*record].members;
    } else if (m_record_table != nullptr && m_record_table->find(token.kind) != nullptr) {
        token.fail("a record cannot hold another record; write out its fields");
    } else if (token.kind == "line") {
        if (token.count) {
            token.fail("a line ends at its line feed, so it takes no count");
        }
        field.kind = FieldKind::text;
        field.bits = 8;
        field.terminator = '\n';
    } else {
        read_number(token, field);
    }
}

void FieldListReader::read_number(const Token& token, Field& field) const
{
    std::string_view size = token.kind;
    if (strip_prefix(size, "int")) {
        field.kind = FieldKind::signed_int;
    } else if (strip_prefix(size, "float")) {
        field.kind = FieldKind::floating;
    } else {
        strip_prefix(size, "uint");
    }
    const bool little =
        strip_suffix(size, "le") || (!strip_suffix(size, "be") && m_order == ByteOrder::little);
    // In a line of text, a number's width is only a limit.
    const std::uint64_t unstated = field.kind == FieldKind::floating ? 64 : 32;
    const auto bits = size.empty() && m_encoding.is_text ? unstated : parse_unsigned(size);
    if (!bits) {
        std::vector<std::string> kinds = names_of(m_records);
        kinds.insert(kinds.begin(), {"a number of bits", "int16", "float32", "float64", "text", "bytes"});
        token.fail(fmt::format("{} is not a size; {}", in_quotes(token.kind), suggestion(token.kind, kinds)));
    }
    if (field.kind == FieldKind::floating && *bits != 32 && *bits != 64) {
        token.fail("a float is float32 or float64");
    }
    if (*bits == 0 || *bits > 64) {
        token.fail(fmt::format("a number has 1 to 64 bits; for more, write {0}:text[{1}] or {0}:bytes[{1}]",
                               token.name, std::max<std::uint64_t>(*bits / 8, 1)));
    }
    field.bits = *bits;
    if (little && field.bits > 8) {
        if (field.bits % 8 != 0) {
            token.fail(fmt::format("a little-endian number must be whole bytes; write {}:{}be to read its "
                                   "most significant bit first",
                                   token.name, field.bits));
        }
        field.order = ByteOrder::little;
    }
}

} // namespace pacshark::description
