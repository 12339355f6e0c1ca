// Reads one side's bytes strictly, as built in some way, and says how well they fall into messages.
#pragma once

#include "protocol/detection/sample.hpp"
#include "protocol/framing/as_built_reader.hpp"

namespace pacshark {

/// A segment or a datagram.
struct Write {
    Bytes onward; ///< from its start to the next gap
    std::size_t size;
    bool starts_run;
    bool aligned;    ///< it is known to start with a message
    bool open_ended; ///< its run may have gone on
};

struct WireScan {
    /// Where the bytes first made no message.
    struct Failure {
        std::size_t write;
        std::size_t aligned_write; ///< one some way before it that starts with a message
        Bytes bytes;
        /// By layout: the bytes from the start of its latest message to the end of that write; 0 if none
        /// came.
        std::vector<std::size_t> before;
    };

    /// The start of a message that the capture does not have to its end.
    struct Unfinished {
        Bytes bytes;
        const Layout* layout; ///< null if the bytes do not show the type
    };

    std::size_t cost = 0;
    std::size_t messages = 0;
    std::size_t faulty = 0;
    std::size_t failures = 0;
    std::optional<Failure> first_failure;
    std::vector<Unfinished> unfinished;
    std::vector<std::vector<Bytes>> by_layout; ///< if it was asked for
};

struct ScanRange {
    std::size_t first = 0; ///< a write that starts with a message
    std::size_t last = SIZE_MAX;
    std::size_t most_cost = SIZE_MAX; ///< it stops once the cost is higher
    bool to_first_failure = false;
    bool keep_messages = false;
};

/// What one side sent on one transport.
class SentBytes {
public:
    /// `whole_writes` takes a short segment to end with a message, as it does where each is sent in one call.
    SentBytes(const TrafficSample& sample, Side side, bool whole_writes);

    std::span<const Write> writes() const { return m_writes; }
    WireScan scan(const Dialect& dialect, const AsBuilt& built, const ScanRange& range = {}) const;

    const Side side;
    const Transport transport;

private:
    std::vector<Write> m_writes;
};

} // namespace pacshark
