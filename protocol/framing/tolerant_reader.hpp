// Reads one sender's messages, allowing for the mistakes that this sender is known to make.
#pragma once

#include "protocol/framing/as_built_reader.hpp"
#include "protocol/framing/length_prefix.hpp"

namespace pacshark {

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

    /// It must outlive the reader. Null for a sender whose bits are where they should be.
    void set_built(const AsBuilt* built) { m_built = built; }

    TolerantRead read(const Dialect& dialect, Bytes bytes, Message& message) const
    {
        if (m_built != nullptr) {
            return read_as_built(dialect, *m_built, m_transport, m_sender, bytes, message);
        }
        const auto [status, size, type] = read_message(dialect, m_transport, bytes, message, m_sender);
        return {{status, size, type}};
    }

    Trial trial(const Dialect& dialect, Bytes bytes, TrialLimits limits = {});

    /// How far a search moves on from a place where a message of `refused` bytes was read in vain. That is
    /// one byte, or a line, unless pickles have cost much: they can be nested so that every place is the
    /// start of a long one.
    std::size_t step_past(const Dialect& dialect, std::size_t refused);

    /// For detection: looks for a length in front of a sender's first bytes, and from then on allows for it.
    PrefixSearch guess_prefix(const Dialect& dialect, Bytes bytes);

    /// The message, if `bytes` start with a clean one in the form that it has on the other transport.
    const Layout* misplaced(const Dialect& dialect, Bytes bytes);

    std::size_t prefix_width() const
    {
        return m_built != nullptr && m_built->wrappings[m_transport].length
                   ? m_built->wrappings[m_transport].length->width
                   : 0;
    }

private:
    Transport m_transport;
    std::optional<Side> m_sender;
    const AsBuilt* m_built = nullptr;
    std::shared_ptr<AsBuilt> m_guess;
    Message m_scratch;
    std::size_t m_read_in_vain = 0;
};

} // namespace pacshark
