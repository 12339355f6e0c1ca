#include "protocol/base/text.hpp"
#include "protocol/codec/field_reader.hpp"
#include "protocol/codec/lines.hpp"
#include "protocol/description/bits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <map>

namespace pacshark::lines {

namespace {

constexpr std::size_t npos = std::string_view::npos;

struct Line {
    std::string_view text; ///< without its end
    std::size_t size;      ///< with it
    bool whole;
};

Line first_line(const LineFormat& format, Bytes bytes)
{
    std::string_view text = as_text(bytes.first(std::min(bytes.size(), max_message_size)));
    const std::size_t end = format.end.empty() ? npos : text.find(format.end.back());
    if (end == npos) {
        return {text, text.size(), format.end.empty()};
    }
    // Either kind of line end will do.
    text = text.substr(0, end);
    const std::string_view rest =
        split(std::string_view(format.end).substr(0, format.end.size() - 1), '\r').front();
    text.remove_suffix(text.ends_with('\r') ? 1 : 0);
    text.remove_suffix(text.ends_with(rest) ? rest.size() : 0);
    return {text, end + 1, true};
}

const std::string& keyword_of(const Layout& layout)
{
    return *layout.fields.front().literal;
}

/// Blanks at the end of a mark may be left out.
std::string_view least_of(std::string_view mark)
{
    return mark.substr(0, std::max<std::size_t>(mark.find_last_not_of(' ') + 1, 1));
}

bool has_keyword(const Line& line, const Layout& layout)
{
    const std::string& keyword = keyword_of(layout);
    return line.text.starts_with(keyword) &&
           (line.text.size() == keyword.size()
                ? line.whole
                : line.text.substr(keyword.size())
                      .starts_with(least_of(layout.dialect->line_format.after_keyword)));
}

/// The message with the longest keyword that fits.
const Layout* identify(const Line& line, const Channel& channel, Side sender)
{
    const Layout* found = nullptr;
    for (const Layout* layout : channel.layouts) {
        if (has_keyword(line, *layout) && (!layout->by_direction || layout->from == sender) &&
            (found == nullptr || keyword_of(*layout).size() > keyword_of(*found).size())) {
            found = layout;
        }
    }
    return found;
}

/// Splits at each mark that is outside quotes and brackets.
std::vector<std::string_view> split_outside(std::string_view text, std::string_view mark)
{
    std::vector<std::string_view> items;
    std::size_t start = 0;
    int depth = 0;
    bool quoted = false;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (depth == 0 && !quoted && text.substr(at).starts_with(mark)) {
            items.push_back(text.substr(start, at - start));
            start = at + mark.size();
            at = start - 1;
        } else if (text[at] == '"') {
            quoted = !quoted;
        } else if (!quoted) {
            depth = std::max(0, depth + int{text[at] == '[' || text[at] == '('} -
                                    int{text[at] == ']' || text[at] == ')'});
        }
    }
    items.push_back(text.substr(start));
    return items;
}

std::string in_quotes(std::string_view text)
{
    return excerpt(as_bytes(text));
}

class LineReader {
public:
    LineReader(const Layout& layout, Bytes bytes, Message& message)
        : m_format(layout.dialect->line_format), m_layout(layout), m_message(message),
          m_line(first_line(m_format, bytes))
    {
        message.reset(&layout, bytes.first(m_line.size));
    }

    const std::string& problem() const { return m_problem; }

    ReadResult read()
    {
        if (!has_keyword(m_line, m_layout)) {
            return {ReadStatus::unknown_type, m_line.size};
        }
        m_message.values.push_back(
            value_at(m_layout.fields.front(), m_line.text.substr(0, keyword_of(m_layout).size())));
        if (!m_line.whole && m_line.size < max_message_size) {
            return {ReadStatus::need_more, 0, m_layout.type};
        }
        const bool sound =
            m_line.whole ? read_values() : fail(fmt::format("has no end in {} bytes", max_message_size));
        return {sound ? ReadStatus::ok : ReadStatus::bad_length, m_line.size, m_layout.type};
    }

private:
    bool fail(const std::string& what)
    {
        m_problem = fmt::format("{} {}", m_layout.name, what);
        return false;
    }

    std::deque<std::string_view>& values_for(const Field& field)
    {
        return m_values[m_format.assign.empty() ? std::string_view() : field.key];
    }

    bool is_text_key(std::string_view key) const
    {
        return std::ranges::any_of(m_layout.fields, [&](const Field& field) {
            return field.kind == FieldKind::text && field.key == key;
        });
    }

