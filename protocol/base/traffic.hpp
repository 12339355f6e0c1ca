// What a source of packets (a capture file, Wireshark, a socket) hands to whoever follows the traffic.
#pragma once

#include "protocol/base/endpoint.hpp"
#include "protocol/base/time.hpp"

#include <memory>
#include <optional>

namespace pacshark {

enum class Transport : std::uint8_t { tcp, udp };
enum class Side : std::uint8_t { client, server };

/// TCP splits no write that is shorter.
inline constexpr std::size_t smallest_full_segment = 536;

constexpr Side other(Side side)
{
    return side == Side::client ? Side::server : Side::client;
}

constexpr Transport other(Transport transport)
{
    return transport == Transport::tcp ? Transport::udp : Transport::tcp;
}

constexpr std::string_view name_of(Side side)
{
    return side == Side::client ? "client" : "server";
}

constexpr std::string_view name_of(Transport transport)
{
    return transport == Transport::tcp ? "tcp" : "udp";
}

/// A value for each Side, or for each Transport.
template <class Key, class T>
struct Both : std::array<T, 2> {
    T& operator[](Key key) { return this->data()[static_cast<std::size_t>(key)]; }
    const T& operator[](Key key) const { return this->data()[static_cast<std::size_t>(key)]; }
};

template <class T>
using PerSide = Both<Side, T>;
template <class T>
using PerTransport = Both<Transport, T>;

inline constexpr std::array both_sides{Side::client, Side::server};
inline constexpr std::array both_transports{Transport::tcp, Transport::udp};

/// Where in a capture something happened. Frames are numbered from 1, as in Wireshark.
struct Stamp {
    Stamp(std::uint32_t number = 0, Time when = {}) : frame(number), time(when) {}

    std::uint32_t frame;
    bool is_lost = false; ///< the packet never arrived, and a simulation has put it in to show that
    Time time;
};

enum class Verdict : std::uint8_t {
    undecided,
    unlikely, ///< undecided too, but something else fits better so far
    ours,
    not_ours,
};

enum class GapCause : std::uint8_t {
    missing_packets,
    snapshot_length, ///< the packet was captured, but not all of it
};

enum class Closing : std::uint8_t { finished, reset };

struct ConnectionInfo {
    Endpoint client; ///< without a SYN in the capture, which end is which is only a guess
    Endpoint server;
    bool from_start = false; ///< a SYN was captured, so the streams begin with their first byte
};

struct Datagram {
    Route route;
    Bytes payload;
    std::size_t missing = 0; ///< bytes after the payload that the capture left out
    /// From its IP header, or 0 if that has none. Absent if it did not come from a capture.
    std::optional<std::uint16_t> identification;
};

/// The bytes that one segment adds to a stream.
struct Chunk {
    Bytes bytes;
    std::uint64_t offset = 0; ///< in the stream, whose gaps count too
    std::uint32_t frame = 0;  ///< that carried them, which need not be the one that let them pass
    std::size_t overlap = 0;  ///< bytes of the segment before them, which the stream already had
};

/// Takes both streams of one TCP connection, each in order. Destroying it says that no more will come.
class StreamSink {
public:
    virtual ~StreamSink() = default;

    /// After not_ours the source need not call again.
    virtual Verdict data(Side from, const Chunk& chunk, Stamp stamp) = 0;
    virtual void gap(Side from, std::uint64_t length, GapCause cause, Stamp stamp) = 0;
    virtual void close(Side from, Closing closing, Stamp stamp) = 0;
    /// A segment with no data, such as an acknowledgement or a keep-alive.
    virtual void idle(Side /*from*/, Time) {}
    /// The capture has this segment twice, as it has many.
    virtual void copy(Side /*from*/, Stamp) {}
};

class ConnectionSink {
public:
    virtual ~ConnectionSink() = default;

    /// The result must be destroyed before this object is.
    virtual std::unique_ptr<StreamSink> connect(const ConnectionInfo& info, Stamp stamp) = 0;
    /// The server answered a SYN with a reset.
    virtual void refused(const ConnectionInfo&, Stamp) {}
};

class TrafficSink : public ConnectionSink {
public:
    virtual Verdict datagram(const Datagram& datagram, Stamp stamp) = 0;
};

} // namespace pacshark
