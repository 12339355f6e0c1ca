// The ways in which a program may put the wrong numbers into the right fields.
#pragma once

#include "protocol/codec/message.hpp"
#include "protocol/description/as_built.hpp"

#include <set>

namespace pacshark {

/// The small numbers that each field of one message type has been seen to hold.
class SeenValues {
public:
    void add(const Message& message);
    std::set<std::uint64_t> of(const ValueRule& rule) const;

private:
    std::map<std::pair<std::uint16_t, std::optional<std::uint16_t>>, std::uint64_t>
        m_seen; ///< a bit for each number
};

/// Each is one mistake, which may take a rule for each of two fields. The likeliest come first.
std::vector<std::vector<ValueRule>> value_variants(const Layout& layout, const SeenValues& seen);

} // namespace pacshark
