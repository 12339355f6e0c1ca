// Work that is done in a copy of this process, so that nothing it changes or breaks affects the original.
#pragma once

#include "pcaptools/io/descriptor.hpp"
#include "protocol/base/time.hpp"

#include <functional>
#include <optional>

namespace pacshark::io {

/// The copy has only the calling thread, and none of the open files but the standard streams.
using Job = std::function<std::string()>;

/// What the job returned; nothing if it threw or crashed.
std::optional<std::string> run_in_copy(const Job& job);

struct JobLimits {
    std::size_t at_once;
    /// A job is then interrupted, as by Ctrl-C, and killed if that does not end it.
    Duration time;
};

/// Runs `job` for each index below `count`, and tells `done` of each as it ends. Ctrl-C interrupts those that
/// are running, and no more are started. Call it only while there is no other thread and no EventLoop.
void run_in_copies(std::size_t count, const JobLimits& limits,
                   const std::function<std::string(std::size_t)>& job,
                   const std::function<void(std::size_t, std::optional<std::string>)>& done);

} // namespace pacshark::io
