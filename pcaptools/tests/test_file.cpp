// Puts a dialect's examples into template.py, and leaves out the parts of it that the dialect does not need.
#include "pcaptools/tests/test_file.hpp"

#include "pcaptools/tests/examples.hpp"
#include "pcaptools/tests/python.hpp"
#include "protocol/base/embedded.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/decoder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace pacshark {
std::span<const EmbeddedFile> test_templates();
}

namespace pacshark::python {

namespace {

using pacman::Fact;

constexpr std::size_t most_records_named = 8;
constexpr std::size_t longest_plain_series = 16;
/// With fewer, an old number soon looks like a new one.
constexpr unsigned fewest_counter_bits = 3;

Expression tuple_of(Expression first, Expression second)
{
    return group("(", {std::move(first), std::move(second)}, ")");
}

Expression entry(std::string_view key, Expression value)
{
    return behind(fmt::format("\"{}\": ", key), std::move(value));
}

/// Each value with its name, and in their place the members of a few records.
std::vector<std::pair<std::string, const Value*>> named_values(const Message& message,
                                                               std::size_t most_records)
{
    std::vector<std::pair<std::string, const Value*>> all;
    for (const Value& value : message.values) {
        const Field& field = *value.field;
        const std::size_t records = field.extent == Extent::single ? 1 : value.raw;
        if (field.kind != FieldKind::record || records > most_records) {
            all.emplace_back(field.name, &value);
            continue;
        }
        for (std::size_t index = 0; index < records; ++index) {
            const std::string lead =
                field.extent == Extent::single ? field.name : fmt::format("{}[{}]", field.name, index);
            for (const Value& member : message.record(value, index)) {
                all.emplace_back(member.field->is_filler() ? member.field->name
                                                           : lead + '.' + member.field->name,
                                 &member);
            }
        }
    }
    return all;
}

/// In a line, "_" is the punctuation.
std::string layout_text(const Message& message)
{
    const unsigned unit = message.layout->dialect->encoding.is_text ? 8 : 1;
    auto values = named_values(message, most_records_named);
    std::ranges::stable_sort(values, {}, [](const auto& each) { return each.second->bit; });
    std::string text;
    std::size_t done = 0;
    const auto add = [&](std::string_view name, std::size_t end, bool is_little = false) {
        text += fmt::format("{}{}:{}{}", text.empty() ? "" : " ", name, (end - done) / unit,
                            is_little ? "le" : "");
        done = end;
    };
    for (const auto& [name, value] : values) {
        const Field& field = *value->field;
        if (value->bit > done) {
            add("_", value->bit);
        }
        if (value->bit == done) {
            add(name, value->bit + value->bits,
                unit == 1 && field.is_scalar() && field.order == ByteOrder::little);
        }
    }
    if (done < message.bytes.size() * 8) {
        add(unit == 1 ? "?" : "_", message.bytes.size() * 8);
    }
    return text;
}

/// The count that follows from a change comes after it.
Expression difference(const Message& ordinary, const Message& changed)
{
    const auto before = named_values(ordinary, SIZE_MAX);
    const auto after = named_values(changed, SIZE_MAX);
    std::vector<Expression> entries;
    for (std::size_t index = after.size(); index-- > 0;) {
        const auto& [name, value] = after[index];
        if (changed.layout->is_content(*value->field) &&
            value_of(changed, *value) != value_of(ordinary, *before.at(index).second)) {
            entries.push_back(entry(name, value_of(changed, *value)));
        }
    }
    return group("{", std::move(entries), "}");
}

/// What a column of numbers is, in terms of the index i.
Expression formula_for(const std::vector<std::uint64_t>& numbers)
{
    const std::uint64_t first = numbers[0];
    const auto is = [&](const auto& formula) {
        return std::ranges::all_of(numbers, [&](const std::uint64_t& number) {
            return number == first + formula(static_cast<std::size_t>(&number - numbers.data()));
        });
    };
    const std::string plus = first != 0 ? fmt::format("{} + ", first) : "";
    if (is([](std::size_t) { return 0U; })) {
        return {std::to_string(first)};
    }
    for (std::size_t period = 2; period <= numbers.size(); ++period) {
        if (is([&](std::size_t index) { return index % period; })) {
            return {fmt::format("{}i % {}", plus, period)};
        }
        if (is([&](std::size_t index) { return index / period; })) {
            return {fmt::format("{}i // {}", plus, period)};
        }
    }
    std::vector<Expression> items;
    items.reserve(numbers.size());
    for (const std::uint64_t number : numbers) {
        items.push_back({std::to_string(number)});
    }
    Expression list = list_of(std::move(items));
    list.tail += "[i]";
    return list;
}

std::string counter_of(const Layout& layout)
{
    const SequenceRule& rule = layout.dialect->sequence;
    if (!layout.seq_field) {
        return {};
    }
    return rule.per_type ? layout.name
                         : std::string(rule.across_transports ? "all" : name_of(layout.transport));
}

/// Nothing marks its end, so it must come alone.
bool is_endless(const Layout& layout)
{
    if (layout.encoding().is_text) {
        return layout.dialect->line_format.end.empty();
    }
    const bool is_padded = !layout.preamble && layout.channel().padded;
    return (layout.preamble || !layout.length_field()) &&
           (is_padded || std::ranges::count(layout.fields, Extent::rest, &Field::extent) > 0);
}

class TestFile {
public:
    explicit TestFile(const Dialect& dialect) : m_dialect(dialect)
    {
        for (const Side side : both_sides) {
            m_handshakes[side] = examples::handshake_of(dialect, side);
        }
    }

