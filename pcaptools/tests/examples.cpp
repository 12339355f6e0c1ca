#include "pcaptools/tests/examples.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/decoder.hpp"
#include "protocol/description/bits.hpp"
#include "protocol/games/pacman/event_writer.hpp"
#include "protocol/games/pacman/handshake.hpp"
#include "protocol/games/pacman/password.hpp"

#include <algorithm>
#include <set>

namespace pacshark::examples {

namespace {

using pacman::Fact;

constexpr std::size_t usual_elements = 3;
constexpr std::size_t most_values_tried = 6;
constexpr double largest_float = 1048576.5;
constexpr Time any_day = std::chrono::seconds(1'800'000'000);

/// One number of a message.
struct Place {
    std::size_t field;
    std::size_t element = 0;
    std::optional<std::size_t> member;
};

void put(MessageBuilder& builder, const Place& place, std::uint64_t raw)
{
    if (builder.layout().fields[place.field].is_scalar()) {
        builder.set(place.field, raw);
    } else {
        builder.set(place.field, place.element, place.member, raw);
    }
}

/// The rest fill themselves in.
bool is_free(const Layout& layout, std::size_t index)
{
    const Field& field = layout.fields[index];
    const auto is_counted_by_it = [&](const Field& later) {
        return std::ranges::count(later.counters, index) > 0;
    };
    return layout.is_content(field) && !field.literal &&
           std::ranges::none_of(layout.fields, is_counted_by_it);
}

/// The valid value that is nearest to this share of the way from its lowest to its highest.
std::uint64_t value_at(const Field& field, double share)
{
    if (!field.labels.empty() && !field.range) {
        return field.labels[std::lround(share * static_cast<double>(field.labels.size() - 1))].value;
    }
    Range bounds = bounds_of(field);
    const bool is_inside = share > 0 && share < 1;
    if (field.kind == FieldKind::floating && !field.range) {
        bounds = is_inside ? Range{0, 1000} : Range{-largest_float, largest_float};
    } else if (field.spelled && !field.range && field.bits >= 32 && is_inside) {
        bounds = {0, 1000};
    }
    const double number = std::lerp(bounds.low, bounds.high, share);
    // A quarter is exact in a float, and short in a line.
    return raw_of(field, field.kind == FieldKind::floating && is_inside && bounds.high - bounds.low > 2
                             ? std::floor(number) + 0.25
                             : number);
}

/// Spreads the numbers of one message over their ranges.
class OrdinaryValues {
public:
    std::uint64_t next(const Field& field)
    {
        constexpr double golden = 0.6180339887;
        constexpr int tries = 8;
        std::uint64_t raw = 0;
        for (int attempt = 0; attempt < tries && (attempt == 0 || raw == 0 || m_used.contains(raw));
             ++attempt) {
            raw = value_at(field, m_share = std::fmod(m_share + golden, 1));
        }
        m_used.insert(raw);
        return raw;
    }

private:
    double m_share = 0.1;
    std::set<std::uint64_t> m_used;
};

std::size_t elements_of(const Field& field)
{
    return field.extent == Extent::single || field.extent == Extent::fixed ? field.count : usual_elements;
}

/// The most letters that it holds.
std::size_t room_in(const Field& field)
{
    constexpr std::size_t long_enough = 40;
    return field.extent == Extent::fixed ? field.count - (field.needs_nul ? 1 : 0) : long_enough;
}

std::string letters(std::size_t count, std::string_view pattern = "pacman")
{
    std::string text;
    while (text.size() < count) {
        text += pattern;
    }
    return text.substr(0, count);
}

/// An array's numbers repeat, so that it can be written shortly.
void fill_array(MessageBuilder& builder, std::size_t index, std::size_t count,
                std::span<const std::uint64_t> raws)
{
    builder.clear(index);
    for (std::size_t element = 0; element < count; ++element) {
        put(builder, {index, element}, raws[element % raws.size()]);
    }
}

void fill(MessageBuilder& builder, std::size_t index, OrdinaryValues& values)
{
    const Field& field = builder.layout().fields[index];
    if (field.is_scalar()) {
        builder.set(index, values.next(field));
    } else if (field.kind == FieldKind::text) {
        builder.set_text(field.name, letters(std::min<std::size_t>(room_in(field), 3)));
    } else if (field.kind != FieldKind::record) {
        fill_array(builder, index, elements_of(field),
                   std::array{values.next(field), values.next(field), values.next(field)});
    }
    for (std::size_t element = 0; element < elements_of(field) && !field.members.empty(); ++element) {
        for (std::size_t member = 0; member < field.members.size(); ++member) {
            if (field.members[member].is_scalar() && !field.members[member].constant) {
                put(builder, {index, element, member}, values.next(field.members[member]));
            }
        }
    }
}

/// Food within four walls.
pacman::Maze plain_maze(const pacman::MazeShape& shape)
{
    pacman::Maze maze;
    maze.squares.fill(pacman::Square::inaccessible);
    for (int row = 0; row < shape.rows; ++row) {
        for (int column = 0; column < shape.columns; ++column) {
            const bool is_side = column == 0 || column == shape.columns - 1;
            maze[{column, row}] = is_side ? pacman::Square::vertical : pacman::Square::food;
            if (row == 0 || row == shape.rows - 1) {
                maze[{column, row}] = pacman::Square::horizontal;
            }
        }
    }
    maze[{0, shape.tunnel_row}] = pacman::Square::tunnel_a;
    maze[{shape.columns - 1, shape.tunnel_row}] = pacman::Square::tunnel_b;
    return maze;
}

/// As the game would send it. A maze may take several.
std::vector<MessageBuilder> as_in_a_game(const Layout& layout, Side sender)
{
    pacman::EventWriter writer(*layout.dialect, sender);
    writer.password = pacman::chosen_password(*layout.dialect);
    if (layout.says(Fact::start)) {
        writer.remember(
            pacman::Event(Fact::start)
                .set(pacman::Slot::time, any_day.count())
                .set(pacman::Slot::delay, pacman::start_lead(layout) / std::chrono::milliseconds(1)));
    }
    return layout.says_maze() ? writer.write_maze(layout, plain_maze(layout.dialect->meaning.maze.shape))
                              : std::vector{writer.write(layout)};
}

std::vector<std::uint64_t> values_to_try(const Field& field)
{
    std::vector<std::uint64_t> raws{value_at(field, 0), value_at(field, 1), value_at(field, 0.3)};
    if (field.labels.size() <= most_values_tried) {
        std::ranges::transform(field.labels, std::back_inserter(raws), &Label::value);
    }
    return raws;
}

class ChangeFinder {
public:
    explicit ChangeFinder(const MessageBuilder& ordinary) : m_ordinary(ordinary), m_bytes(ordinary.encode())
    {
    }

    std::vector<ByteBuffer> find()
    {
        const Layout& layout = m_ordinary.layout();
        const std::optional<Message> message = read_back(layout, m_bytes);
        for (std::size_t index = 0; message && index < layout.fields.size(); ++index) {
            if (is_free(layout, index)) {
                change_field(index, message->values[index].raw);
            }
        }
        return std::move(m_found);
    }

private:
    void add(const auto& change)
    {
        MessageBuilder builder = m_ordinary;
        try {
            change(builder);
            ByteBuffer bytes = builder.encode();
            if (bytes != m_bytes && std::ranges::count(m_found, bytes) == 0 &&
                read_back(builder.layout(), bytes)) {
                m_found.push_back(std::move(bytes));
            }
        } catch (const Error&) {
            return; // a count or a length cannot hold it
        }
    }

    void change_number(const Place& place, const Field& field)
    {
        for (const std::uint64_t raw : values_to_try(field)) {
            add([&](MessageBuilder& builder) { put(builder, place, raw); });
        }
    }

    /// `count` is of its elements.
    void change_field(std::size_t index, std::size_t count)
    {
        const Layout& layout = m_ordinary.layout();
        const Field& field = layout.fields[index];
        if (field.is_scalar()) {
            change_number({index}, field);
        } else if (field.kind == FieldKind::text) {
            for (const std::size_t size : {std::size_t{1}, room_in(field)}) {
                if (!layout.says(Fact::maze)) {
                    add([&](MessageBuilder& builder) {
                        builder.set_text(field.name, letters(size, "Ghost9"));
                    });
                }
            }
        } else if (field.kind != FieldKind::record) {
            std::vector<std::uint64_t> raws = values_to_try(field);
            std::ranges::transform(field.labels, std::back_inserter(raws), &Label::value);
            for (const auto some :
                 {std::span(raws).first(1), std::span(raws).subspan(1, 1), std::span(raws)}) {
                add([&](MessageBuilder& builder) { fill_array(builder, index, count, some); });
            }
        }
        for (std::size_t member = 0; member < field.members.size() && count > 0; ++member) {
            if (field.members[member].is_scalar()) {
                change_number({index, field.extent == Extent::single ? 0 : count - 1, member},
                              field.members[member]);
            }
        }
    }

    const MessageBuilder& m_ordinary;
    ByteBuffer m_bytes;
    std::vector<ByteBuffer> m_found;
};

} // namespace

std::optional<Message> read_back(const Layout& layout, Bytes bytes)
{
    Message message;
    const ReadResult result =
        layout.preamble ? read_preamble(*layout.dialect, layout.from.value_or(Side::client), bytes, message)
                        : read_message(*layout.dialect, layout.transport, bytes, message, layout.from);
    const bool is_it =
        result.status == ReadStatus::ok && result.size == bytes.size() && message.layout == &layout;
    return is_it && !message.faulty ? std::optional(std::move(message)) : std::nullopt;
}

MessageBuilder ordinary(const Layout& layout)
{
    const std::vector<MessageBuilder> played = as_in_a_game(layout, layout.from.value_or(Side::server));
    MessageBuilder builder = played[played.size() / 3];
    if (layout.says_maze() || layout.says(Fact::password) || layout.says(Fact::accept) ||
        layout.says(Fact::start)) {
        return builder;
    }
    OrdinaryValues values;
    for (std::size_t index = 0; index < layout.fields.size(); ++index) {
        MessageBuilder filled = builder;
        try {
            if (is_free(layout, index)) {
                fill(filled, index, values);
            }
            builder = read_back(layout, filled.encode()) ? filled : builder;
        } catch (const Error&) {
            continue; // a count cannot hold so many elements
        }
    }
    return builder;
}

std::vector<ByteBuffer> changes_of(const MessageBuilder& ordinary)
{
    return ChangeFinder(ordinary).find();
}

std::vector<MessageBuilder> handshake_of(const Dialect& dialect, Side sender)
{
    std::vector<MessageBuilder> messages;
    for (const pacman::HandshakeStep& step : pacman::plan_handshake(dialect, sender)) {
        if (step.sender == sender) {
            std::ranges::move(step.layout->meaning.facts != 0 ? as_in_a_game(*step.layout, sender)
                                                              : std::vector{ordinary(*step.layout)},
                              std::back_inserter(messages));
        }
    }
    return messages;
}

} // namespace pacshark::examples
