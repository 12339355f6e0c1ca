// What `pacshark check` says about a file, and the forms that it takes.
#pragma once

#include "pcaptools/cli/json.hpp"
#include "pcaptools/cli/junit.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/reading.hpp"

namespace pacshark::check {

struct SessionFinding {
    const Session* session;
    Finding finding;
};

/// It points into the analyser.
struct CheckReport {
    std::string path;
    inspect::CaptureSummary reading;
    std::string failure; ///< why the file could not be checked at all; empty if it was
    std::string doubt;   ///< why it cannot pass, even with no fault
    std::string fault;   ///< one that only the program at the other end could see
    std::vector<const Session*> sessions;
    std::vector<SessionFinding> findings; ///< causes first, then by severity, session and frame
};

/// On a capture that the analyser has finished. With `only`, the findings are that side's.
CheckReport report_on(std::string name, inspect::CaptureSummary reading, const Analyser& analyser,
                      std::optional<Side> only = std::nullopt);

/// The names of the parts of the game that some of these sessions show, or that none does.
std::vector<std::string> part_names(const std::vector<const Session*>& sessions, bool shown);

/// The findings of several sessions, in a report's order.
std::vector<SessionFinding> findings_of(const std::vector<const Session*>& sessions,
                                        std::optional<Side> only = std::nullopt);

/// The same with one entry for each fault, however many sessions show it.
struct FaultEntry {
    SessionFinding first; ///< with the count and the senders of them all
    std::vector<std::uint32_t> sessions;
};
std::vector<FaultEntry> entries_of(const std::vector<SessionFinding>& findings);

/// Causes and errors fail a file, and warnings do if `strict`.
bool fails(const Finding& finding, bool strict);
int exit_status(const CheckReport& report, bool strict);
/// Empty if the file passed or failed.
std::string why_not_checked(const CheckReport& report, bool strict);
/// The file's own troubles, and any doubts that the verdict does not state.
std::vector<std::string> warnings_of(const CheckReport& report, bool strict);

/// "client", "server" or "both"; empty if the finding is nobody's doing.
std::string_view sender_of(const Finding& finding);

/// The Wireshark display filter that shows a finding's packets.
std::string filter_for(const SessionFinding& found, bool several_sessions);

/// How many entries are likely causes, errors, warnings and notes.
std::array<std::size_t, 4> tally(const std::vector<SessionFinding>& findings);
/// "1 likely cause, 2 errors and 1 note", or "no findings".
std::string tally_text(const std::vector<SessionFinding>& findings);

/// A label in the margin, and text wrapped beside it.
std::string entry(std::string_view label, cli::Style style, std::string_view text);

/// These two are wrapped to the terminal, and coloured if that is wanted.
std::string findings_text(const std::vector<SessionFinding>& findings, bool several_sessions);
std::string report_text(const CheckReport& report, bool strict);

std::string report_json(const CheckReport& report, bool strict);
/// The members of a finding's object that need no session.
void write_finding(cli::JsonWriter& json, const Finding& finding);
std::string report_csv_header();
std::string report_csv(const CheckReport& report, bool strict);
cli::JunitSuite report_junit(const CheckReport& report, bool strict);

} // namespace pacshark::check
