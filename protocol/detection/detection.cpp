#include "protocol/detection/detection.hpp"

#include "protocol/detection/dialect_evidence.hpp"
#include "protocol/detection/rivals.hpp"

#include <algorithm>

namespace pacshark {

namespace {

constexpr std::size_t most_bytes = 32 * 1024;
constexpr std::size_t events_to_tell_dialects_apart = 8;

bool uses_port(const Dialect& dialect, Transport transport, const ConnectionInfo& ends)
{
    const std::optional<Channel>& channel = dialect.channels[transport];
    const bool either_end = transport == Transport::udp || !ends.from_start;
    return channel &&
           (channel->port == ends.server.port || (either_end && channel->port == ends.client.port)) &&
           (channel->port < first_unprivileged_port || !has_well_known_port(ends));
}

bool is_at_home(const Dialect& dialect, Transport transport, const ConnectionInfo& ends)
{
    return uses_port(dialect, transport, ends) && !dialect.channels[transport]->any_port;
}

PortMatch port_match(const Dialect& dialect, const DetectionScope& scope, const TrafficSample& sample)
{
    if (is_at_home(dialect, sample.transport, sample.ends) || scope.force == ForceMode::always) {
        return PortMatch::own;
    }
    const auto hosts = [&](const Dialect* relative) {
        return relative->protocol == dialect.protocol && is_at_home(*relative, Transport::tcp, sample.ends);
    };
    if (sample.transport == Transport::tcp &&
        (std::ranges::any_of(scope.dialects, hosts) || std::ranges::any_of(scope.relatives, hosts))) {
        return PortMatch::relatives;
    }
    return dialect.channels[sample.transport]->port == sample.ends.server.port ? PortMatch::usual
                                                                               : PortMatch::other;
}

struct DialectScore {
    const Dialect* dialect;
    PortMatch port;
    DialectEvidence evidence;
    double bits;

    bool at_home() const { return port >= PortMatch::relatives; }
};

DialectScore score_of(const Dialect& dialect, const DetectionScope& scope, const TrafficSample& sample,
                      const Circumstances& circumstances)
{
    DialectScore score{&dialect, port_match(dialect, scope, sample)};
    score.evidence = weigh_sample(dialect, sample, score.at_home());
    score.bits = score.evidence.bits + port_priors[static_cast<std::size_t>(score.port)];
    if (sample.transport == Transport::tcp && !sample.ends.from_start) {
        score.bits -= against_a_late_stream;
    } else if (score.evidence.opens) {
        score.bits += for_an_opener;
    }
    score.bits -= score.evidence.opens || score.at_home() ? 0 : against_no_opener_elsewhere;
    score.bits += &dialect == circumstances.expected && score.at_home() ? for_an_expected_dialect : 0;
    score.bits += !dialect.path.empty() && score.evidence.bits > 0 ? for_a_users_dialect : 0;

    score.bits -= circumstances.noisy_port ? against_a_noisy_port : 0;
    return score;
}

double rival_score(const TrafficSample& sample)
{
    double bits = 0;
    for (const Side side : both_sides) {
        bits += sample.transport == Transport::tcp
                    ? rival_evidence(sample.bytes[side], sample.ends.from_start)
                    : 0;
    }
    return bits;
}

/// A session can tell such dialects apart as it goes, but only on TCP.
bool can_share_a_session(const DialectScore& a, const DialectScore& b)
{
    return a.dialect->protocol == b.dialect->protocol &&
           a.dialect->encoding.index == b.dialect->encoding.index && a.evidence.cuts == b.evidence.cuts;
}

/// Whether a dialect that reads the traffic otherwise is close enough behind to be worth waiting for.
bool is_too_close(const std::vector<DialectScore>& scores, const TrafficSample& sample)
{
    const DialectScore& best = scores.front();
    return sample.events.size() < events_to_tell_dialects_apart &&
           std::ranges::any_of(
               scores,
               [&](const DialectScore& score) {
                   const bool alike = sample.transport == Transport::tcp
                                          ? can_share_a_session(best, score)
                                          : score.evidence.bits == best.evidence.bits;
                   return !alike && score.bits > std::max(best.bits - close_behind, lead_to_claim);
               });
}

} // namespace

Detection detect(const DetectionScope& scope, const TrafficSample& sample, const Circumstances& circumstances)
{
    std::vector<DialectScore> scores;
    for (const Dialect* dialect : scope.dialects) {
        if (dialect->channels[sample.transport]) {
            scores.push_back(score_of(*dialect, scope, sample, circumstances));
        }
    }
    if (scores.empty()) {
        return {};
    }
    std::ranges::stable_sort(scores, std::greater{}, &DialectScore::bits);
    const DialectScore& best = scores.front();
    const double rival = rival_score(sample);
    const double lead = best.bits - rival;

    Detection detection{.evidence = best.evidence.bits,
                        .at_handshake = best.evidence.at_handshake,
                        .has_rival = rival >= lead_to_claim};
    for (const DialectScore& score : scores) {
        if (can_share_a_session(best, score) &&
            score.bits >= std::min(best.bits - close_behind, lead_to_claim)) {
            detection.candidates.push_back(score.dialect);
        }
    }

    const bool last = circumstances.last_chance || is_full(sample);
    const bool forced = scope.force == ForceMode::always ||
                        (scope.force == ForceMode::at_home && best.port != PortMatch::other &&
                         (!detection.has_rival || best.evidence.bits > lead_to_claim));
    const bool has_hope = std::ranges::any_of(scores, [&](const DialectScore& score) {
        return score.evidence.bits >= (score.at_home() && !circumstances.noisy_port ? -patience_at_home : 0);
    });
    if (forced || (lead >= lead_to_claim && (last || !is_too_close(scores, sample)))) {
        detection.verdict = Verdict::ours;
        detection.sure = forced || last || (lead >= lead_to_be_sure && best.evidence.is_broad);
    } else if (!last && has_hope && (rival == 0 || lead > -lead_to_be_sure)) {
        detection.verdict = lead > 0 ? Verdict::undecided : Verdict::unlikely;
    }
    return detection;
}

bool Detection::upholds(const std::vector<const Dialect*>& dialects) const
{
    return verdict == Verdict::ours && std::ranges::find_first_of(candidates, dialects) != candidates.end();
}

bool is_full(const TrafficSample& sample)
{
    return sample.size() >= most_bytes || sample.events.size() >= most_events[sample.transport];
}

bool is_due(TrafficSample& sample)
{
    constexpr std::size_t small_events = 16;
    constexpr std::size_t small_bytes = 2048;
    const std::size_t size = sample.size() + sample.events.size();
    const bool due = (sample.events.size() <= small_events && size <= small_bytes) ||
                     size >= sample.weighed + sample.weighed / 2 || is_full(sample);
    sample.weighed = due ? size : sample.weighed;
    return due;
}

bool is_home_port(const Dialect& dialect, Transport transport, std::uint16_t port)
{
    const std::optional<Channel>& channel = dialect.channels[transport];
    return channel && !channel->any_port && channel->port == port;
}

std::optional<Endpoint> home_end(const DetectionScope& scope, Transport transport, const ConnectionInfo& ends)
{
    for (const Dialect* dialect : scope.dialects) {
        if (is_at_home(*dialect, transport, ends)) {
            return is_home_port(*dialect, transport, ends.server.port) ? ends.server : ends.client;
        }
    }
    return std::nullopt;
}

bool has_well_known_port(const ConnectionInfo& ends)
{
    return std::min(ends.client.port, ends.server.port) < first_unprivileged_port;
}

} // namespace pacshark
