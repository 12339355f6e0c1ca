// Forwards TCP. Each read becomes one write, a close stays a close and a reset a reset. A side that does not
// read makes the other wait, as it would without us.
#pragma once

#include "pcaptools/io/tcp.hpp"
#include "pcaptools/proxy/proxy_setup.hpp"
#include "pcaptools/proxy/write_shaper.hpp"

#include <list>

namespace pacshark::proxy {

class StreamProxy {
public:
    static constexpr std::size_t max_connections = 256;

    /// Throws io::AddressInUse or Error.
    StreamProxy(ProxySetup& setup, const Shaping& shaping, std::string first_words);
    ~StreamProxy();

    Endpoint local() const { return m_listener->local(); }

    /// Called when the server has accepted a client.
    std::function<void(const Address& client, const Address& own)> on_connected;

    /// A connection has been made, or refused, that was more than a look at whether the port is open.
    bool has_had_client() const { return m_has_had_client; }
    bool is_empty() const { return m_connections.empty(); }
    /// In each connection, one side has closed.
    bool is_closing() const;
    /// Ends each open connection's recording with a bare ACK, which shows how long it has been silent.
    void record_silence();

private:
    class Connection;

    void accept(std::unique_ptr<io::TcpSocket> client);
    void remove(const Connection& connection);

    ProxySetup& m_setup;
    Shaping m_shaping;
    std::string m_first_words; ///< on who should speak first
    std::optional<io::TcpListener> m_listener;
    std::list<Connection> m_connections;
    bool m_has_had_client = false;
};

} // namespace pacshark::proxy
