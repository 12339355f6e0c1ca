// Parses a Python pickle into plain data. Nothing is imported or called: a global is a pair of names, and a
// call is a note of what would be called with what.
#pragma once

#include "protocol/base/bytes.hpp"

namespace pacshark::pickle {

using ObjectId = std::uint32_t;

enum class ObjectKind : std::uint8_t {
    other,   ///< None, bytes, or an integer beyond 64 bits
    integer, ///< True and False too
    real,
    text,
    sequence, ///< a list, tuple or set
    dict,     ///< items: key, value, key, value
    global,   ///< items: module, name
    call,     ///< items: callable, arguments, then any state
};

struct Object {
    ObjectKind kind = ObjectKind::other;
    std::uint32_t at = 0; ///< where its opcode's argument is in the pickle; the opcode, if it has none
    std::uint32_t size = 0;
    std::uint32_t count = 0;
    std::uint32_t first_link = 0;
    std::uint32_t last_link = 0;
    std::uint64_t raw = 0; ///< an integer in two's complement, or a double's bits
};

/// Keeps its memory from one pickle to the next.
class Unpickler {
public:
    static constexpr std::size_t max_depth = 32;
    static constexpr std::size_t max_stack = 4096;
    static constexpr std::size_t max_memo = 4096;

    /// Null if `pickle` is not exactly one pickle within the limits. What was read stays available.
    const Object* run(Bytes pickle);

    /// Why run() failed.
    const std::string& problem() const { return m_problem; }

    /// In the order in which they were made.
    const std::vector<Object>& objects() const { return m_objects; }

    std::string_view text(const Object& object) const;
    const Object* item(const Object& container, std::size_t index) const;

    /// The value of a dict for a text key.
    const Object* entry(const Object& dict, std::string_view key) const;

    /// Stops early, and returns false, if `visit` does.
    template <class Visit>
    bool for_each_item(const Object& container, Visit visit) const
    {
        std::uint32_t link = container.first_link;
        for (std::uint32_t done = 0; done < container.count; ++done, link = m_links[link].next) {
            if (!visit(m_objects[m_links[link].object])) {
                return false;
            }
        }
        return true;
    }

private:
    /// The memo lets one object be in many containers, so the chain is kept apart from the objects.
    struct Edge {
        ObjectId object;
        std::uint32_t next;
    };

    void step();
    void fail(std::string_view why);
    std::optional<Bytes> take(std::uint64_t size);
    std::uint64_t take_number(unsigned size);
    std::size_t floor() const { return m_marks.empty() ? 0 : m_marks.back(); }
    bool has(std::size_t count);

    Object& push(ObjectKind kind, std::size_t at, std::size_t size);
    void push_number(ObjectKind kind, std::uint64_t size, bool is_signed);
    void push_string(ObjectKind kind, unsigned length_size);
    void push_line();
    void push_mark();
    std::size_t pop_mark();
    void drop(std::size_t count);
    void move_items(ObjectId container, std::size_t count);
    void collect(ObjectKind kind, std::size_t count);
    void extend(std::size_t count);
    void remember(std::uint64_t slot);
    void recall(std::uint64_t slot);

    Bytes m_bytes;
    std::size_t m_next = 0;
    std::size_t m_opcode_at = 0;
    bool m_stopped = false;
    std::string m_problem;
    std::vector<Object> m_objects;
    std::vector<Edge> m_links;
    std::vector<ObjectId> m_stack;
    std::vector<std::size_t> m_marks;
    std::vector<std::optional<ObjectId>> m_memo;
};

} // namespace pacshark::pickle
