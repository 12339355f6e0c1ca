#include "protocol/analysis/opening.hpp"

#include <algorithm>
#include <fmt/core.h>
#include <utility>

namespace pacshark {

namespace {

using namespace std::chrono_literals;
using Sender = Prerequisite::Sender;

// A datagram can overtake what it should follow, but not by this much.
constexpr Duration overtaking_time = 500ms;

enum Subject : std::uint32_t { wrong_side = 1 << 16, repeated = 2 << 16, too_early = 3 << 16 };

bool includes(Sender sender, Side side, Side own)
{
    return sender == Sender::both || sender == Sender::either || (sender == Sender::own && side == own) ||
           (sender == Sender::client && side == Side::client) ||
           (sender == Sender::server && side == Side::server);
}

/// The message with the same type that this side should have sent.
const Layout* counterpart(const Layout& layout, Side side)
{
    for (const Layout& sibling : layout.dialect->layouts) {
        if (sibling.type == layout.type && sibling.transport == layout.transport && sibling.from == side) {
            return &sibling;
        }
    }
    return nullptr;
}

} // namespace

void Opening::begin(bool whole)
{
    m_whole = {whole, whole};
    m_heard = {};
    m_sent = {};
    m_cleared = {};
    m_suspicion.reset();
    m_accusations.clear();
}

void Opening::resume(const Opening& other)
{
    begin(false);
    m_whole = other.m_whole;
    m_heard = other.m_heard;
    m_sent = other.m_sent;
    m_resumed = true;
}

void Opening::lose(Side side)
{
    if (!m_whole[side]) {
        return;
    }
    // A hole shows only when the bytes after it arrive, which may be after the peer has answered what was in
    // it.
    for (const Breach& breach : m_accusations) {
        const bool same_stream = breach.by == side && breach.message->transport == Transport::tcp;
        if (!same_stream && includes(breach.sender, side, breach.by) && !was_sent(side, *breach.missing)) {
            m_log.withdraw(FindingId::handshake_order, breach.by, too_early | breach.missing->index);
        }
    }
    m_whole[side] = false;
}

bool Opening::was_sent(Side side, const Layout& layout) const
{
    // By name, as the session's dialect may have changed since.
    return std::any_of(m_sent[side].begin(), m_sent[side].end(),
                       [&](const Layout* sent) { return sent->name == layout.name; });
}

void Opening::note_sent(Side side, const Layout& layout)
{
    if (std::find(m_sent[side].begin(), m_sent[side].end(), &layout) == m_sent[side].end()) {
        m_sent[side].push_back(&layout);
    }
}

bool Opening::lacks(const Breach& breach, bool only_heard) const
{
    const auto lacking = [&](Side side) {
        return m_whole[side] && (m_heard[side] || !only_heard) && !was_sent(side, *breach.missing);
    };
    if (breach.sender == Sender::either) {
        return lacking(Side::client) && lacking(Side::server);
    }
    return std::any_of(both_sides.begin(), both_sides.end(),
                       [&](Side side) { return includes(breach.sender, side, breach.by) && lacking(side); });
}

void Opening::accuse(const Breach& breach)
{
    const auto same = [&](const Breach& earlier) {
        return earlier.by == breach.by && earlier.missing == breach.missing;
    };
    if (std::none_of(m_accusations.begin(), m_accusations.end(), same)) {
        m_accusations.push_back(breach);
    }
    m_log.report(
        {FindingId::handshake_order, breach.by, too_early | breach.missing->index, breach.anchor}, [&] {
            constexpr std::array<std::string_view, 5> senders{"the client had sent", "the server had sent",
                                                              "it had sent", "both sides had sent",
                                                              "either side had sent"};
            return fmt::format("The {} sent {} before {} {}", name_of(breach.by), breach.message->name,
                               senders[static_cast<std::size_t>(breach.sender)], breach.missing->name);
        });
}

const Layout& Opening::judge_sender(const Arrival& arrival)
{
    const Layout& layout = arrival.layout();
    if (!layout.from || *layout.from == arrival.from) {
        return layout;
    }
    const Layout* meant = counterpart(layout, arrival.from);
    if (meant != nullptr) {
        m_log.report({FindingId::bad_length, arrival.from, meant->index + 1U}, [&] {
            return fmt::format("The {} sent a {}-byte {}; from that side, type {} is the {}-byte {}",
                               name_of(arrival.from), layout.size, layout.name, layout.type, meant->size,
                               meant->name);
        });
        return *meant;
    }
    m_log.report({FindingId::handshake_order, arrival.from, wrong_side | layout.index}, [&] {
        return fmt::format("The {} sent {}, which only the {} may send", name_of(arrival.from), layout.name,
                           name_of(*layout.from));
    });
    return layout;
}

void Opening::judge(const Arrival& arrival)
{
    const Side from = arrival.from;
    const Layout& layout = judge_sender(arrival);
    const bool on_first_transport = layout.transport == layout.dialect->first_transport();
    m_heard[from] = m_heard[from] || on_first_transport;
    if (m_suspicion && m_suspicion->message->transport == Transport::tcp && lacks(*m_suspicion, true)) {
        accuse(*std::exchange(m_suspicion, std::nullopt));
    }
    // Captures from several interfaces are not always written in order of time.
    for (const Breach& breach : m_accusations) {
        if (breach.by != from && breach.missing->name == layout.name &&
            arrival.time < breach.anchor.stamp.time) {
            m_log.withdraw(FindingId::handshake_order, breach.by, too_early | breach.missing->index);
        }
    }
    if (layout.once && arrival.novelty == Novelty::fresh && was_sent(from, layout)) {
        m_log.report({FindingId::handshake_order, from, repeated | layout.index}, [&] {
            return fmt::format("The {} sent {} again; it is sent once", name_of(from), layout.name);
        });
    }
    bool in_order = true;
    for (const Prerequisite& needed : layout.after) {
        const Breach breach{from, &layout, &layout.dialect->layouts[needed.layout], needed.sender,
                            m_log.here()};
        if ((m_resumed && !on_first_transport) || !lacks(breach, false)) {
            continue;
        }
        in_order = false;
        if (m_suspicion && !lacks(*m_suspicion, false)) {
            m_suspicion.reset();
        }
        const bool persists = m_suspicion && arrival.time - m_suspicion->anchor.stamp.time >= overtaking_time;
        if (lacks(breach, true) && layout.transport == Transport::tcp) {
            accuse(breach);
        } else if (persists && lacks(*m_suspicion, true)) {
            accuse(*std::exchange(m_suspicion, std::nullopt));
        } else if (!m_suspicion) {
            m_suspicion = breach;
        }
        break;
    }
    note_sent(from, layout);
    if (in_order && !layout.once && &layout == &arrival.layout() && layout.from.value_or(from) == from) {
        m_cleared[from].resize(std::max<std::size_t>(m_cleared[from].size(), layout.index + 1));
        m_cleared[from][layout.index] = &layout;
    }
}

void Opening::finish()
{
    if (m_suspicion && lacks(*m_suspicion, true)) {
        accuse(*std::exchange(m_suspicion, std::nullopt));
    }
}

} // namespace pacshark
