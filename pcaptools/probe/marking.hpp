// Probes the program in each of many folders, each from a process of its own, and gives a row for each.
#pragma once

#include "pcaptools/io/forked_job.hpp"
#include "pcaptools/probe/report.hpp"

namespace pacshark::probe {

/// Rows come in the folders' order. Returns the worst of their exit statuses.
int probe_each(const std::vector<std::string>& folders, const Suite& suite, RunSetup setup,
               io::JobLimits limits, Format format);

} // namespace pacshark::probe
