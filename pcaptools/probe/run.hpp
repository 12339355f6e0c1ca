// One run of the cases against one peer, from opening the sockets to the verdict on all that it sent.
#pragma once

#include "pcaptools/live/peer_link.hpp"
#include "pcaptools/probe/probe_runner.hpp"

namespace pacshark::probe {

struct RunSetup {
    live::Target target;
    live::ExecOptions exec;
    std::optional<std::string> capture;
    bool only_must = false;
    bool verbose = false;
    Conditions conditions;
};

struct RunOutcome {
    std::vector<CaseResult> results; ///< one for each case
    std::string trouble;             ///< why some were not run; empty if all were
    std::string advice;              ///< on what may lie behind the failures
    bool interrupted = false;

    /// The peer was reached, so the results say something about it.
    bool has_begun = false;

    std::size_t count(CaseResult::Status status) const;
    Duration took() const;
    int exit_status() const;
};

/// `on_result` gets each result as it comes, if the peer could be reached. Throws Error if our own side
/// cannot be set up.
RunOutcome run_suite(const Suite& suite, const RunSetup& setup,
                     const std::function<void(const CaseResult&)>& on_result);

} // namespace pacshark::probe
