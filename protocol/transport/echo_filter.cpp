#include "protocol/transport/echo_filter.hpp"

#include <algorithm>

namespace pacshark {

namespace {

constexpr std::chrono::milliseconds least_clock_error{250};
constexpr std::chrono::seconds greatest_clock_error{5};
constexpr std::size_t looked_for = 8; // as the other capture may have missed the first
constexpr std::size_t most_remembered = 8192;

std::uint64_t packet_digest(std::uint32_t identification, Bytes payload)
{
    return std::hash<std::string_view>{}(as_text(payload)) + identification;
}

} // namespace

bool EchoFilter::is_echo(std::uint32_t identification, Bytes payload, Time time) const
{
    if (m_seen) {
        return m_seen->contains(packet_digest(identification, payload));
    }
    // A network that copies a packet does so at once. Without identifications, a resend looks like a copy.
    const auto first_few = std::span(m_digests).first(std::min(m_digests.size(), looked_for));
    return m_identifications_vary && time - m_first > least_clock_error &&
           time - m_first <= greatest_clock_error &&
           std::ranges::count(first_few, packet_digest(identification, payload)) > 0;
}

bool EchoFilter::look_at(std::uint32_t identification, Bytes payload, Time time)
{
    if (m_digests.empty()) {
        m_first = time;
        m_first_identification = identification;
    }
    m_identifications_vary = m_identifications_vary || identification != m_first_identification;
    const std::uint64_t digest = packet_digest(identification, payload);
    if (is_echo(identification, payload, time)) {
        if (!m_seen) {
            m_seen.emplace(m_digests.begin(), m_digests.end());
        }
        m_seen->erase(digest);
        return true;
    }
    remember(digest);
    if (!m_seen && time - m_first > greatest_clock_error) {
        m_has_given_up = true;
        m_digests = std::vector<std::uint64_t>();
    }
    return false;
}

void EchoFilter::remember(std::uint64_t digest)
{
    if (m_digests.size() == most_remembered) {
        const auto newer = m_digests.begin() + most_remembered / 2;
        for (auto old = m_digests.begin(); m_seen && old != newer; ++old) {
            m_seen->erase(*old);
        }
        m_digests.erase(m_digests.begin(), newer);
    }
    m_digests.push_back(digest);
    if (m_seen) {
        m_seen->insert(digest);
    }
}

} // namespace pacshark
