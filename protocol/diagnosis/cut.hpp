// Cuts one side's bytes into messages and junk, as built in some way, and says what that costs in bits.
#pragma once

#include "protocol/detection/sample.hpp"
#include "protocol/framing/as_built_reader.hpp"

namespace pacshark {

struct CutPlace {
    std::size_t run = 0;
    std::size_t offset = 0;
};

struct Cut {
    /// Where a message began, or should have.
    struct Start {
        CutPlace place;
        Bytes onward; ///< to the end of its run
        std::size_t to_end_of_write;
        const Layout* layout; ///< null if none did
        bool is_in_play;
        bool is_suspicious;
    };

    double cost = 0;
    /// In bits: how unlikely the different messages that an edit reads are to fit by chance.
    double support = 0;
    /// Of that, what their values give. The rest would be the same for any message of their size.
    double support_from_values = 0;
    std::size_t steps = 0;
    std::size_t messages = 0;
    std::size_t flawed = 0; ///< of those
    std::size_t failures = 0;
    /// The first failure, last, and the few messages before it. One of them may be what went wrong.
    std::vector<Start> trouble;
};

class SentBytes {
public:
    struct Range {
        CutPlace from; ///< the start of a message
        std::size_t most_messages = SIZE_MAX;
        std::size_t most_bytes = SIZE_MAX;
        double most_cost = 1e300; ///< it stops once the cost is higher
        std::size_t most_failures = SIZE_MAX;
        const Layout* edited = nullptr; ///< the one that Cut::support is for; null for all
        bool is_in_play = false;
    };

    SentBytes(const TrafficSample& sample, Side from)
        : side(from), transport(sample.transport), m_runs(runs_of(sample, from))
    {
    }

    Cut cut(const Dialect& dialect, const AsBuilt& built, const Range& range) const;

    const Side side;
    const Transport transport;
    bool is_strict = false; ///< a message with a wrong value counts as junk

private:
    std::vector<ByteRun> m_runs;
};

} // namespace pacshark
