// Cuts one direction of a connection into pieces for a reading.
#pragma once

#include "protocol/checks/traffic_reading.hpp"
#include "protocol/framing/stream_framer.hpp"

namespace pacshark {

class ReadingStream : public RawPieceSink {
public:
    /// `route` leads from the client to the server.
    ReadingStream(TrafficReading& to, Side from, const Route& route, bool from_start, Stamp first)
        : framer(*this, from, from_start),
          origin{from, Transport::tcp, from == Side::client ? route : route.reversed(), first}
    {
        read_into(to);
    }
    virtual ~ReadingStream() = default;

    void read_into(TrafficReading& reading)
    {
        m_reading = &reading;
        framer.set_built(reading.built(origin.from, Transport::tcp));
    }

    DialectChoice& choice() override { return m_reading->choice(); }
    void take(const RawPiece& raw) override { m_reading->take(raw, origin); }

    /// `offset` is where the bytes are in the stream.
    void feed(Bytes bytes, std::uint64_t offset)
    {
        origin.offset = offset - framer.held();
        framer.feed(bytes);
    }

    StreamFramer framer;
    Origin origin;

private:
    TrafficReading* m_reading = nullptr;
};

} // namespace pacshark
