#include "protocol/transport/tcp_reassembler.hpp"

#include <utility>

namespace pacshark {
namespace {

/// The same for both directions.
Route connection_key(const Route& route)
{
    const bool ordered = route.from.port != route.to.port ? route.from.port < route.to.port
                                                          : route.from.address < route.to.address;
    return ordered ? route : route.reversed();
}

} // namespace

void TcpReassembler::advance_clock(Time time)
{
    // However wildly a damaged file's times swing, the sum must not overflow.
    constexpr Duration longest_step = std::chrono::minutes(1);
    m_clock += std::min(std::max(time - std::exchange(m_time, time), Duration{}), longest_step);
    m_clock = std::min(m_clock, Duration::max() / 2);
    while (!m_deadlines.empty() && m_deadlines.begin()->first <= m_clock) {
        const auto entry = m_deadlines.begin()->second;
        entry->connection.expire(m_clock);
        refile(entry);
    }
}

TcpReassembler::Receipt TcpReassembler::add(const Segment& segment, Stamp stamp)
{
    const auto entry = entry_for(segment, stamp);
    const Receipt receipt = entry->connection.add(segment, stamp, m_clock);
    refile(entry);
    keep_within_limits();
    return receipt;
}

void TcpReassembler::forget(const Route& route)
{
    if (const auto found = m_index.find(connection_key(route)); found != m_index.end()) {
        forget(found->second);
    }
}

TcpReassembler::Entries::iterator TcpReassembler::entry_for(const Segment& segment, Stamp stamp)
{
    const Route key = connection_key(segment.route);
    if (!m_latest || (*m_latest)->key != key) {
        const auto found = m_index.find(key);
        m_latest = found == m_index.end() ? std::nullopt : std::optional(found->second);
    }
    if (m_latest && (*m_latest)->connection.is_replaced_by(segment)) {
        forget(*m_latest);
    }
    if (!m_latest) {
        m_latest = m_others.insert(m_others.end(), {key, TcpConnection(m_sink, segment, stamp), &m_others});
        m_index.emplace(key, *m_latest);
    }
    return *m_latest;
}

/// Brings the lists, deadlines and totals up to date with a connection that has changed.
void TcpReassembler::refile(Entries::iterator entry)
{
    const TcpConnection& connection = entry->connection;
    const std::optional<Verdict> verdict = connection.verdict();
    Entries* const home = !verdict ? &m_others : *verdict == Verdict::ours ? &m_games : &m_undecided;
    home->splice(home->end(), *entry->home, entry);
    entry->home = home;

    m_held_bytes += connection.held_bytes() - entry->held_bytes;
    entry->held_bytes = connection.held_bytes();
    if (!entry->counted && connection.carried_data()) {
        entry->counted = true;
        ++m_connections;
    }

    const Duration deadline = connection.deadline();
    if (entry->deadline && (*entry->deadline)->first != deadline) {
        m_deadlines.erase(*entry->deadline);
        entry->deadline.reset();
    }
    if (!entry->deadline && deadline != never) {
        entry->deadline = m_deadlines.emplace(deadline, entry);
    }
}

void TcpReassembler::keep_within_limits()
{
    while (m_held_bytes > max_held_bytes) {
        const auto entry = m_deadlines.begin()->second;
        entry->connection.flush();
        refile(entry);
    }
    const auto trim = [this](Entries& entries, std::size_t limit) {
        while (entries.size() > limit) {
            forget(entries.begin());
        }
    };
    trim(m_games, max_games);
    trim(m_undecided, max_undecided);
    trim(m_others, max_others);
}

void TcpReassembler::forget(Entries::iterator entry)
{
    entry->connection.flush();
    refile(entry);
    if (m_latest && &**m_latest == &*entry) {
        m_latest.reset();
    }
    m_index.erase(entry->key);
    entry->home->erase(entry);
}

void TcpReassembler::finish()
{
    for (Entries* entries : {&m_games, &m_undecided, &m_others}) {
        while (!entries->empty()) {
            forget(entries->begin());
        }
    }
}

} // namespace pacshark
