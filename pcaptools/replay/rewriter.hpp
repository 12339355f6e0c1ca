// Makes captured frames fit to be sent on an interface.
#pragma once

#include "pcaptools/capture/packet.hpp"
#include "pcaptools/replay/outcome.hpp"

namespace pacshark::replay {

struct Rewrites {
    std::map<Address, Address> addresses;
    std::map<std::uint16_t, std::uint16_t> ports;
    std::optional<capture::MacAddress> source_mac;
    std::optional<capture::MacAddress> destination_mac;

    /// "OLD=NEW", for two addresses or two ports. These throw Error.
    void add(std::string_view rule);
    static capture::MacAddress parse_mac(std::string_view text);
};

class Rewriter {
public:
    struct Medium {
        capture::LinkType link; ///< Ethernet or raw IP
        std::size_t mtu;
    };

    /// With `verbatim`, checksums stay wrong, cut frames are sent cut and long ones are not split.
    Rewriter(Medium medium, Rewrites rewrites, bool verbatim, Outcome& outcome)
        : m_medium(medium), m_rewrites(std::move(rewrites)), m_verbatim(verbatim), m_outcome(outcome)
    {
    }

    /// Gives the sink the frames that stand for this one: none, one, or several if it exceeds the MTU.
    void rewrite(const capture::Frame& frame, capture::FrameSink& sink);

private:
    void pass_other(const capture::Frame& frame, capture::FrameSink& sink);
    void copy_with_link_header(const capture::Frame& frame, const capture::IpPacket& packet);
    void translate(capture::IpPacket& packet, std::span<std::uint8_t> ip);
    void repair(const capture::IpPacket& packet, std::span<std::uint8_t> ip);
    void rewrite_macs();
    void split(const capture::IpPacket& packet, Time time, capture::FrameSink& sink);

    Medium m_medium;
    Rewrites m_rewrites;
    bool m_verbatim;
    Outcome& m_outcome;
    ByteBuffer m_frame;
    std::size_t m_link_size = 0; // of m_frame's header
};

} // namespace pacshark::replay
