// Small captures made from literal bytes, and questions to the real tshark about them.
#pragma once

#include "pcaptools/packet/socket_tap.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

#include <cstdlib>

namespace pacshark::test {

using Strings = std::vector<std::string>;

/// Frames in memory, to be lost, cut or reordered before tshark reads them.
class Capture final : public packet::FrameSink {
public:
    explicit Capture(std::uint16_t port = 5432, bool ipv6 = false);

    /// One write on the TCP connection, which the first call opens. Returns the number of its first frame.
    std::size_t send(Side from, Bytes bytes);
    std::size_t send(Side from, std::string_view hex) { return send(from, from_hex(hex)); }
    std::size_t datagram(Side from, std::string_view hex, std::uint16_t port = 5432);
    std::size_t datagram(Side from, std::string_view hex, std::uint16_t source_port, std::uint16_t port);
    void close(Side from) { m_connection->close(from, Closing::finished, tick()); }
    void reuse_ports() { m_connection.reset(); }

    /// Passwords, mazes, SYNC_START and CHASE, as `tcp` and `hybrid` both open.
    void open_game();

    /// Frames are numbered from 1.
    void drop(std::size_t first, std::size_t last);
    void swap(std::size_t one, std::size_t another);
    void repeat(std::size_t frame);
    void cut_to(std::size_t snapshot_length);

    std::string save();

    void frame(const packet::Frame& frame) override;

private:
    struct Stored {
        ByteBuffer bytes;
        std::size_t missing;
    };

    Time tick() { return m_now += std::chrono::milliseconds(10); }

    PerSide<Endpoint> m_peers;
    packet::SocketTap m_tap{*this, 65535};
    std::optional<packet::SocketTap::Stream> m_connection;
    std::vector<Stored> m_frames;
    std::vector<Time> m_times;
    Time m_now = std::chrono::seconds(1'790'000'000);
    TempDir m_folder;
};

// Messages of the `tcp` dialect, in hex.
inline const std::string password = "1077616b61000000000000000000000000";
inline const std::string chase = "41";
inline const std::string lives_and_score = "91400078"; // 5 lives, 120 points
std::string open_maze();                               // walls round the edge, and food inside
std::string pacman_at(unsigned x, unsigned y = 340);   // moving left

/// An empty configuration folder for the programs that a test runs, in place of the user's.
const std::string& settings_folder();

/// Loads a description into the programs that a test runs.
class Loaded {
public:
    explicit Loaded(const std::string& path) { setenv("PACSHARK_DIALECTS", path.c_str(), 1); }
    ~Loaded() { unsetenv("PACSHARK_DIALECTS"); }
};

/// tshark's output for a file.
std::string shown(const std::string& file, Arguments options = {});

/// Every occurrence of a field, in order.
Strings values(const std::string& file, const std::string& field, Arguments options = {});

/// The frames that match a filter.
Strings frames(const std::string& file, const std::string& filter, Arguments options = {});

/// The id of each of our expert items, in order.
Strings findings(const std::string& file, Arguments options = {});

} // namespace pacshark::test
