// The rules of Lab 4 about joining and ids. A session is one client's connection.
#pragma once

#include "protocol/analysis/rules.hpp"

#include <map>

namespace pacshark::lab4 {

struct Holder {
    Endpoint client;
    std::optional<std::string> name; ///< from its JOIN, escaped
};

/// Which client holds each of a server's ids. It spans sessions, since they share a server.
using Roster = std::map<std::pair<Endpoint, std::uint64_t>, Holder>;

std::unique_ptr<Rules> make_rules(FindingLog& log, const ConnectionInfo& info, Roster& roster);

} // namespace pacshark::lab4
