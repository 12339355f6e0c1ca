// The probe's output: a table, JSON Lines or JUnit. The first two appear case by case.
#pragma once

#include "pcaptools/probe/probe_runner.hpp"

namespace pacshark::probe {

enum class Format : std::uint8_t { table, json, junit };

void print_list(const Suite& suite, Format format);

class ProbeReport {
public:
    ProbeReport(const Suite& suite, Format format) : m_suite(suite), m_format(format) {}

    void add(CaseResult result);
    void finish() const;

    /// A case failed, or the peer would not play so that it could be run.
    bool found_fault() const;
    std::size_t size() const { return m_results.size(); }

private:
    void print_row(const CaseResult& result) const;
    void print_junit() const;
    std::size_t count(CaseResult::Status status) const;

    const Suite& m_suite;
    Format m_format;
    std::vector<CaseResult> m_results;
};

} // namespace pacshark::probe
