// Keeps the start of a session's traffic, has it searched for causes if there are faults, and has the session
// read it again in the light of them.
#pragma once

#include "protocol/diagnosis/diagnosis.hpp"

#include <utility>

namespace pacshark {

class SessionAnalyser;
struct SideTotals;

/// What all the searches in one capture may use up together.
struct DiagnosisBudget {
    std::int64_t bytes = 32 << 20;
    std::int64_t work = 1'500'000; ///< messages read
};

class SessionDiagnoser {
public:
    static constexpr std::size_t most_bytes = 4 << 20;

    SessionDiagnoser(SessionAnalyser& session, DiagnosisBudget& budget, const ConnectionInfo& info);
    ~SessionDiagnoser() { m_budget.bytes += static_cast<std::int64_t>(m_size); }
    SessionDiagnoser(const SessionDiagnoser&) = delete;
    SessionDiagnoser& operator=(const SessionDiagnoser&) = delete;

    // All that happens to the session, just before it does.
    void on_streams(const Route& route, PerSide<bool> from_start);
    void on_bytes(Transport transport, const TrafficSample::Event& event, Bytes bytes);
    void on_close(Side from, Closing closing, Stamp stamp);
    void on_doubtful_start(Side side);

    /// Call it between packets. `is_last` says that the streams have ended. False once there is no more to
    /// do.
    bool review_if_due(bool is_last);

private:
    struct Step {
        enum class Kind : std::uint8_t { tcp, udp, finished, reset, doubtful_start };
        Kind kind;
        Side from;
    };
    class Player;

    bool has_faults(bool is_last) const;
    bool loses_many(const SideTotals& sent) const;
    bool shows_start(const Diagnosis& diagnosis) const;
    void review(bool streams_have_ended);
    TrialOutcome judge(const PerSide<AsBuilt>& built, const TrialScope& scope);

    SessionAnalyser& m_session;
    DiagnosisBudget& m_budget;
    PerTransport<TrafficSample> m_traffic;
    std::vector<Step> m_steps;
    std::vector<Stamp> m_closes;
    Route m_route;
    PerSide<bool> m_streams_from_start{};
    std::size_t m_size = 0;
    std::size_t m_steps_reviewed = 0;
};

} // namespace pacshark
