// A pair of virtual Ethernet interfaces between two network namespaces, set up by netlink.
#pragma once

#include "pcaptools/io/descriptor.hpp"
#include "protocol/base/endpoint.hpp"

namespace pacshark::io {

struct LinkEnd {
    const Descriptor& space;   ///< the network namespace
    const Descriptor& netlink; ///< a NETLINK_ROUTE socket that was opened in it
    Address address;           ///< IPv4, in 127.0.0.0/24
};

// These throw Error with the system's reason.

/// Brings up a new namespace's loopback interface, and takes its IPv4 address away.
void clear_loopback(const LinkEnd& end);

/// Afterwards each end has only its own address, and reaches the other's over the link. All else that `other`
/// sends goes onto the link too, and ends there.
void link_namespaces(const LinkEnd& one, const LinkEnd& other);
void unlink_namespace(const LinkEnd& one);

} // namespace pacshark::io
