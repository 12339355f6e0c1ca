#include "protocol/base/text.hpp"
#include "protocol/codec/field_reader.hpp"
#include "protocol/codec/pickle.hpp"
#include "protocol/codec/pickle_machine.hpp"
#include "protocol/codec/pickle_opcodes.hpp"
#include "protocol/description/bits.hpp"
#include "protocol/description/maze_field.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pacshark::pickle {

namespace {

constexpr std::size_t bytes_that_hold_the_tag = 96;
constexpr std::size_t longest_quote = 60;

/// Whether a message could begin with these bytes.
bool starts_like_pickle(Bytes bytes)
{
    const Bytes pickle = bytes.subspan(std::min(length_size, bytes.size()));
    return (pickle.empty() || static_cast<Opcode>(pickle[0]) == Opcode::proto) &&
           (pickle.size() < 2 || (pickle[1] >= first_protocol && pickle[1] <= last_protocol));
}

std::string quoted_start(std::string_view text)
{
    return '"' + escaped(text.substr(0, longest_quote)) + '"';
}

Unpickler& this_threads_machine()
{
    thread_local Unpickler machine;
    return machine;
}

class PayloadReader {
public:
    PayloadReader(const Dialect& dialect, Message& message) : m_dialect(dialect), m_message(message) {}

    const std::string& problem() const { return m_problem; }

    ReadResult read(Bytes bytes)
    {
        const Layout* accept =
            as_text(bytes).starts_with(acceptance) ? m_dialect.preambles[Side::server] : nullptr;
        if (const auto size = accept != nullptr ? decode_as(*accept, bytes, m_message) : std::nullopt) {
            return {ReadStatus::ok, *size, accept->type};
        }
        m_message.reset(nullptr, bytes);
        if (!starts_like_pickle(bytes)) {
            m_problem = "these bytes are not a length and a pickle of protocol 3 to 5";
            return {ReadStatus::unknown_type, 0};
        }
        if (bytes.size() < length_size + 2) {
            return {ReadStatus::need_more, 0};
        }
        const std::size_t size = length_size + read_bits(bytes, 0, length_size * 8);
        m_message.bytes = bytes.first(std::min(size, bytes.size()));
        const ReadStatus status = bytes.size() < size ? read_beginning() : read_whole();
        return {status, size, m_message.layout != nullptr ? m_message.layout->type : 0};
    }

private:
    void identify(const Object* tag)
    {
        const Layout* layout = tag != nullptr ? m_dialect.find(m_machine.text(*tag)) : nullptr;
        if (layout != nullptr && !layout->preamble) {
            m_message.layout = layout;
            m_message.values.push_back(
                {layout->fields.data(), read_bits(m_message.bytes, 0, length_size * 8), 0, length_size * 8});
        }
    }

    /// Stands in for the tag of a pickle that is cut off or broken.
    const Object* first_text() const
    {
        const auto& objects = m_machine.objects();
        const auto found = std::find_if(objects.begin(), objects.end(),
                                        [](const Object& object) { return object.kind == ObjectKind::text; });
        return found != objects.end() ? &*found : nullptr;
    }

    ReadStatus read_beginning()
    {
        const Bytes pickle = m_message.bytes.subspan(length_size);
        m_machine.run(pickle.first(std::min(pickle.size(), bytes_that_hold_the_tag)));
        identify(first_text());
        return ReadStatus::need_more;
    }

    ReadStatus read_whole()
    {
        const Object* root = m_machine.run(m_message.bytes.subspan(length_size));
        note_foreign_global();
        if (root == nullptr) {
            identify(first_text());
            m_problem = "the pickle cannot be read: " + m_machine.problem();
            return ReadStatus::bad_length;
        }
        const Object* tag =
            root->kind == ObjectKind::sequence && root->count == 2 ? m_machine.item(*root, 0) : nullptr;
        identify(tag);
        if (m_message.layout != nullptr) {
            return read_payload(*m_machine.item(*root, 1)) ? ReadStatus::ok : ReadStatus::bad_length;
        }
        m_problem = tag != nullptr && tag->kind == ObjectKind::text
                        ? "no message has the tag " + quoted_start(m_machine.text(*tag))
                        : "the pickle is not a list of a tag and a payload";
        return ReadStatus::unknown_type;
    }

    std::pair<std::string_view, std::string_view> names_of(const Object& global) const
    {
        if (global.kind != ObjectKind::global) {
            return {};
        }
        return {m_machine.text(*m_machine.item(global, 0)), m_machine.text(*m_machine.item(global, 1))};
    }

    bool is_getattr(const Object& object) const
    {
        return names_of(object) == std::pair<std::string_view, std::string_view>{"builtins", "getattr"};
    }

    bool is_game_class(const Object& object) const
    {
        const auto names = names_of(object);
        return std::any_of(game_classes.begin(), game_classes.end(), [&](const GameClass& known) {
            return names == std::pair{known.module, known.name};
        });
    }