    std::string text() const
    {
        const bool is_text = m_dialect.encoding.is_text;
        const std::map<std::string_view, bool> needs{
            {"binary", !is_text},
            {"text", is_text},
            {"tcp", m_dialect.channels[Transport::tcp].has_value()},
            {"udp", m_dialect.channels[Transport::udp].has_value()},
            {"bundles",
             has([&](const Layout& each) { return each.transport == Transport::udp && !is_alone(each); })},
            {"numbers", has([&](const Layout& each) { return !numbers_of(each).empty(); })},
            {"unknown", !unknown_types().empty()}};
        const std::map<std::string_view, std::string> texts{
            {"NAME", m_dialect.name},
            {"DATA", std::string(trimmed(data()))},
            {"UNITS",
             is_text ? "bytes; _ is the text around them" : "bits; _ is zeros, and ? may be anything"}};
        std::string file;
        bool is_needed = true;
        for (const std::string_view line : split(trimmed(test_templates()[0].text), '\n')) {
            if (line.starts_with("#[")) {
                is_needed = line == "#[end]" || needs.at(line.substr(2, line.size() - 3));
            } else if (is_needed) {
                const std::vector<std::string_view> parts = split(line, '@');
                file += parts.size() == 3 ? fmt::format("{}{}{}", parts[0], texts.at(parts[1]), parts[2])
                                          : std::string(line);
                file += '\n';
            }
        }
        return file;
    }

private:
    bool has(const auto& test) const { return std::ranges::any_of(m_dialect.layouts, test); }

    Expression names_of(const auto& test) const
    {
        std::vector<Expression> names;
        for (const Layout& layout : m_dialect.layouts) {
            if (test(layout)) {
                names.push_back(string_of(layout.name));
            }
        }
        return group("[", std::move(names), "]");
    }

    Expression wire_of(Bytes bytes) const
    {
        return m_dialect.encoding.is_text ? bytes_of(bytes) : hex_of(bytes);
    }

    bool is_of_handshake(const Layout& layout) const
    {
        return layout.once || layout.preamble || std::ranges::any_of(m_handshakes, [&](const auto& messages) {
                   return std::ranges::any_of(
                       messages, [&](const MessageBuilder& each) { return &each.layout() == &layout; });
               });
    }

    bool is_alone(const Layout& layout) const
    {
        return is_endless(layout) || is_of_handshake(layout) || layout.is_acknowledgement();
    }