    bool sort_values()
    {
        std::string_view rest = m_line.text.substr(keyword_of(m_layout).size());
        rest.remove_prefix(std::min(rest.size(), rest.starts_with(m_format.after_keyword)
                                                     ? m_format.after_keyword.size()
                                                     : least_of(m_format.after_keyword).size()));
        std::string_view key;
        for (const std::string_view item : split_outside(rest, m_format.between)) {
            const std::size_t sign = m_format.assign.empty() ? npos : item.find(m_format.assign);
            if (sign != npos) {
                key = trimmed(item.substr(0, sign));
                m_values[key].push_back(item.substr(sign + m_format.assign.size()));
            } else if (!key.empty() && is_text_key(key)) {
                std::string_view& text = m_values[key].back(); // which has the separator in it
                text = rest.substr(text.data() - rest.data(), item.data() - text.data() + item.size());
            } else if (!trimmed(item).empty() && m_format.assign.empty()) {
                m_values[{}].push_back(item);
            } else if (!trimmed(item).empty()) {
                return fail(fmt::format("has {} where key{}value belongs", in_quotes(item), m_format.assign));
            }
        }
        return true;
    }

    bool read_values()
    {
        if (!sort_values()) {
            return false;
        }
        for (const Field& field : std::span(m_layout.fields).subspan(1)) {
            const std::optional<Value> value =
                field.is_scalar() || field.kind == FieldKind::text ? read_one(field) : read_array(field);
            if (!value) {
                return false;
            }
            m_message.values.push_back(*value);
            m_message.faulty |= value->fault != ValueFault::none;
        }
        const auto spare =
            std::ranges::find_if(m_values, [](const auto& entry) { return !entry.second.empty(); });
        return spare == m_values.end() ||
               fail(fmt::format("has {} too many", m_format.assign.empty()
                                                       ? "the value " + in_quotes(spare->second.front())
                                                       : "the key " + in_quotes(spare->first)));
    }

    Value value_at(const Field& field, std::string_view text) const
    {
        const auto start = static_cast<std::uint32_t>(text.data() - m_line.text.data());
        return {&field, text.size(), 8 * start, static_cast<std::uint32_t>(8 * text.size())};
    }

    static std::optional<std::uint64_t> number_for(const Field& field, std::string_view text)
    {
        if (field.words) {
            const auto label = std::ranges::find(field.labels, text, &Label::text);
            return label != field.labels.end() ? std::optional(label->value) : std::nullopt;
        }
        if (const auto whole = number_in<std::uint64_t>(text);
            whole && field.kind == FieldKind::unsigned_int) {
            return fits(field, *whole) ? whole : std::nullopt;
        }
        const auto number = number_in<double>(text);
        const bool exact = number && (field.kind == FieldKind::floating ||
                                      number_of(field, raw_of(field, *number)) == *number);
        return exact ? std::optional(raw_of(field, *number)) : std::nullopt;
    }

    Value read_value(const Field& field, std::string_view text) const
    {
        Value value = value_at(field, field.is_number() && !trimmed(text).empty() ? trimmed(text) : text);
        if (field.kind == FieldKind::text) {
            value.fault = check_text(field, as_bytes(text), true).problem == TextProblem::none
                              ? ValueFault::none
                              : ValueFault::bad_text;
            return value;
        }
        const auto raw = number_for(field, trimmed(text));
        value.raw = raw.value_or(0);
        value.fault =
            raw && field.constant.value_or(*raw) == *raw ? fault_of(field, *raw) : ValueFault::out_of_range;
        return value;
    }

    std::optional<std::string_view> take(const Field& field)
    {
        std::deque<std::string_view>& values = values_for(field);
        if (values.empty()) {
            fail(m_format.assign.empty() ? "ends before its " + field.name
                                         : fmt::format("lacks {}{}", field.key, m_format.assign));
            return std::nullopt;
        }
        const std::string_view text = values.front();
        values.pop_front();
        return text;
    }

    std::optional<Value> read_one(const Field& field)
    {
        const auto text = take(field);
        return text ? std::optional(read_value(field, *text)) : std::nullopt;
    }

    /// Nothing if it runs to the end.
    std::optional<std::uint64_t> count_of(const Field& field) const
    {
        std::uint64_t count = field.count;
        for (const std::uint32_t counter : field.counters) {
            count *= std::min<std::uint64_t>(m_message.values[counter].raw, max_message_size);
        }
        return field.extent == Extent::rest ? std::nullopt : std::optional(count);
    }

    bool read_list(const Field& field)
    {
        auto text = take(field);
        if (!text) {
            return false;
        }
        const ListFormat& list = *field.list;
        if (text->size() < list.before.size() + list.after.size() || !text->starts_with(list.before) ||
            !text->ends_with(list.after)) {
            return fail(fmt::format("has {} for {}; it must look like {}1{}2{}", in_quotes(*text), field.key,
                                    list.before, list.between, list.after));
        }
        text = text->substr(list.before.size(), text->size() - list.before.size() - list.after.size());
        for (std::size_t at = 0; list.between.empty() && at < text->size(); ++at) {
            m_message.members.push_back(read_value(field, text->substr(at, 1)));
        }
        if (!list.between.empty() && !text->empty()) {
            for (const std::string_view item : split_outside(*text, least_of(list.between))) {
                m_message.members.push_back(read_value(field, item));
            }
        }
        return true;
    }

