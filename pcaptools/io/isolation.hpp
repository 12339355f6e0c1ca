// A machine of its own for someone's program: a network namespace whose one link leads to another namespace,
// in which only our sockets are. No root is needed where users may make user namespaces.
//
// The server is 127.0.0.1 and the client 127.0.0.2, whichever of them the program is. So a server that binds
// localhost and a client that connects to localhost both work unchanged.
//
// This process stays where it is, and can still reach the real network.
#pragma once

#include "pcaptools/io/virtual_link.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/traffic.hpp"

#include <functional>

namespace pacshark::io {

/// The system does not let this user make the namespaces.
class NoIsolation : public Error {
public:
    using Error::Error;
};

class Isolation {
public:
    enum class End : std::uint8_t { ours, programs };

    /// Throws NoIsolation, with the system's reason.
    explicit Isolation(Side program);

    static Address address_of(Side side);

    /// Gives the next program a new namespace, in which no old connection lingers on its port. Our sockets
    /// stay as they are.
    void renew();

    /// Calls `open` as if this process were at that end, and returns the descriptor that it gives. `open` may
    /// only make system calls.
    Descriptor open_at(End end, const std::function<int()>& open) const;

    /// For a forked child that is about to run the program. It returns in a new process, which sees no others
    /// where that can be arranged; the caller's stays, to pass on the exit status. False on failure.
    bool move_in() const;

private:
    bool join(End end) const;
    bool make_network(End end);
    LinkEnd link_end(End end) const;

    Side m_program;
    Descriptor m_users; ///< absent if we have the rights without it
    Both<End, Descriptor> m_networks;
    Both<End, Descriptor> m_netlinks;
};

/// While it exists, this thread opens its sockets at our end of the isolation; with null, on the real
/// network.
class SocketScope {
public:
    explicit SocketScope(const Isolation* isolation);
    ~SocketScope();
    SocketScope(const SocketScope&) = delete;
    SocketScope& operator=(const SocketScope&) = delete;

    /// As socket(2).
    static Descriptor open(int domain, int type);

private:
    const Isolation* m_outer;
};

} // namespace pacshark::io
