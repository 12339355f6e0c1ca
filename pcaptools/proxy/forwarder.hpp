// All the ports of a proxy: those of one dialect, or else those that any known one might use.
#pragma once

#include "pcaptools/proxy/datagram_proxy.hpp"
#include "pcaptools/proxy/group_proxy.hpp"
#include "pcaptools/proxy/stream_proxy.hpp"
#include "protocol/description/dialect.hpp"

namespace pacshark::proxy {

class Forwarder {
public:
    /// `dialect` may be null. It puts the port that was bound into `setup.listen`. Throws Error.
    Forwarder(ProxySetup& setup, const Dialect* dialect, const Shaping& shaping, ImpairedLink& link);

    /// "TCP, UDP and UDP 6001 to 5433".
    std::string ports_text() const;
    /// On ports that a game might have needed, and that are not forwarded.
    const std::vector<std::string>& warnings() const { return m_warnings; }

    /// There has been a client, and it has left.
    bool is_over() const;
    bool has_heard_datagrams(Side side) const;
    /// See StreamProxy.
    void record_silence();

private:
    /// False if there are warnings.
    bool open(const Dialect* dialect, const Shaping& shaping);
    void open_datagrams(int offset);
    bool collides(int own_port, int server_port) const;

    ProxySetup& m_setup;
    ImpairedLink& m_link;
    std::optional<StreamProxy> m_streams;
    std::list<DatagramProxy> m_datagrams;
    std::optional<GroupProxy> m_groups;
    std::vector<std::string> m_warnings;
};

} // namespace pacshark::proxy
