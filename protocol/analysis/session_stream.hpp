// Cuts one direction of a connection into pieces for its session.
#pragma once

#include "protocol/analysis/session_analyser.hpp"

namespace pacshark {

class SessionStream : public RawPieceSink {
public:
    /// `route` leads from the client to the server.
    SessionStream(SessionAnalyser& to, Side from, const Route& route, bool from_start)
        : session(&to), framer(*this, from, from_start),
          origin{from, Transport::tcp, from == Side::client ? route : route.reversed(), to.summary().first}
    {
        framer.set_habits(to.habits_of(from, Transport::tcp));
    }
    virtual ~SessionStream() = default;

    DialectChoice& choice() override { return session->choice(); }
    void take(const RawPiece& raw, const TolerantReader& reader) override
    {
        session->take(raw, reader, origin);
    }

    /// `offset` is where the bytes are in the stream.
    void feed(Bytes bytes, std::uint64_t offset)
    {
        origin.offset = offset - framer.held();
        framer.feed(bytes);
    }

    SessionAnalyser* session;
    StreamFramer framer;
    Origin origin;
};

} // namespace pacshark
