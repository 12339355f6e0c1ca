#include "protocol/transport/copy_filter.hpp"

#include <algorithm>

namespace pacshark {

namespace {

constexpr std::size_t most_recent = 32;
constexpr std::uint32_t most_votes = 8;

} // namespace

/// Boyer and Moore's majority vote, with a short memory.
void CopyFilter::vote(std::uint32_t count)
{
    if (m_votes == 0) {
        m_usual_count = count;
    }
    m_votes = count == m_usual_count ? std::min(m_votes + 1, most_votes) : m_votes - 1;
}

bool CopyFilter::is_copy(std::uint32_t number, Bytes payload, Time time)
{
    auto kept = m_recent.begin();
    for (; kept != m_recent.end() && (std::chrono::abs(time - kept->first) >= window ||
                                      m_recent.end() - kept >= std::ptrdiff_t{most_recent});
         ++kept) {
        vote(kept->count);
    }
    m_recent.erase(m_recent.begin(), kept);

    const auto digest = static_cast<std::uint32_t>(std::hash<std::string_view>{}(as_text(payload))) + number;
    const auto same = std::ranges::find(m_recent, digest, &Recent::digest);
    if (same == m_recent.end()) {
        m_recent.push_back({digest, 1, time});
        return false;
    }
    const std::uint32_t earlier = same->count++;
    return m_usual_count == 0 || earlier % m_usual_count != 0;
}

} // namespace pacshark
