// What the analyser makes of Mazewar or Lab 4 traffic, in a form that tests can compare.
#pragma once

#include "protocol/analysis/analyser.hpp"
#include "tests/support/catch.hpp"

#include <set>

namespace pacshark::test {

using Names = std::set<std::string>;

struct CheckResult {
    Names messages;
    Names findings; ///< above a note
    std::string text;
    std::vector<std::string> results; ///< one for each session
};

/// An analyser whose capture of datagrams may start late.
class Check : public TrafficSink {
public:
    explicit Check(Duration blind_for = {}) : m_blind_for(blind_for) {}

    std::unique_ptr<StreamSink> connect(const ConnectionInfo& info, Stamp stamp) override
    {
        return m_analyser.connect(info, stamp);
    }

    Verdict datagram(const Datagram& datagram, Stamp stamp) override
    {
        m_first = m_first.value_or(stamp.time);
        return stamp.time - *m_first < m_blind_for ? Verdict::ours : m_analyser.datagram(datagram, stamp);
    }

    CheckResult result()
    {
        m_analyser.finish();
        CheckResult result;
        for (const Session* session : m_analyser.sessions()) {
            result.results.push_back(session->result());
            for (const Finding& finding : session->findings()) {
                if (finding.severity != Severity::note) {
                    result.findings.insert(kind_of(finding.id).name);
                    result.text += finding.message + '\n';
                }
            }
            for (const SideTotals& totals : session->summary().sent) {
                for (std::size_t index = 0; index < totals.by_layout.size(); ++index) {
                    if (totals.by_layout[index].count > 0) {
                        result.messages.insert(session->dialect().layouts[index].name);
                    }
                }
            }
        }
        return result;
    }

private:
    Observer m_observer;
    Analyser m_analyser{Catalogue::built_in(), {}, m_observer};
    Duration m_blind_for;
    std::optional<Time> m_first;
};

inline void check_only(const CheckResult& result, const std::string& finding, const std::string& words)
{
    CAPTURE(result.text);
    CHECK(result.findings == Names{finding});
    CHECK_THAT(result.text, contains(words));
}

} // namespace pacshark::test
