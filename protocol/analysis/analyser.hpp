// Finds the games in traffic and follows them. Bytes and times go in; pieces and findings come out.
#pragma once

#include "protocol/analysis/session.hpp"
#include "protocol/analysis/unknown_traffic.hpp"
#include "protocol/checks/observer.hpp"
#include "protocol/description/catalogue.hpp"

#include <exception>
#include <map>

namespace pacshark {

class DatagramRouter;
class SessionTable;

struct AnalyserOptions {
    /// Detection considers this dialect alone, and takes whatever is on its ports that is not plainly
    /// another protocol's.
    const Dialect* dialect = nullptr;
    /// All of the traffic is that dialect's, on whatever port, as when it was recorded at a game's sockets.
    bool on_any_port = false;
    /// The peers are on separate machines, even if their addresses are loopback ones.
    bool peers_apart = false;
    bool keep_history = false;
    /// Faults are searched for their causes. The observer must then follow Observer::on_rereading().
    bool diagnose = false;
};

/// What the caller already knows about some traffic.
struct Hint {
    std::string_view protocol; ///< look only for this protocol's dialects; empty for all
    bool force = false;        ///< the user says that it is ours, as with Decode As
};

class Analyser final : public TrafficSink {
public:
    static constexpr std::size_t max_sessions = 10'000;

    /// The catalogue and the observer must outlive the analyser.
    Analyser(const Catalogue& catalogue, AnalyserOptions options, Observer& observer);
    ~Analyser() override;

    std::unique_ptr<StreamSink> connect(const ConnectionInfo& info, Stamp stamp) override;
    std::unique_ptr<StreamSink> connect(const ConnectionInfo& info, Stamp stamp, Hint hint);
    void refused(const ConnectionInfo& info, Stamp stamp) override;
    Verdict datagram(const Datagram& datagram, Stamp stamp) override;
    Verdict datagram(const Datagram& datagram, Stamp stamp, Hint hint);

    /// Passes the checks that had to wait for the end. Destroy the connections first. `stayed` is a side
    /// whose user is known not to have quit, so that leaving a game is a fault too.
    void finish(std::optional<Side> stayed = {});

    /// In order of number.
    std::vector<const Session*> sessions() const;

    /// True if games past max_sessions were passed over.
    bool overflowed() const;

    /// Of the traffic that fitted no dialect, that which is likeliest to have been meant as a game.
    const std::optional<UnknownTraffic>& unknown() const;

    /// For going through a capture again that has shown no game: the forced dialect, if there is one, then
    /// takes all that is on the port of unknown(). False if that changes nothing.
    bool force_on_unknown();

private:
    const DetectionScope& scope_for(Hint hint, Transport transport, const Route& route);

    const Catalogue& m_catalogue;
    AnalyserOptions m_options;
    std::unique_ptr<SessionTable> m_table;
    std::unique_ptr<DatagramRouter> m_router;
    std::map<std::pair<std::string, bool>, DetectionScope> m_scopes; ///< by hint
    std::optional<std::pair<Transport, std::uint16_t>> m_forced_port;
    std::exception_ptr m_failure;
};

} // namespace pacshark
