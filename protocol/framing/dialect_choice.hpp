// The dialects that a session may still be in, for as long as its traffic fits more than one.
#pragma once

#include "protocol/framing/tolerant_reader.hpp"

namespace pacshark {

class DialectChoice {
public:
    /// Likeliest first; at least one.
    explicit DialectChoice(std::vector<const Dialect*> candidates) : m_candidates(std::move(candidates)) {}

    const Dialect& best() const { return *m_candidates.front(); }
    bool settled() const { return m_candidates.size() == 1; }
    const std::vector<const Dialect*>& candidates() const { return m_candidates; }
    bool allows(const Dialect& dialect) const;
    void settle(const Dialect& dialect) { m_candidates = {&dialect}; }

    /// Picks the dialect in which to read the front of a stream, and drops those that frame it otherwise.
    const Dialect& weigh(TolerantReader& reader, Bytes bytes);

    /// Whether the candidates give different meanings to the message last weighed.
    bool disputed() const { return m_disputed && !settled(); }

    /// Drops the candidates that would have sent periodic messages on TCP by now, if any would not.
    void drop_periodic();

private:
    std::vector<const Dialect*> m_candidates;
    bool m_disputed = false;
};

} // namespace pacshark
