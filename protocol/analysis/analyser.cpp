#include "protocol/analysis/analyser.hpp"

#include "protocol/analysis/connection.hpp"

#include <algorithm>
#include <list>
#include <utility>

namespace pacshark {

struct Analyser::State {
    struct Lineup {
        std::string protocol;
        bool insist;
        Suspects suspects;
    };

    const Catalogue& catalogue;
    AnalyserOptions options;
    SessionTable table;
    std::list<Lineup> lineups;
    std::exception_ptr failure = nullptr; // NOLINT(bugprone-throw-keyword-missing): it is only kept

    const Suspects& suspects_for(Hint hint)
    {
        for (const Lineup& lineup : lineups) {
            if (lineup.insist == hint.insist && lineup.protocol == hint.protocol) {
                return lineup.suspects;
            }
        }
        return lineups.emplace_back(Lineup{std::string(hint.protocol), hint.insist, choose_suspects(hint)})
            .suspects;
    }

    Suspects choose_suspects(Hint hint) const
    {
        Suspects suspects;
        const Dialect* forced = options.dialect;
        // Forcing a Pacman dialect in Wireshark says nothing about Mazewar.
        if (forced != nullptr && !hint.protocol.empty() && hint.protocol != forced->protocol) {
            forced = nullptr;
        }
        for (const Dialect* dialect : catalogue.all()) {
            if (forced != nullptr ? dialect->name == forced->name
                                  : hint.protocol.empty() || hint.protocol == dialect->protocol) {
                suspects.dialects.push_back(dialect);
            } else if (forced != nullptr && dialect->protocol == forced->protocol) {
                suspects.relatives.push_back(dialect);
            }
        }
        // Someone who wrote a description wants it used where it fits as well as ours.
        std::stable_partition(suspects.dialects.begin(), suspects.dialects.end(),
                              [](const Dialect* dialect) { return !dialect->path.empty(); });
        suspects.insistence = hint.insist         ? Insistence::always
                              : forced != nullptr ? Insistence::at_home
                                                  : Insistence::none;
        return suspects;
    }
};

Analyser::Analyser(const Catalogue& catalogue, AnalyserOptions options, Observer& observer)
    : m_state(new State{catalogue, options, {observer, options.keep_history}})
{
}

Analyser::~Analyser() = default;

std::unique_ptr<StreamSink> Analyser::connect(const ConnectionInfo& info, Stamp stamp)
{
    return connect(info, stamp, {});
}

std::unique_ptr<StreamSink> Analyser::connect(const ConnectionInfo& info, Stamp stamp, Hint hint)
{
    return std::make_unique<Connection>(m_state->table, m_state->suspects_for(hint), info, stamp,
                                        m_state->failure);
}

Verdict Analyser::datagram(const Datagram& datagram, Stamp stamp)
{
    return this->datagram(datagram, stamp, {});
}

Verdict Analyser::datagram(const Datagram& datagram, Stamp stamp, Hint hint)
{
    return m_state->table.datagram(datagram, stamp, m_state->suspects_for(hint));
}

void Analyser::finish()
{
    if (m_state->failure) {
        std::rethrow_exception(std::exchange(m_state->failure, nullptr));
    }
    m_state->table.finish();
}

std::vector<const Session*> Analyser::sessions() const
{
    return m_state->table.sessions();
}

const std::optional<Stranger>& Analyser::first_stranger() const
{
    return m_state->table.first_stranger();
}

bool Analyser::overflowed() const
{
    return m_state->table.overflowed();
}

} // namespace pacshark
