// Explains one side's bytes, a step at a time, in the way that says most for a dialect: as a message, as a
// message with a mistake, or as junk.
//
// A write is the bytes of one segment or datagram.
#pragma once

#include "protocol/framing/tolerant_reader.hpp"

namespace pacshark {

/// Students who design a protocol for one game hit on like messages, so no single one proves more than this.
/// The message that `opens` is the exception.
inline constexpr double most_from_a_message = 20;
inline constexpr double most_from_an_opener = 64;
inline constexpr double wrong_size_cost = 5;

/// How far a search for the next message goes.
inline constexpr std::size_t longest_search = 1024;

struct Explanation {
    double bits;
    std::size_t size;
    const Layout* layout = nullptr; ///< null for junk
    bool right_size = false;        ///< it ends where the message should
};

Explanation junk(std::size_t size);

/// For a write that is exactly a message: how rarely other traffic has just this size.
double size_bits(std::size_t size);

bool is_text(Bytes write);

class Explainer {
public:
    /// Unless it is `at_home`, a mistake counts for more, and the costly searches are left out: for swapped
    /// bytes, and for messages behind junk.
    Explainer(const Dialect& dialect, Transport transport, bool at_home, std::optional<Side> sender)
        : m_dialect(&dialect), m_transport(transport), m_at_home(at_home), m_reader(transport, sender)
    {
    }

    /// `write` is as much of `rest` as came in one write. If `open_ended`, more may have followed.
    Explanation next(Bytes rest, Bytes write, bool open_ended);

    /// How many of the bytes come before the first message; all of them if there is none.
    std::size_t distance_to_message(Bytes bytes, bool after_junk);

    std::size_t mistakes() const { return m_mistakes; }
    bool has_junk() const { return m_has_junk; }
    bool prefixed() const { return m_reader.prefix_width() > 0; }

private:
    const Channel& channel() const { return *m_dialect->channels[m_transport]; }
    Explanation explain(Bytes rest, Bytes write, bool open_ended);
    std::optional<Explanation> preamble(Bytes rest);
    Explanation as_read(Bytes rest, Bytes write, bool open_ended);
    Explanation with_mistake(Bytes rest, Bytes write, const TolerantRead& reading);
    Explanation as_layout(const Layout& layout, Bytes bytes, double cost);
    Explanation as_message(std::size_t size, bool right_size) const;
    double size_cost(const Layout& layout, std::size_t size) const;

    const Dialect* m_dialect;
    Transport m_transport;
    bool m_at_home;
    TolerantReader m_reader;
    Message m_message;
    std::size_t m_mistakes = 0;
    bool m_has_message = false;
    bool m_has_junk = false;
};

} // namespace pacshark
