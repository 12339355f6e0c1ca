// The probe's output: a table, JSON Lines, CSV or JUnit. All but the last appear case by case.
#pragma once

#include "pcaptools/cli/json.hpp"
#include "pcaptools/probe/run.hpp"

namespace pacshark::probe {

enum class Format : std::uint8_t { table, json, csv, junit };

/// "pass", "fail" or "skip".
std::string_view name_of(CaseResult::Status status);

/// The members of a case's object.
void write_result(cli::JsonWriter& json, const Suite& suite, const CaseResult& result);

void print_list(const Suite& suite, Format format);

class ProbeReport {
public:
    ProbeReport(const Suite& suite, Format format) : m_suite(suite), m_format(format) {}

    void add(const CaseResult& result);
    void finish(const RunOutcome& outcome);

private:
    void print_row(const CaseResult& result) const;
    void print_csv(const CaseResult& result) const;
    void print_junit(const RunOutcome& outcome) const;

    const Suite& m_suite;
    Format m_format;
    const Case* m_latest = nullptr;
};

} // namespace pacshark::probe
