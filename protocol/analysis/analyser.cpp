#include "protocol/analysis/analyser.hpp"

#include "protocol/analysis/connection_analyser.hpp"
#include "protocol/analysis/datagram_router.hpp"

#include <algorithm>
#include <utility>

namespace pacshark {

const DetectionScope& Analyser::scope_for(Hint hint, Transport transport, const Route& route)
{
    hint.force = hint.force || (m_options.dialect != nullptr && m_options.on_any_port) ||
                 m_forced_port == std::pair(transport, route.to.port) ||
                 m_forced_port == std::pair(transport, route.from.port);
    const auto [cached, is_new] = m_scopes.try_emplace({std::string(hint.protocol), hint.force});
    DetectionScope& scope = cached->second;
    if (!is_new) {
        return scope;
    }
    const Dialect* forced = m_options.dialect;
    // Forcing a Pacman dialect in Wireshark says nothing about Mazewar.
    if (forced != nullptr && !hint.protocol.empty() && hint.protocol != forced->protocol) {
        forced = nullptr;
    }
    for (const Dialect* dialect : m_catalogue.all()) {
        if (forced != nullptr
                ? dialect->name == forced->name
                : !dialect->is_as_built() && (hint.protocol.empty() || hint.protocol == dialect->protocol)) {
            scope.dialects.push_back(dialect);
        } else if (forced != nullptr && dialect->protocol == forced->protocol) {
            scope.relatives.push_back(dialect);
        }
    }
    // The order in which users' files were loaded must not decide anything.
    std::ranges::stable_sort(scope.dialects, {}, [](const Dialect* dialect) {
        return dialect->path.empty() ? std::string_view() : dialect->name;
    });
    scope.force = hint.force ? ForceMode::always : forced != nullptr ? ForceMode::at_home : ForceMode::none;
    return scope;
}

Analyser::Analyser(const Catalogue& catalogue, AnalyserOptions options, Observer& observer)
    : m_catalogue(catalogue), m_options(options),
      m_table(std::make_unique<SessionTable>(
          SessionContext{{observer, options.keep_history},
                         catalogue.all(),
                         options.diagnose ? std::optional(DiagnosisBudget()) : std::nullopt,
                         options.peers_apart})),
      m_router(std::make_unique<DatagramRouter>(*m_table, observer))
{
}

Analyser::~Analyser() = default;

std::unique_ptr<StreamSink> Analyser::connect(const ConnectionInfo& info, Stamp stamp)
{
    return connect(info, stamp, {});
}

std::unique_ptr<StreamSink> Analyser::connect(const ConnectionInfo& info, Stamp stamp, Hint hint)
{
    return std::make_unique<ConnectionAnalyser>(
        *m_table, scope_for(hint, Transport::tcp, {info.client, info.server}), info, stamp, m_failure);
}

void Analyser::refused(const ConnectionInfo& info, Stamp stamp)
{
    std::vector<const Dialect*> candidates =
        scope_for({}, Transport::tcp, {info.client, info.server}).dialects;
    std::erase_if(candidates, [&](const Dialect* dialect) {
        return !is_home_port(*dialect, Transport::tcp, info.server.port);
    });
    if (!candidates.empty()) {
        m_table->note_refusal(std::move(candidates), info, stamp);
    }
}

Verdict Analyser::datagram(const Datagram& datagram, Stamp stamp)
{
    return this->datagram(datagram, stamp, {});
}

Verdict Analyser::datagram(const Datagram& datagram, Stamp stamp, Hint hint)
{
    if (m_router->follow(datagram, stamp)) {
        return Verdict::ours;
    }
    return m_router->detect(datagram, stamp, scope_for(hint, Transport::udp, datagram.route));
}

void Analyser::finish(std::optional<Side> stayed)
{
    if (m_failure) {
        std::rethrow_exception(std::exchange(m_failure, nullptr));
    }
    m_router->finish();
    m_table->finish(stayed);
}

std::vector<const Session*> Analyser::sessions() const
{
    return m_table->sessions();
}

const std::optional<UnknownTraffic>& Analyser::unknown() const
{
    return m_table->unknown().kept();
}

bool Analyser::force_on_unknown()
{
    if (m_options.dialect == nullptr || !unknown() || unknown()->nearest == nullptr ||
        unknown()->interest == UnknownTraffic::Interest::well_known || m_forced_port) {
        return false;
    }
    m_forced_port = {unknown()->transport, unknown()->port};
    m_table->unknown() = {};
    return true;
}

bool Analyser::overflowed() const
{
    return m_table->overflowed();
}

} // namespace pacshark