    /// The name in getattr(Class, "NAME"), or the value in Class(1).
    const Object* enum_key(const Object& call) const
    {
        const Object& arguments = *m_machine.item(call, 1);
        const bool by_name = is_getattr(*m_machine.item(call, 0));
        const bool well_formed =
            arguments.kind == ObjectKind::sequence && arguments.count == (by_name ? 2 : 1);
        return well_formed ? m_machine.item(arguments, arguments.count - 1) : nullptr;
    }

    /// The game uses getattr only for its enums. With a name like __init__ it leads to all of Python.
    bool misuses_getattr(const Object& object) const
    {
        if (object.kind != ObjectKind::call || !is_getattr(*m_machine.item(object, 0))) {
            return false;
        }
        const Object* name = enum_key(object);
        return name == nullptr || name->kind != ObjectKind::text || m_machine.text(*name).starts_with('_') ||
               m_machine.item(*m_machine.item(object, 1), 0)->kind != ObjectKind::global;
    }

    void note_foreign_global()
    {
        for (const Object& object : m_machine.objects()) {
            if (misuses_getattr(object)) {
                m_message.foreign_global = "builtins.getattr";
                return;
            }
            if (object.kind == ObjectKind::global && !is_getattr(object) && !is_game_class(object)) {
                const auto [module, name] = names_of(object);
                m_message.foreign_global =
                    escaped(module.substr(0, longest_quote)) + '.' + escaped(name.substr(0, longest_quote));
                return;
            }
        }
    }

    bool read_payload(const Object& payload)
    {
        const auto read_flat = [&](const Object& object) { return read_value(object); };
        const auto read_item = [&](const Object& object) {
            return object.kind == ObjectKind::sequence ? m_machine.for_each_item(object, read_flat)
                                                       : read_value(object);
        };
        if (!(payload.kind == ObjectKind::sequence ? m_machine.for_each_item(payload, read_item)
                                                   : read_value(payload))) {
            return false;
        }
        return m_message.complete() || fail("ends before its " + next_field().name);
    }

    const Field& next_field() const { return m_message.layout->fields[m_message.values.size()]; }

    bool fail(const std::string& what)
    {
        m_problem = fmt::format("the payload of {} {}", m_message.layout->name, what);
        return false;
    }

    bool add(const Object& source, std::uint64_t raw, ValueFault fault)
    {
        const auto bit = static_cast<std::uint32_t>((length_size + source.at) * 8);
        m_message.values.push_back({&next_field(), raw, bit, source.size * 8, 0, fault});
        m_message.faulty |= fault != ValueFault::none;
        return true;
    }

    bool read_value(const Object& object)
    {
        if (m_message.complete()) {
            return fail("has more than " + counted(m_message.values.size() - 1, "value"));
        }
        const Field& field = next_field();
        if (field.display == Display::maze) {
            return read_maze(object);
        }
        if (field.kind == FieldKind::text) {
            const bool sound =
                check_text(field, as_bytes(m_machine.text(object)), true).problem == TextProblem::none;
            return object.kind == ObjectKind::text
                       ? add(object, object.size, sound ? ValueFault::none : ValueFault::bad_text)
                       : fail("has no text for its " + field.name);
        }
        const Object* source = object.kind == ObjectKind::call ? enum_key(object) : &object;
        if (const auto raw = source != nullptr ? number_for(field, *source) : std::nullopt) {
            return add(*source, *raw, fault_of(field, *raw));
        }
        if (source != nullptr && source->kind == ObjectKind::text) {
            return fail(fmt::format("has {} for its {}", quoted_start(m_machine.text(*source)), field.name));
        }
        return fail(fmt::format(
            "needs a {} for its {}",
            field.kind == FieldKind::floating ? "number" : "whole number from " + capacity_text(field),
            field.name));
    }

    std::optional<std::uint64_t> number_for(const Field& field, const Object& object) const
    {
        if (object.kind != ObjectKind::integer && object.kind != ObjectKind::real) {
            return object.kind == ObjectKind::text ? field.value_of(m_machine.text(object)) : std::nullopt;
        }
        const double number = object.kind == ObjectKind::real
                                  ? std::bit_cast<double>(object.raw)
                                  : static_cast<double>(static_cast<std::int64_t>(object.raw));
        if (field.kind == FieldKind::floating) {
            return float_bits(field, number);
        }
        if (object.kind == ObjectKind::real && (number != std::floor(number) || std::abs(number) >= 0x1p63)) {
            return std::nullopt;
        }
        const std::uint64_t raw =
            object.kind == ObjectKind::real ? static_cast<std::int64_t>(number) : object.raw;
        const bool in_range = fits(field, raw) && (number >= 0 || field.kind == FieldKind::signed_int);
        return in_range ? std::optional(raw) : std::nullopt;
    }