    /// What its receiver must do with its numbers; empty if nothing is promised.
    std::string_view numbers_of(const Layout& layout) const
    {
        if (!layout.seq_field || layout.transport != Transport::udp || layout.is_acknowledgement() ||
            is_of_handshake(layout) || layout.fields[*layout.seq_field].bits < fewest_counter_bits) {
            return {};
        }
        if (layout.acknowledged) {
            return "acknowledged";
        }
        // A late event is still news, and a late state is not.
        return std::ranges::any_of(layout.meaning.statements, &pacman::Statement::is_event) ||
                       (layout.rate == 0 && layout.meaning.facts == 0)
                   ? "each once"
                   : "latest only";
    }

    Expression message_entry(const Layout& layout) const
    {
        const MessageBuilder builder = examples::ordinary(layout);
        const ByteBuffer bytes = builder.encode();
        const std::optional<Message> ordinary = examples::read_back(layout, bytes);
        if (!ordinary) {
            throw Error(
                fmt::format("no valid {} could be made to test with; check its fields' rules", layout.name));
        }
        std::vector<Expression> changes;
        for (const ByteBuffer& changed : examples::changes_of(builder)) {
            changes.push_back(tuple_of(difference(*ordinary, examples::read_back(layout, changed).value()),
                                       wire_of(changed)));
        }
        std::vector<Expression> members{behind("over=", string_of(name_of(layout.transport)))};
        const auto add = [&](std::string_view lead, std::string_view text) {
            if (!text.empty()) {
                members.push_back(behind(lead, string_of(text)));
            }
        };
        add("sent_by=", layout.from ? name_of(*layout.from) : "");
        add("counter=",
            layout.is_acknowledgement() && m_dialect.acknowledgement->seq_field == layout.seq_field
                ? ""
                : counter_of(layout));
        add("numbers=", numbers_of(layout));
        if (is_alone(layout)) {
            members.push_back({"alone=True"});
        }
        add("layout=", layout_text(*ordinary));
        members.push_back(behind("fields=", fields_of(*ordinary)));
        members.push_back(behind("wire=", wire_of(bytes)));
        members.push_back(group("changes=[", std::move(changes), "]"));
        return entry(layout.name, group("Message(", std::move(members), ")"));
    }

    /// A maze of one message for each square is written as a loop, if only its numbers differ.
    static std::optional<Expression> loop_for(std::span<const MessageBuilder> series)
    {
        const Layout& layout = series[0].layout();
        std::vector<Expression> columns;
        for (std::size_t index = 0; index < layout.fields.size(); ++index) {
            const Field& field = layout.fields[index];
            if (!layout.is_content(field) || index == layout.seq_field) {
                continue;
            }
            if (!field.is_scalar() || field.kind != FieldKind::unsigned_int || field.words) {
                return std::nullopt;
            }
            std::vector<std::uint64_t> numbers;
            std::ranges::transform(series, std::back_inserter(numbers),
                                   [&](const MessageBuilder& each) { return each.get(index); });
            columns.push_back(entry(field.name, formula_for(numbers)));
        }
        return group("*((", {string_of(layout.name), group("{", std::move(columns), "}")},
                     fmt::format(") for i in range({}))", series.size()));
    }

    Expression handshake_of(Side sender) const
    {
        std::vector<Expression> steps;
        for (std::span<const MessageBuilder> rest = m_handshakes[sender]; !rest.empty();) {
            const Layout& layout = rest[0].layout();
            const auto end = std::ranges::find_if(
                rest, [&](const MessageBuilder& each) { return &each.layout() != &layout; });
            const auto count = static_cast<std::size_t>(end - rest.begin());
            const auto loop = count > longest_plain_series ? loop_for(rest.first(count)) : std::nullopt;
            const ByteBuffer bytes = rest[0].encode();
            const bool is_ordinary = bytes == examples::ordinary(layout).encode();
            steps.push_back(
                loop ? *loop
                     : tuple_of(string_of(layout.name), is_ordinary ? Expression{"{}"} : wire_of(bytes)));
            rest = rest.subspan(loop ? count : 1);
        }
        return entry(name_of(sender), group("[", std::move(steps), "]"));
    }

