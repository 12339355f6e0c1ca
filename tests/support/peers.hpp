// Live peers on free loopback ports.
#pragma once

#include "tests/support/process.hpp"

namespace pacshark::test {

/// A program in the background that says where it listens.
class Listener : public Process {
public:
    explicit Listener(const Arguments& command, std::string_view input = {}) : Process(command, input)
    {
        const std::string_view announcement = "Listening on ";
        const std::string output = wait_for(announcement);
        const std::size_t start = output.find(announcement) + announcement.size();
        address = output.substr(start, output.find_first_of(" ,\n", start) - start);
    }

    std::string port() const { return address.substr(address.rfind(':') + 1); }

    std::string address;
};

/// Runs probe against the reference game, as a server or as a client. `fault` may be empty.
inline Outcome probe_game(const std::string& dialect, const std::string& peer, const std::string& fault,
                          const Arguments& more)
{
    const Arguments probe = pacshark_command({"probe", "--dialect", dialect}) + more;
    if (peer == "client") {
        const std::string client = "exec '" + build_path("bin/pacshark-game") +
                                   "' connect $PACSHARK_HOST:$PACSHARK_PORT --dialect '" + dialect + "'" +
                                   (fault.empty() ? "" : " --fault " + fault);
        return run(probe + Arguments{"--listen", "0", "--exec", client});
    }
    const Arguments serve = game_command({"serve", "--dialect", dialect, "--listen", "0"});
    const Listener server(fault.empty() ? serve : serve + Arguments{"--fault", fault});
    return run(probe + Arguments{"--to", server.address});
}

} // namespace pacshark::test
