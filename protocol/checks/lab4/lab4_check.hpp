// The rules of Lab 4 about joining and ids. A session is one client's connection.
#pragma once

#include "protocol/checks/game_check.hpp"

#include <map>

namespace pacshark::lab4 {

struct IdHolder {
    Endpoint client;
    std::optional<std::string> name; ///< from its JOIN, escaped
};

/// Which client holds each of a server's ids. It spans sessions, since they share a server.
using IdTable = std::map<std::pair<Endpoint, std::uint64_t>, IdHolder>;

std::unique_ptr<GameCheck> make_check(FindingLog& log, const ConnectionInfo& info, IdTable& ids);

} // namespace pacshark::lab4
