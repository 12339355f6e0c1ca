#include "protocol/codec/pickle_machine.hpp"

#include "protocol/codec/pickle_opcodes.hpp"
#include "protocol/description/bits.hpp"

#include <fmt/format.h>

namespace pacshark::pickle {

const Object* Unpickler::run(Bytes pickle)
{
    m_bytes = pickle;
    m_next = 0;
    m_stopped = false;
    m_problem.clear();
    m_objects.clear();
    m_links.clear();
    m_stack.clear();
    m_marks.clear();
    m_memo.clear();
    while (!m_stopped) {
        step();
        if (m_stack.size() > max_stack) {
            fail(fmt::format("it has more than {} values pending", max_stack));
        }
    }
    if (m_next != m_bytes.size()) {
        fail("it stops before its stated length");
    }
    return has(1) && m_problem.empty() ? &m_objects[m_stack.back()] : nullptr;
}

void Unpickler::step()
{
    m_opcode_at = m_next;
    const auto opcode = static_cast<Opcode>(take_number(1));
    switch (opcode) {
    case Opcode::proto: take(1); break;
    case Opcode::frame: take(8); break;
    case Opcode::stop: m_stopped = true; break;
    case Opcode::mark: push_mark(); break;
    case Opcode::pop: drop(1); break;
    case Opcode::pop_mark: drop(pop_mark()); break;

    case Opcode::none: push(ObjectKind::other, m_opcode_at, 1); break;
    case Opcode::newfalse: push(ObjectKind::integer, m_opcode_at, 1); break;
    case Opcode::newtrue: push(ObjectKind::integer, m_opcode_at, 1).raw = 1; break;
    case Opcode::binint1: push_number(ObjectKind::integer, 1, false); break;
    case Opcode::binint2: push_number(ObjectKind::integer, 2, false); break;
    case Opcode::binint: push_number(ObjectKind::integer, 4, true); break;
    case Opcode::long1: push_number(ObjectKind::integer, take_number(1), true); break;
    case Opcode::long4: push_number(ObjectKind::integer, take_number(4), true); break;
    case Opcode::binfloat: push_number(ObjectKind::real, 8, false); break;
    case Opcode::short_binunicode: push_string(ObjectKind::text, 1); break;
    case Opcode::binunicode: push_string(ObjectKind::text, 4); break;
    case Opcode::binunicode8: push_string(ObjectKind::text, 8); break;
    case Opcode::short_binbytes: push_string(ObjectKind::other, 1); break;
    case Opcode::binbytes: push_string(ObjectKind::other, 4); break;
    case Opcode::binbytes8:
    case Opcode::bytearray8: push_string(ObjectKind::other, 8); break;

    case Opcode::empty_list:
    case Opcode::empty_tuple:
    case Opcode::empty_set: collect(ObjectKind::sequence, 0); break;
    case Opcode::empty_dict: collect(ObjectKind::dict, 0); break;
    case Opcode::tuple1: collect(ObjectKind::sequence, 1); break;
    case Opcode::tuple2: collect(ObjectKind::sequence, 2); break;
    case Opcode::tuple3: collect(ObjectKind::sequence, 3); break;
    case Opcode::tuple:
    case Opcode::frozenset: collect(ObjectKind::sequence, pop_mark()); break;
    case Opcode::append:
    case Opcode::build: extend(1); break;
    case Opcode::setitem: extend(2); break;
    case Opcode::appends:
    case Opcode::setitems:
    case Opcode::additems: extend(pop_mark()); break;

    case Opcode::global:
        push_line();
        push_line();
        [[fallthrough]];
    case Opcode::stack_global: collect(ObjectKind::global, 2); break;
    case Opcode::newobj_ex: drop(1); [[fallthrough]];
    case Opcode::newobj:
    case Opcode::reduce: collect(ObjectKind::call, 2); break;

    case Opcode::memoize: remember(m_memo.size()); break;
    case Opcode::binput: remember(take_number(1)); break;
    case Opcode::long_binput: remember(take_number(4)); break;
    case Opcode::binget: recall(take_number(1)); break;
    case Opcode::long_binget: recall(take_number(4)); break;
    default:
        fail(fmt::format("0x{:02x} is not an opcode that protocols 3 to 5 write", static_cast<int>(opcode)));
    }
}

void Unpickler::fail(std::string_view why)
{
    m_stopped = true;
    if (m_problem.empty()) {
        m_problem = fmt::format("{} (at its byte {})", why, m_opcode_at);
    }
}

std::optional<Bytes> Unpickler::take(std::uint64_t size)
{
    if (size > m_bytes.size() - m_next) {
        fail("it goes on past its stated length");
        return std::nullopt;
    }
    m_next += size;
    return m_bytes.subspan(m_next - size, size);
}

std::uint64_t Unpickler::take_number(unsigned size)
{
    const auto bytes = take(size);
    return bytes ? byte_swapped(leading_word(*bytes), 64) : 0;
}

bool Unpickler::has(std::size_t count)
{
    const bool enough = m_stack.size() >= floor() + count;
    if (!enough) {
        fail("an opcode lacks its operands");
    }
    return enough;
}

Object& Unpickler::push(ObjectKind kind, std::size_t at, std::size_t size)
{
    m_stack.push_back(m_objects.size());
    return m_objects.emplace_back(
        Object{kind, static_cast<std::uint32_t>(at), static_cast<std::uint32_t>(size)});
}

void Unpickler::push_number(ObjectKind kind, std::uint64_t size, bool is_signed)
{
    const auto bytes = take(size);
    if (!bytes) {
        return;
    }
    Object& number = push(size <= 8 ? kind : ObjectKind::other, m_next - size, size);
    // Floats are big-endian and integers little-endian.
    number.raw = kind == ObjectKind::real ? leading_word(*bytes) : byte_swapped(leading_word(*bytes), 64);
    if (is_signed && size > 0 && size < 8) {
        number.raw = sign_extended(number.raw, size * 8);
    }
}

void Unpickler::push_string(ObjectKind kind, unsigned length_bytes)
{
    if (const auto bytes = take(take_number(length_bytes))) {
        push(kind, m_next - bytes->size(), bytes->size());
    }
}

void Unpickler::push_line()
{
    const std::string_view rest = as_text(m_bytes.subspan(m_next));
    const std::size_t size = std::min(rest.find('\n'), rest.size());
    if (take(size + 1)) {
        push(ObjectKind::text, m_next - size - 1, size);
    }
}

void Unpickler::push_mark()
{
    m_marks.push_back(m_stack.size());
    if (m_marks.size() > max_depth) {
        fail(fmt::format("it is nested more than {} deep", max_depth));
    }
}

/// Returns how many values follow the mark.
std::size_t Unpickler::pop_mark()
{
    if (m_marks.empty()) {
        fail("an opcode lacks its MARK");
        return 0;
    }
    const std::size_t count = m_stack.size() - m_marks.back();
    m_marks.pop_back();
    return count;
}

void Unpickler::drop(std::size_t count)
{
    if (has(count)) {
        m_stack.resize(m_stack.size() - count);
    }
}

/// Moves the top `count` values of the stack into a container.
void Unpickler::move_items(ObjectId container, std::size_t count)
{
    Object& owner = m_objects[container];
    for (const ObjectId item : std::span(m_stack).last(count)) {
        (owner.count++ == 0 ? owner.first_link : m_links[owner.last_link].next) = m_links.size();
        owner.last_link = m_links.size();
        m_links.push_back({item, 0});
    }
    m_stack.resize(m_stack.size() - count);
}

void Unpickler::collect(ObjectKind kind, std::size_t count)
{
    if (has(count)) {
        const ObjectId container = m_objects.size();
        m_objects.push_back({kind, static_cast<std::uint32_t>(m_opcode_at), 1});
        move_items(container, count);
        m_stack.push_back(container);
    }
}

void Unpickler::extend(std::size_t count)
{
    if (!has(count + 1)) {
        return;
    }
    const ObjectId container = m_stack[m_stack.size() - count - 1];
    if (m_objects[container].kind < ObjectKind::sequence) {
        fail("it adds items to a value that holds none");
        return;
    }
    move_items(container, count);
}

void Unpickler::remember(std::uint64_t slot)
{
    if (slot >= max_memo) {
        fail(fmt::format("its memo has more than {} entries", max_memo));
    } else if (has(1)) {
        m_memo.resize(std::max<std::size_t>(m_memo.size(), slot + 1));
        m_memo[slot] = m_stack.back();
    }
}

void Unpickler::recall(std::uint64_t slot)
{
    if (const auto remembered = slot < m_memo.size() ? m_memo[slot] : std::nullopt) {
        m_stack.push_back(*remembered);
    } else {
        fail("it refers to a value that it never stored");
    }
}

std::string_view Unpickler::text(const Object& object) const
{
    return object.kind == ObjectKind::text ? as_text(m_bytes.subspan(object.at, object.size)) : "";
}

const Object* Unpickler::item(const Object& container, std::size_t index) const
{
    const Object* found = nullptr;
    for_each_item(container, [&](const Object& candidate) {
        found = index-- == 0 ? &candidate : nullptr;
        return found == nullptr;
    });
    return found;
}

const Object* Unpickler::entry(const Object& dict, std::string_view key) const
{
    const Object* found = nullptr;
    const Object* pending_key = nullptr;
    for_each_item(dict, [&](const Object& candidate) {
        if (pending_key != nullptr && text(*pending_key) == key) {
            found = &candidate;
        }
        pending_key = pending_key == nullptr ? &candidate : nullptr;
        return true;
    });
    return dict.kind == ObjectKind::dict ? found : nullptr;
}

} // namespace pacshark::pickle
