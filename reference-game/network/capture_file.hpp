#pragma once

#include "pcaptools/capture/pcap_writer.hpp"
#include "pcaptools/capture/recorder.hpp"

namespace pacshark::game {

/// A network's tap that writes what it sees as a pcap file.
class CaptureFile final : public TrafficSink {
public:
    explicit CaptureFile(const std::string& path) : m_writer(path), m_recorder(m_writer) {}

    std::unique_ptr<StreamSink> connect(const ConnectionInfo& info, Stamp stamp) override
    {
        return std::make_unique<Stream>(m_recorder.connect(info.client, info.server, stamp.time));
    }

    Verdict datagram(const Datagram& datagram, Stamp stamp) override
    {
        m_recorder.datagram(datagram.route, datagram.payload, stamp.time);
        return Verdict::ours;
    }

    capture::PcapWriter& writer() { return m_writer; }

private:
    class Stream final : public StreamSink {
    public:
        explicit Stream(const capture::Recorder::Connection& connection) : m_connection(connection) {}

        Verdict data(Side from, Bytes bytes, Stamp stamp) override
        {
            m_connection.send(from, bytes, stamp.time);
            return Verdict::ours;
        }

        void gap(Side, std::uint64_t, GapCause, Stamp) override {} // a host misses none of its own traffic

        void close(Side from, Closing closing, Stamp stamp) override
        {
            if (closing == Closing::reset) {
                m_connection.reset(from, stamp.time);
            } else {
                m_connection.close(from, stamp.time);
            }
        }

    private:
        capture::Recorder::Connection m_connection;
    };

    capture::PcapWriter m_writer;
    capture::Recorder m_recorder;
};

} // namespace pacshark::game