    /// On TCP, only a receiver that was told to skip one can be expected to go on.
    std::vector<Expression> unknown_types() const
    {
        std::vector<Expression> entries;
        for (const Transport transport : both_transports) {
            const auto& channel = m_dialect.channels[transport];
            const ByteBuffer bytes = channel && (channel->skips_unknown || transport == Transport::udp)
                                         ? unassigned_message(m_dialect, transport)
                                         : ByteBuffer();
            if (!bytes.empty()) {
                entries.push_back(entry(name_of(transport), wire_of(bytes)));
            }
        }
        return entries;
    }

    std::string counters() const
    {
        std::map<std::string, unsigned> widths;
        std::string seq;
        for (const Layout& layout : m_dialect.layouts) {
            if (layout.seq_field) {
                const Field& field = layout.fields[*layout.seq_field];
                unsigned& bits = widths.try_emplace(counter_of(layout), field.bits).first->second;
                bits = std::min(bits, field.bits);
                seq = field.name;
            }
        }
        std::vector<Expression> entries;
        entries.reserve(widths.size());
        for (const auto& [counter, bits] : widths) {
            entries.push_back(entry(counter, {std::to_string(bits)}));
        }
        return assignment("SEQ", string_of(seq)) +
               assignment("BITS_OF_COUNTER", group("{", std::move(entries), "}"));
    }

    std::string data() const
    {
        std::vector<Expression> messages;
        PerSide<std::size_t> sent{};
        for (const Layout& layout : m_dialect.layouts) {
            messages.push_back(message_entry(layout));
            sent[layout.from.value_or(Side::client)] += layout.from ? 1 : 0;
        }
        std::vector<Expression> skipping;
        for (const Transport transport : both_transports) {
            if (m_dialect.channels[transport] && m_dialect.channels[transport]->skips_unknown) {
                skipping.push_back(string_of(name_of(transport)));
            }
        }
        const auto& rule = m_dialect.acknowledgement;
        const LineFormat& line = m_dialect.line_format;
        const auto& datagrams = m_dialect.channels[Transport::udp];
        return assignment("MESSAGES", group("{", std::move(messages), "}")) +
               "\n# What each side sends before play. {} means the ordinary message.\n" +
               assignment("HANDSHAKE",
                          group("{", {handshake_of(Side::client), handshake_of(Side::server)}, "}")) +
               "\n# The side that your Receiver plays, unless adapter.py has a SIDE.\n" +
               assignment("USUAL_SIDE",
                          string_of(name_of(sent[Side::server] > sent[Side::client] ? Side::client
                                                                                    : Side::server))) +
               "\n# A receiver may refuse these if their values are changed.\n" +
               assignment("AS_GIVEN", names_of([](const Layout& each) {
                              return each.says(Fact::password) || each.says(Fact::accept);
                          })) +
               "# Nothing marks where these end.\n" + assignment("ENDLESS", names_of(is_endless)) +
               assignment("ACKNOWLEDGEMENT", string_of(rule ? rule->layout->name : "")) + counters() +
               assignment("UNKNOWN", group("{", unknown_types(), "}")) +
               assignment("MUST_SKIP_UNKNOWN", group("[", std::move(skipping), "]")) +
               (m_dialect.encoding.is_text
                    ? assignment("AFTER_KEYWORD", bytes_of(as_bytes(line.after_keyword))) +
                          assignment("BETWEEN", bytes_of(as_bytes(line.between))) +
                          assignment("ASSIGN", bytes_of(as_bytes(line.assign)))
                    : assignment("PADDED", {datagrams && datagrams->padded ? "True" : "False"}));
    }

    const Dialect& m_dialect;
    PerSide<std::vector<MessageBuilder>> m_handshakes;
};

} // namespace

std::string test_file_for(const Dialect& dialect)
{
    if (dialect.encoding.holds_objects) {
        throw Error(fmt::format(
            "{} sends pickles, whose bytes Python chooses, so there are none to test against", dialect.name));
    }
    return TestFile(dialect).text();
}

} // namespace pacshark::python
