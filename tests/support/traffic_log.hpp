// Sinks that remember what they were given.
#pragma once

#include "pcaptools/packet/frame.hpp"
#include "protocol/base/traffic.hpp"

#include <fmt/format.h>

#include <deque>

namespace pacshark::test {

struct FrameLog : packet::FrameSink {
    std::vector<ByteBuffer> frames;

    void frame(const packet::Frame& frame) override
    {
        frames.emplace_back(frame.bytes.begin(), frame.bytes.end());
    }
};

struct TrafficLog : TrafficSink {
    struct Connection {
        ConnectionInfo info;
        PerSide<std::string> sent;
        std::string both;
        bool open = true;
    };

    std::vector<std::string> events; ///< "FRAME SIDE WHAT"
    std::deque<Connection> connections;
    Verdict verdict = Verdict::ours;

    std::unique_ptr<StreamSink> connect(const ConnectionInfo& info, Stamp) override
    {
        connections.push_back({info});
        return std::make_unique<Stream>(*this, connections.back());
    }

    Verdict datagram(const Datagram& datagram, Stamp stamp) override
    {
        events.push_back(fmt::format("{} udp {}{}", stamp.frame, as_text(datagram.payload),
                                     std::string(datagram.missing, '?')));
        return verdict;
    }

private:
    struct Stream : StreamSink {
        TrafficLog& log;
        Connection& connection;

        Stream(TrafficLog& owner, Connection& entry) : log(owner), connection(entry) {}
        ~Stream() override { connection.open = false; }

        Verdict data(Side from, const Chunk& chunk, Stamp stamp) override
        {
            const Bytes bytes = chunk.bytes;
            connection.sent[from] += as_text(bytes);
            connection.both += as_text(bytes);
            note(from, stamp, as_text(bytes));
            return log.verdict;
        }

        void gap(Side from, std::uint64_t length, GapCause cause, Stamp stamp) override
        {
            note(from, stamp,
                 fmt::format("{} {}", cause == GapCause::missing_packets ? "gap" : "cut", length));
        }

        void close(Side from, Closing closing, Stamp stamp) override
        {
            note(from, stamp, closing == Closing::reset ? "RST" : "FIN");
        }

        void note(Side from, Stamp stamp, std::string_view what)
        {
            log.events.push_back(fmt::format("{} {} {}", stamp.frame, name_of(from), what));
        }
    };
};

} // namespace pacshark::test
