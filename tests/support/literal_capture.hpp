// Small captures made from literal bytes.
#pragma once

#include "pcaptools/io/pcap_writer.hpp"
#include "pcaptools/packet/socket_tap.hpp"

namespace pacshark::test {

inline const Route game_route{{*Address::parse("192.0.2.1"), 40000}, {*Address::parse("192.0.2.2"), 5432}};
inline const std::string password_hex = "1077616b61000000000000000000000000";
inline const std::string maze_hex = "30" + std::string(868, '8');

using Writes = std::vector<std::pair<Side, std::string>>;

/// Frames 4 to 8, which `tcp` and `hybrid` share.
inline Writes after_handshake(const Writes& play)
{
    Writes writes{{Side::client, password_hex},
                  {Side::server, password_hex},
                  {Side::client, maze_hex},
                  {Side::server, maze_hex},
                  {Side::server, "206ab13b81"}};
    writes.insert(writes.end(), play.begin(), play.end());
    return writes;
}

/// A connection for each of `games`, with a write every 10 ms from the Unix time 1790000000.
inline std::string write_capture(const std::string& path, const std::vector<Writes>& games)
{
    io::PcapWriter file(path);
    packet::SocketTap tap(file);
    Time now = std::chrono::seconds(1'790'000'000);
    Endpoint client = game_route.from;
    for (const Writes& writes : games) {
        auto connection = tap.connect(client, game_route.to, now);
        for (const auto& [side, hex] : writes) {
            connection.send(side, from_hex(hex), now += std::chrono::milliseconds(10));
        }
        ++client.port;
    }
    file.commit();
    return path;
}

} // namespace pacshark::test
