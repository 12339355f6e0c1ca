// Reads one sender's messages, allowing for the mistakes that this sender is known to make.
#pragma once

#include "protocol/framing/as_built_reader.hpp"
#include "protocol/framing/byte_swaps.hpp"
#include "protocol/framing/length_prefix.hpp"

namespace pacshark {

/// What is known of a sender's mistakes, and which more may be guessed.
struct SenderHabits {
    const AsBuilt* built = nullptr; ///< null unless it moves bits
    bool may_have_prefix = true;
    bool may_swap = true;
};

/// How well some bytes read as a run of messages.
struct Trial {
    enum class End : std::uint8_t {
        broken,
        partial, ///< inside a message that is sound so far
        exact,   ///< at the end of the bytes
        enough,  ///< stopped early, convinced
    };

    End end = End::broken;
    std::size_t messages = 0; ///< without faults
    std::size_t faulty = 0;
    std::size_t size = 0; ///< of the whole messages
    double bits = 0;      ///< of evidence that this is no accident
    double first_bits = 0;
    std::size_t first_size = 0;
    std::size_t refused = 0;       ///< the stated size of the message that broke the run
    const Layout* first = nullptr; ///< set even if the first message is not whole

    bool sound() const { return end != End::broken; }
};

struct TrialLimits {
    double enough_bits = 1e9; ///< in two messages or more
    std::size_t enough_messages = SIZE_MAX;
    std::size_t faults = 0; ///< messages that may have faulty fields
};

class TolerantReader {
public:
    explicit TolerantReader(Transport transport, std::optional<Side> sender = {})
        : m_transport(transport), m_sender(sender)
    {
    }

    void set_habits(const SenderHabits& habits) { m_habits = habits; }

    TolerantRead read(const Dialect& dialect, Bytes bytes, Message& message)
    {
        if (m_habits.built != nullptr) {
            return read_as_built(dialect, *m_habits.built, m_transport, m_sender, bytes, message);
        }
        if (!m_prefix && !m_swaps.any()) {
            return {read_message(dialect, m_transport, bytes, message, m_sender)};
        }
        return m_prefix ? read_prefixed(dialect, bytes, message) : read_swapped(dialect, bytes, message);
    }

    Trial trial(const Dialect& dialect, Bytes bytes, TrialLimits limits = {});

    /// How far a search moves on from a place where a message of `refused` bytes was read in vain. That is
    /// one byte, or a line, unless pickles have cost much: they can be nested so that every place is the
    /// start of a long one.
    std::size_t step_past(const Dialect& dialect, std::size_t refused);

    /// These look for a mistake that explains why the front of `bytes` did not read cleanly, and from then on
    /// allow for it. `first` says that these are the sender's first bytes.
    PrefixSearch learn_prefix(const Dialect& dialect, Bytes bytes, bool first);
    bool learn_swap(const Dialect& dialect, Bytes bytes);

    /// The message, if `bytes` start with a clean one in the form that it has on the other transport.
    const Layout* misplaced(const Dialect& dialect, Bytes bytes);

    const std::optional<LengthPrefix>& prefix() const { return m_prefix; }
    ByteSwaps& swaps() { return m_swaps; }

private:
    TolerantRead read_prefixed(const Dialect& dialect, Bytes bytes, Message& message);
    TolerantRead read_swapped(const Dialect& dialect, Bytes bytes, Message& message);

    Transport m_transport;
    std::optional<Side> m_sender;
    SenderHabits m_habits;
    std::optional<LengthPrefix> m_prefix;
    ByteSwaps m_swaps;
    Message m_scratch;
    std::size_t m_read_in_vain = 0;
};

} // namespace pacshark