    const Object* level_in_use(const Object& maze) const
    {
        const Object* state = maze.kind == ObjectKind::call ? m_machine.item(maze, 2) : nullptr;
        const Object* levels = state != nullptr ? m_machine.entry(*state, "_Maze__levels") : nullptr;
        const Object* index = state != nullptr ? m_machine.entry(*state, "use_level") : nullptr;
        const bool usable = levels != nullptr && index != nullptr && index->kind == ObjectKind::integer;
        return usable ? m_machine.item(*levels, index->raw) : nullptr;
    }

    bool read_maze(const Object& maze)
    {
        const Object* level = level_in_use(maze);
        if (level == nullptr || level->kind != ObjectKind::sequence || level->count < pacman::rows) {
            return fail(fmt::format("is not a Maze with {} lines in _Maze__levels[use_level]", pacman::rows));
        }
        std::uint32_t first = m_message.bytes.size();
        std::uint32_t end = 0;
        ByteBuffer& codes = m_message.unpacked;
        m_machine.for_each_item(*level, [&](const Object& line) {
            first = std::min(first, line.at);
            end = std::max(end, line.at + line.size);
            append_row(m_machine.text(line), codes);
            return codes.size() < pacman::square_count;
        });
        const Field& field = next_field();
        const bool sound =
            std::all_of(codes.begin(), codes.end(), [&](std::uint8_t code) { return field.allows(code); });
        return add({.at = first, .size = end - first}, codes.size(),
                   sound ? ValueFault::none : ValueFault::out_of_range);
    }

    void append_row(std::string_view line, ByteBuffer& codes) const
    {
        std::string row(line.substr(0, line.find_first_of("\r\n")).substr(0, pacman::line_width));
        row.resize(pacman::line_width, ' ');
        for (std::size_t at = 0; at < row.size(); at += pacman::glyph_width) {
            const auto square =
                pacman::square_of_glyph(std::string_view(row).substr(at, pacman::glyph_width));
            codes.push_back(code_of(*m_message.layout, square.value_or(pacman::Square::unknown)));
        }
    }

    const Dialect& m_dialect;
    Message& m_message;
    Unpickler& m_machine = this_threads_machine();
    std::string m_problem;
};

ReadResult read(const Dialect& dialect, Transport, Side, Bytes bytes, Message& message)
{
    return PayloadReader(dialect, message).read(bytes);
}

ReadResult read_as(const Layout& layout, Bytes bytes, Message& message)
{
    const ReadResult result = PayloadReader(*layout.dialect, message).read(bytes);
    if (message.layout != &layout) {
        message.reset(&layout, bytes);
        return {ReadStatus::unknown_type, 0};
    }
    return result;
}

std::string failure_text(const Dialect& dialect, Transport, Bytes bytes, const ReadResult&, const Layout*)
{
    Message message;
    PayloadReader reader(dialect, message);
    reader.read(bytes);
    return reader.problem();
}

/// The password has no framing: it is the text before the first pickle.
std::size_t bare_password_size(const Dialect&, Side, Bytes bytes, Message&)
{
    constexpr std::uint8_t pickle_start = 0x80;
    const std::size_t text = std::find_if_not(bytes.begin(), bytes.end(), is_printable) - bytes.begin();
    // The first pickle's length can be printable too.
    for (std::size_t at = std::max(text, length_size); at < std::min(text + length_size + 1, bytes.size());
         ++at) {
        if (bytes[at] == pickle_start && (at + 1 == bytes.size() || bytes[at + 1] != pickle_start)) {
            return at - length_size;
        }
    }
    return text;
}

} // namespace

std::uint8_t code_of(const Layout& layout, pacman::Square square)
{
    const pacman::Statement* maze = layout.meaning.find(pacman::Fact::maze);
    if (maze == nullptr) {
        return static_cast<std::uint8_t>(square);
    }
    const pacman::Source& squares = *maze->source(pacman::Slot::square);
    const auto code = squares.nearest_code(static_cast<int>(square));
    const Field& field = *squares.path().leaf;
    const auto usual = static_cast<std::uint64_t>(square);
    return code.value_or(field.allows(usual) ? field.forbidden().value_or(usual) : usual);
}

pacman::Square square_of(const Layout& layout, std::uint64_t code)
{
    constexpr int unknown = static_cast<int>(pacman::Square::unknown);
    const pacman::Statement* maze = layout.meaning.find(pacman::Fact::maze);
    const std::uint64_t value =
        maze != nullptr ? maze->source(pacman::Slot::square)->value_of(code).value_or(unknown) : code;
    return static_cast<pacman::Square>(std::min<std::uint64_t>(value, unknown));
}

const Codec codec{read,
                  read_as,
                  write,
                  failure_text,
                  [](const Dialect&, Transport) { return ByteBuffer(); },
                  bare_password_size};

} // namespace pacshark::pickle
