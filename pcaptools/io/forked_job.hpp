// Work that is done in a copy of this process, so that nothing it changes or breaks affects the original.
#pragma once

#include "pcaptools/io/descriptor.hpp"
#include "protocol/base/time.hpp"

#include <functional>
#include <optional>

namespace pacshark::io {

using NumberedJob = std::function<std::string(std::size_t index)>;

struct JobLimits {
    std::size_t at_once;
    /// A job is then interrupted, as by Ctrl-C, and killed if that does not end it.
    Duration time;
};

/// Runs `job` for each index below `count`, and tells `done` of each as it ends: what it returned, or nothing
/// if it threw or crashed. A copy has none of the open files but the standard streams. Ctrl-C interrupts
/// those that are running, and no more are started. Call it only while there is no other thread and no
/// EventLoop.
void run_in_copies(std::size_t count, const JobLimits& limits, const NumberedJob& job,
                   const std::function<void(std::size_t, std::optional<std::string>)>& done);

/// Does what a loop of `done(job(index))` does, but runs the jobs ahead in `at_once` copies. These keep the
/// open files, take no signals and end with this process. A job that fails in a copy is run again here, so it
/// must change nothing. Call it only while there is no other thread.
void run_in_order(std::size_t count, std::size_t at_once, const NumberedJob& job,
                  const std::function<void(const std::string&)>& done);

/// In a job of run_in_order(): earlier results are still to be told, so the terminal is not this job's yet.
bool is_ahead_of_turn();

} // namespace pacshark::io
