#include "protocol/analysis/session_diagnoser.hpp"

#include "protocol/analysis/datagram_matching.hpp"
#include "protocol/analysis/session_analyser.hpp"
#include "protocol/analysis/session_stream.hpp"
#include "protocol/diagnosis/proof.hpp"

#include <algorithm>

namespace pacshark {

namespace {

using namespace std::chrono_literals;

/// A live capture gets its causes after this much faulty play, and need not wait for the end.
constexpr Duration time_to_gather = 12s;
constexpr std::int64_t work_to_begin_a_trial = 400;
/// Mending the values in this many bytes takes as long as checking a message.
constexpr std::int64_t mended_bytes_a_message = 4;

} // namespace

/// Feeds the kept traffic to a session.
class SessionDiagnoser::Player {
public:
    Player(const SessionDiagnoser& kept, SessionAnalyser& session) : m_kept(kept), m_session(session) {}

    /// `goes_on` is asked before each packet, with its time.
    void play(const auto& goes_on)
    {
        PerTransport<std::size_t> next{};
        auto close = m_kept.m_closes.begin();
        for (const Step& step : m_kept.m_steps) {
            if (step.kind == Step::Kind::doubtful_start) {
                m_session.doubt_start(step.from);
            } else if (step.kind > Step::Kind::udp) {
                stream(step.from, *close).framer.end(step.kind == Step::Kind::finished);
                m_session.on_close(
                    step.from, step.kind == Step::Kind::reset ? Closing::reset : Closing::finished, *close++);
            } else {
                const auto transport = static_cast<Transport>(step.kind);
                const TrafficSample::Event& event = m_kept.m_traffic[transport].events[next[transport]++];
                if (!goes_on(event.stamp.time)) {
                    return;
                }
                transport == Transport::tcp ? play_stream(event) : play_datagram(event);
            }
        }
    }

    void end_streams()
    {
        for (const Side side : both_sides) {
            stream(side).framer.end(false);
        }
    }

    std::vector<StreamFramer> framers() &&
    {
        std::vector<StreamFramer> framers;
        framers.reserve(both_sides.size());
        for (const Side side : both_sides) {
            framers.push_back(std::move(stream(side).framer));
        }
        return framers;
    }

private:
    Bytes take(Transport transport, const TrafficSample::Event& event)
    {
        std::size_t& taken = m_taken[transport][event.from];
        return Bytes(m_kept.m_traffic[transport].bytes[event.from])
            .subspan(std::exchange(taken, taken + event.size), event.size);
    }

    SessionStream& stream(Side side) { return side == Side::client ? m_client : m_server; }

    SessionStream& stream(Side side, Stamp stamp)
    {
        stream(side).origin.stamp = stamp;
        return stream(side);
    }

    void play_stream(const TrafficSample::Event& event)
    {
        SessionStream& to = stream(event.from, event.stamp);
        if (event.gap) {
            to.framer.gap(event.size);
            m_session.on_gap(event.from, Transport::tcp, event.size, *event.gap, event.stamp);
        } else {
            to.feed(take(Transport::tcp, event), event.offset);
        }
    }

    /// The gap that follows a datagram which was cut has been dealt with by then.
    void play_datagram(const TrafficSample::Event& event)
    {
        if (!event.gap) {
            const bool is_cut =
                &event != &m_kept.m_traffic[Transport::udp].events.back() && (&event + 1)->gap;
            m_session.read_datagram(
                {{}, take(Transport::udp, event), is_cut ? static_cast<std::size_t>((&event + 1)->size) : 0},
                event.from, event.stamp);
        }
    }

