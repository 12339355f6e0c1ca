// Makes captured frames fit to be sent on an interface.
#pragma once

#include "pcaptools/packet/parse.hpp"
#include "pcaptools/replay/outcome.hpp"

namespace pacshark::replay {

struct Rewrites {
    std::map<Address, Address> addresses;
    std::map<std::uint16_t, std::uint16_t> ports;
    std::optional<packet::MacAddress> source_mac;
    std::optional<packet::MacAddress> destination_mac;

    /// "OLD=NEW", for two addresses or two ports. These throw Error.
    void add(std::string_view rule);
    static packet::MacAddress parse_mac(std::string_view text);
};

class Rewriter {
public:
    struct Medium {
        packet::LinkType link; ///< Ethernet or raw IP
        std::size_t mtu;
    };

    /// With `verbatim`, checksums stay wrong, cut frames are sent cut and long ones are not split.
    Rewriter(Medium medium, Rewrites rewrites, bool verbatim, ReplayOutcome& outcome)
        : m_medium(medium), m_rewrites(std::move(rewrites)), m_verbatim(verbatim), m_outcome(outcome)
    {
    }

    /// Gives the sink the frames that stand for this one: none, one, or several if it exceeds the MTU.
    void rewrite(const packet::Frame& frame, packet::FrameSink& sink);

private:
    void pass_other(const packet::Frame& frame, packet::FrameSink& sink);
    void copy_with_link_header(const packet::Frame& frame, const packet::IpPacket& packet);
    void translate(packet::IpPacket& packet, std::span<std::uint8_t> ip);
    void repair(const packet::IpPacket& packet, std::span<std::uint8_t> ip);
    void rewrite_macs();
    void split(const packet::IpPacket& packet, Time time, packet::FrameSink& sink);

    Medium m_medium;
    Rewrites m_rewrites;
    bool m_verbatim;
    ReplayOutcome& m_outcome;
    ByteBuffer m_frame;
    std::size_t m_link_size = 0; // of m_frame's header
};

} // namespace pacshark::replay