    bool read_repeats(const Field& field, std::span<const Field> leaves)
    {
        const std::optional<std::uint64_t> count = count_of(field);
        for (std::uint64_t done = 0; count ? done < *count : !values_for(leaves.front()).empty(); ++done) {
            for (const Field& leaf : leaves) {
                const std::optional<Value> value = read_one(leaf);
                if (!value) {
                    return false;
                }
                m_message.members.push_back(*value);
            }
        }
        return true;
    }

    std::optional<Value> read_array(const Field& field)
    {
        const auto first = static_cast<std::uint32_t>(m_message.members.size());
        const std::span<const Field> leaves = field.members.empty() ? std::span(&field, 1) : field.members;
        if (!(field.list ? read_list(field) : read_repeats(field, leaves))) {
            return std::nullopt;
        }
        const std::span<const Value> elements = std::span(m_message.members).subspan(first);
        Value array{.field = &field,
                    .raw = elements.size() / leaves.size(),
                    .bit = elements.empty() ? 0 : elements.front().bit,
                    .first_member = first};
        if (array.raw != count_of(field).value_or(array.raw)) {
            fail(fmt::format("has {} in {}, not {}", counted(array.raw, "number"), field.key,
                             *count_of(field)));
            return std::nullopt;
        }
        std::uint32_t end = array.bit;
        for (const Value& element : elements) {
            array.bit = std::min(array.bit, element.bit);
            end = std::max(end, element.bit + element.bits);
            array.fault = array.fault == ValueFault::none ? element.fault : array.fault;
        }
        array.bits = end - array.bit;
        return array;
    }

    const LineFormat& m_format;
    const Layout& m_layout;
    Message& m_message;
    Line m_line;
    std::map<std::string_view, std::deque<std::string_view>> m_values; ///< not yet taken, by key
    std::string m_problem;
};

ReadResult read(const Dialect& dialect, Transport transport, Side sender, Bytes bytes, Message& message)
{
    const Line line = first_line(dialect.line_format, bytes);
    const Channel& channel = *dialect.channels[transport];
    if (const Layout* layout = identify(line, channel, sender)) {
        return LineReader(*layout, bytes, message).read();
    }
    const std::optional<Channel>& elsewhere = dialect.channels[other(transport)];
    message.reset(elsewhere && line.whole ? identify(line, *elsewhere, sender) : nullptr,
                  bytes.first(line.size));
    if (message.layout != nullptr) {
        return {ReadStatus::wrong_transport, line.size, message.layout->type};
    }
    const auto may_begin = [&](const Layout* layout) {
        const std::string& keyword = keyword_of(*layout);
        return (keyword + dialect.line_format.after_keyword).starts_with(line.text) ||
               (keyword + dialect.line_format.end).starts_with(line.text) || keyword + '\r' == line.text;
    };
    return !line.whole && std::ranges::any_of(channel.layouts, may_begin)
               ? ReadResult{ReadStatus::need_more, 0}
               : ReadResult{ReadStatus::unknown_type, line.size};
}

ReadResult read_as(const Layout& layout, Bytes bytes, Message& message)
{
    return LineReader(layout, bytes, message).read();
}

std::string failure_text(const Dialect& dialect, Transport, Bytes bytes, const ReadResult&,
                         const Layout* layout)
{
    if (layout != nullptr) {
        Message message;
        LineReader reader(*layout, bytes, message);
        reader.read();
        return reader.problem();
    }
    std::vector<std::string> keywords;
    for (const Layout& each : dialect.layouts) {
        if (!each.preamble) {
            keywords.push_back(keyword_of(each));
        }
    }
    const std::string_view text = first_line(dialect.line_format, bytes).text;
    const std::string_view word =
        text.substr(0, std::min<std::size_t>(text.find_first_of(dialect.line_format.after_keyword),
                                             longest_keyword_quoted));
    if (std::ranges::count(keywords, word) > 0) {
        return fmt::format("the keyword {} must be followed by {}", word,
                           in_quotes(dialect.line_format.after_keyword));
    }
    return fmt::format("no message has the keyword {}; {}", in_quotes(word), suggestion(word, keywords));
}

ByteBuffer unassigned_message(const Dialect& dialect, Transport)
{
    const std::string line = "NO_SUCH_MESSAGE" + dialect.line_format.end;
    return {line.begin(), line.end()};
}

} // namespace

const Codec codec{read, read_as, write, failure_text, unassigned_message};

} // namespace pacshark::lines
