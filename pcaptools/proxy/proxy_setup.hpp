// What the parts of a proxy share.
//
// The recording shows the client talking straight to the server, and has each packet as it was delivered.
#pragma once

#include "pcaptools/io/isolation.hpp"
#include "pcaptools/io/loop.hpp"
#include "pcaptools/packet/socket_tap.hpp"

namespace pacshark::proxy {

struct ProxySetup {
    io::EventLoop& loop;
    packet::SocketTap& tap;
    Endpoint listen;
    Endpoint server;
    PerSide<const io::Isolation*> isolations{};
    /// Whether the server may send datagrams to a fixed port at the address that a connection came from.
    bool has_fixed_ports = false;
    /// Tells the user why traffic does not flow.
    std::function<void(std::string_view label, const std::string& text)> say;

    Time last_traffic{};
    std::map<Address, Address> stand_ins;

    /// The address from which we speak to the server on behalf of this client.
    Address stand_in_for(const Address& client);
    /// The server's address in the recording, where both ends must be of one IP version.
    static Address recorded(const Address& server, const Address& client);
};

} // namespace pacshark::proxy
