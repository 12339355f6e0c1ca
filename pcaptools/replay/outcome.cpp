#include "pcaptools/replay/outcome.hpp"

#include "pcaptools/check/report.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <cmath>

namespace pacshark::replay {
namespace {

using check::entry;
using cli::Style;

std::string reasons_entry(std::string_view label, const Reasons& reasons)
{
    const std::string text = reasons_text(reasons);
    return text.empty() ? text : entry(label, Style::bold, text);
}

double milliseconds(Duration duration)
{
    return to_seconds(duration) * 1000;
}

} // namespace

std::string reasons_text(const Reasons& reasons)
{
    std::string text;
    for (const auto& [reason, count] : reasons) {
        text += count == 0 ? "" : fmt::format("{}{}: {}", text.empty() ? "" : "; ", reason, count);
    }
    return text;
}

void Lateness::add(Duration late)
{
    late = std::max(late, Duration{});
    ++m_buckets[static_cast<std::size_t>(std::log2(1.0 + late.count()) * buckets_per_doubling)];
    ++m_count;
    m_worst = std::max(m_worst, late);
}

Duration Lateness::percentile(double percent) const
{
    std::uint64_t seen = 0;
    for (std::size_t bucket = 0; bucket < m_buckets.size(); ++bucket) {
        seen += m_buckets[bucket];
        if (seen >= m_count * percent / 100) {
            return std::min(m_worst, Duration(std::llround(std::exp2((bucket + 1) / buckets_per_doubling))));
        }
    }
    return m_worst;
}

std::string outcome_text(const ReplayOutcome& outcome, std::string_view unit)
{
    const double seconds = to_seconds(outcome.elapsed);
    std::string sent = fmt::format("{} ({}) in {:.3f} s", counted(outcome.sent, unit),
                                   counted(outcome.bytes, "byte"), seconds);
    if (seconds > 0 && outcome.sent > 1) {
        sent += fmt::format(", {:.0f} a second", outcome.sent / seconds);
    }
    if (outcome.rounds > 1) {
        sent += fmt::format(", in {} rounds", outcome.rounds);
    }
    std::string text = entry("sent", Style::bold, sent) + reasons_entry("added", outcome.added) +
                       reasons_entry("changed", outcome.changed) + reasons_entry("skipped", outcome.skipped);
    if (const Lateness& late = outcome.lateness; !late.empty()) {
        text += entry("late", Style::bold,
                      fmt::format("median {:.3f} ms, 99th percentile {:.3f} ms, worst {:.3f} ms",
                                  milliseconds(late.percentile(50)), milliseconds(late.percentile(99)),
                                  milliseconds(late.worst())));
    }
    for (const std::string& trouble : outcome.troubles) {
        text += entry("trouble", Style::red, trouble);
    }
    return text;
}

} // namespace pacshark::replay
