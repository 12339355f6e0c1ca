#include "pcaptools/proxy/proxy_setup.hpp"

#include "pcaptools/io/address.hpp"

namespace pacshark::proxy {

Address ProxySetup::stand_in_for(const Address& client)
{
    constexpr std::uint8_t address_block = 56; // beside the reference game's
    constexpr std::size_t addresses = 254;
    if (isolations[Side::server] != nullptr) {
        return io::Isolation::address_of(Side::client);
    }
    if (!has_fixed_ports || !server.address.is_loopback() || server.address.is_v6()) {
        return io::source_address_for(server.address, server.port);
    }
    // The server has the fixed port on its own address, so each client is given another.
    if (stand_ins.size() == addresses && !stand_ins.contains(client)) {
        stand_ins.clear();
    }
    const auto host = static_cast<std::uint8_t>(stand_ins.size() + 1);
    return stand_ins.try_emplace(client, std::array<std::uint8_t, 4>{127, 0, address_block, host})
        .first->second;
}

Address ProxySetup::recorded(const Address& server, const Address& client)
{
    return client.is_v6() == server.is_v6() ? server : io::loopback_address(client.is_v6());
}

} // namespace pacshark::proxy
