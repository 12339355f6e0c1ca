// Finds the IP packet inside a link's headers, or a tunnel's.
#pragma once

#include "pcaptools/packet/frame.hpp"

namespace pacshark::packet {

// Each returns the bytes from the IP header on, or none if they hold something else.

Bytes ip_in_frame(LinkType link, Bytes frame);

/// For the payload of an IP packet of this protocol: IP in IP, GRE, ERSPAN, MPLS, or UDP to the usual port of
/// VXLAN, Geneve or one of those.
Bytes ip_in_tunnel(std::uint8_t protocol, Bytes payload);

} // namespace pacshark::packet
