// Runs cases against a live peer: opens sessions, restarts or waits for the peer, and tells a peer that
// fails a case from one that is simply not there.
#pragma once

#include "pcaptools/live/peer_program.hpp"
#include "pcaptools/probe/cases.hpp"
#include "pcaptools/script/live_backend.hpp"
#include "pcaptools/script/runner.hpp"
#include "protocol/findings/finding.hpp"

#include <set>

namespace pacshark::probe {

struct CaseResult {
    enum class Status : std::uint8_t { passed, failed, skipped };

    const Case* test;
    Status status = Status::passed;
    std::string reason;                   ///< why it was skipped, or how little its pass shows
    std::optional<script::Unmet> unmet;   ///< why it failed, or why it could not be set up
    std::vector<std::string> peer_output; ///< with --exec, after a failure
    std::vector<Finding> findings;        ///< of the case that analyses
    std::string error;                    ///< why the run stopped at this case
    Duration took{};
};

struct Conditions {
    std::string password;
    Duration patience; ///< for the peer to come back
    std::function<void(const std::string&)> notify;
    script::Trace trace;
};

class ProbeRunner {
public:
    /// The program, if there is one, is started anew for each session.
    ProbeRunner(io::EventLoop& loop, live::PeerLink& link, live::PeerProgram* program, const Suite& suite,
                Conditions conditions);

    /// Throws NoPeer if the peer is not there and does not come, or script::Interrupted.
    CaseResult run(const Case& test);
    void end_session();

    /// The peer shares this machine's UDP ports with us, and has sent no datagram.
    bool may_have_clashed() const;

private:
    struct Attempt {
        Attempt(io::EventLoop& loop, live::PeerLink& link)
            : backend(loop, link), runner(link.dialect(), backend)
        {
        }

        script::LiveBackend backend;
        script::ScriptRunner runner;
        std::string setup; ///< that it has been through
        Time last_heard{};
        Time last_position{};
        bool has_done_handshake = false; ///< its own part
        bool spoilt = false;             ///< the game is over, or in an unknown state
    };

    const Case* strictest_form_of(const Case& test);
    CaseResult run_case(const Case& test);
    CaseResult attempt_when_reachable(const Case& test);
    CaseResult attempt(const Case& test);
    void outlast_pause();
    bool was_peer_absent();
    bool answers();
    void start_session();
    void await_peer(const std::function<bool()>& appears);
    bool try_opening();
    std::string refusal_text() const;
    void say_what_is_awaited() const;
    void check_for_clash(const CaseResult& result) const;
    bool is_reusable(const Case& test) const;
    bool is_silent() const { return m_session->backend.received() == 0; }
    script::Script parse(const std::string& steps) const;

    io::EventLoop& m_loop;
    live::PeerLink& m_link;
    live::PeerProgram* m_program;
    const Suite& m_suite;
    Conditions m_conditions;
    std::optional<Attempt> m_session;
    std::set<std::string> m_not_passed;
    std::string m_last_refusal;
    unsigned m_failed_setups = 0; ///< in a row
    std::optional<bool> m_echoes;
    bool m_has_failed = false;
    bool m_has_connected = false;
    bool m_has_answered = false;
};

} // namespace pacshark::probe