    const SessionDiagnoser& m_kept;
    SessionAnalyser& m_session;
    SessionStream m_client{m_session, Side::client, m_kept.m_route,
                           m_kept.m_streams_from_start[Side::client]};
    SessionStream m_server{m_session, Side::server, m_kept.m_route,
                           m_kept.m_streams_from_start[Side::server]};
    PerTransport<PerSide<std::size_t>> m_taken{};
};

SessionDiagnoser::SessionDiagnoser(SessionAnalyser& session, DiagnosisBudget& budget,
                                   const ConnectionInfo& info)
    : m_session(session), m_budget(budget), m_traffic{{{{Transport::tcp, info}, {Transport::udp, info}}}}
{
}

void SessionDiagnoser::on_streams(const Route& route, PerSide<bool> from_start)
{
    m_route = route;
    m_streams_from_start = from_start;
}

void SessionDiagnoser::on_bytes(Transport transport, const TrafficSample::Event& event, Bytes bytes)
{
    m_traffic[transport].add(event, bytes);
    m_steps.push_back({static_cast<Step::Kind>(transport), event.from});
    const std::size_t size = bytes.size() + sizeof event;
    m_size += size;
    m_budget.bytes -= static_cast<std::int64_t>(size);
}

void SessionDiagnoser::on_close(Side from, Closing closing, Stamp stamp)
{
    m_steps.push_back({closing == Closing::reset ? Step::Kind::reset : Step::Kind::finished, from});
    m_closes.push_back(stamp);
}

void SessionDiagnoser::on_doubtful_start(Side side)
{
    m_steps.push_back({Step::Kind::doubtful_start, side});
}

/// Where the capture cuts datagrams, the missing numbers are in the parts that it cut off.
bool SessionDiagnoser::loses_many(const SideTotals& sent) const
{
    return sent.loses_many() && std::ranges::none_of(m_traffic[Transport::udp].events,
                                                     [](const auto& event) { return event.gap.has_value(); });
}

TrialOutcome SessionDiagnoser::judge(const PerSide<AsBuilt>& built, const TrialScope& scope)
{
    Observer nobody;
    SessionContext context{nobody};
    const SessionSummary& summary = m_session.summary();
    SessionAnalyser trial(context, 1, {&m_session.dialect()},
                          {summary.peers[Side::client], summary.peers[Side::server], summary.from_start},
                          summary.first);
    FindingLog& log = trial.log();
    log.begin_trial();
    for (const FindingKind& kind : finding_kinds()) {
        for (const Side side : both_sides) {
            if (kind.is_cause() && !scope.with_guesses) {
                log.rule_out(kind.id, side);
            }
        }
    }
    trial.use({built});

    TrialOutcome outcome;
    Player(*this, trial).play([&](Time time) {
        outcome.given_up = log.faults_counted() > scope.most_faults;
        return !outcome.given_up && time <= scope.until;
    });
    m_budget.work -= work_to_begin_a_trial + static_cast<std::int64_t>(context.next_ordinal);
    for (const Side side : both_sides) {
        std::ranges::move(log.summary(side), std::back_inserter(outcome.findings));
        const SideTotals& sent = trial.summary().sent[side];
        outcome.loses_many[side] = loses_many(sent);
        for (const auto& [index, layout] : built[side].layouts) {
            const bool is_mended = !layout.values.empty() && index < sent.by_layout.size();
            m_budget.work -=
                is_mended ? static_cast<std::int64_t>(sent.by_layout[index].bytes) / mended_bytes_a_message
                          : 0;
        }
    }
    outcome.oddities = log.oddities();
    return outcome;
}

bool SessionDiagnoser::has_faults(bool is_last) const
{
    const FindingLog& log = m_session.log();
    if (!is_last) {
        return m_steps_reviewed == 0 && log.first_fault() &&
               log.here().stamp.time - *log.first_fault() >= time_to_gather && !m_session.on_probation();
    }
    const PerSide<SideTotals>& sent = m_session.summary().sent;
    return m_steps_reviewed < m_steps.size() &&
           (log.first_fault() || loses_many(sent[Side::client]) || loses_many(sent[Side::server]) ||
            m_session.ends_inside_a_message());
}

bool SessionDiagnoser::shows_start(const Diagnosis& diagnosis) const
{
    const TrafficSample& datagrams = m_traffic[Transport::udp];
    if (m_session.dialect().first_transport() != Transport::udp || datagrams.events.empty()) {
        return false;
    }
    const TrafficSample::Event& first = datagrams.events.front();
    return starts_game(m_session.dialect(), Bytes(datagrams.bytes[first.from]).first(first.size),
                       diagnosis.built[first.from]);
}

void SessionDiagnoser::review(bool streams_have_ended)
{
    m_steps_reviewed = m_steps.size();
    Diagnosis diagnosis = diagnose(
        {m_session.dialect(), m_traffic, m_session.context().known_dialects, m_session.diagnosis().built,
         m_session.context().prove_guesses,
         [this](const auto& built, const TrialScope& scope) { return judge(built, scope); }, m_budget.work});
    // A search that was cut short has not disproved the last one.
    const bool may_keep = m_budget.work <= 0 && !m_session.diagnosis().causes.empty() &&
                          diagnosis.causes.size() <= m_session.diagnosis().causes.size();
    if (diagnosis == m_session.diagnosis() ||
        (may_keep && still_holds(m_session.diagnosis(), judge(m_session.diagnosis().built, {})))) {
        return;
    }
    const bool from_start = shows_start(diagnosis);
    m_session.begin_rereading(std::move(diagnosis), from_start);
    Player player(*this, m_session);
    player.play([](Time) { return true; });
    if (streams_have_ended) {
        player.end_streams();
    }
    m_session.end_rereading(std::move(player).framers());
}

bool SessionDiagnoser::review_if_due(bool is_last)
{
    const bool is_full = m_size >= most_bytes || m_budget.bytes <= 0;
    if (m_budget.work > 0 && has_faults(is_last || is_full) && !m_session.is_gone()) {
        review(is_last);
    }
    return !is_last && !is_full && m_budget.work > 0;
}

} // namespace pacshark
