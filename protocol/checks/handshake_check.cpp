#include "protocol/checks/handshake_check.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <utility>

namespace pacshark {

namespace {

using namespace std::chrono_literals;
using Sender = Prerequisite::Sender;

// A datagram can overtake what it should follow, but not by this much.
constexpr Duration overtaking_time = 500ms;

enum Subject : std::uint32_t { wrong_side = 1 << 16, repeated = 2 << 16, too_early = 3 << 16 };

constexpr Rule leaves_nothing_out{.id = FindingId::handshake_order, .flaw = Flaw::absence};
constexpr Rule keeps_its_turn{
    .id = FindingId::handshake_order, .flaw = Flaw::excess, .uses_peers = Part::anything};
constexpr Rule is_its_own{.id = FindingId::handshake_order, .flaw = Flaw::excess};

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

void HandshakeCheck::resume(const HandshakeCheck& newer)
{
    for (const Side side : both_sides) {
        m_since[side] = newer.m_log.covers({side, {}, game_start}) ? m_log.here().stamp.time : game_start;
    }
    m_heard = newer.m_heard;
    m_sent = newer.m_sent;
    m_cleared = {};
    m_suspicion.reset();
    m_accusations.clear();
    m_resumed = true;
}

bool HandshakeCheck::was_sent(Side side, const Layout& layout) const
{
    // By name, as the session's dialect may have changed since.
    return std::any_of(m_sent[side].begin(), m_sent[side].end(),
                       [&](const Layout* sent) { return sent->name == layout.name; });
}

void HandshakeCheck::note_sent(Side side, const Layout& layout)
{
    if (std::find(m_sent[side].begin(), m_sent[side].end(), &layout) == m_sent[side].end()) {
        m_sent[side].push_back(&layout);
    }
}

Premise HandshakeCheck::all_heard(std::optional<Side> side, const Layout& missing) const
{
    return {side, missing.transport,
            side ? m_since[*side] : std::min(m_since[Side::client], m_since[Side::server])};
}

/// If the prerequisite is still missing, the premise on which that can be said.
std::optional<Premise> HandshakeCheck::lacks(const Violation& violation, bool only_heard) const
{
    const Layout& missing = *violation.missing;
    const auto lacking = [&](Side side) {
        return (m_heard[side] || !only_heard) && !was_sent(side, missing) &&
               m_log.covers(all_heard(side, missing));
    };
    if (violation.sender == Sender::either) {
        return lacking(Side::client) && lacking(Side::server) ? std::optional(all_heard({}, missing))
                                                              : std::nullopt;
    }
    for (const Side side : {violation.by, other(violation.by)}) {
        if (includes(violation.sender, side, violation.by) && lacking(side)) {
            return all_heard(side, missing);
        }
    }
    return std::nullopt;
}

void HandshakeCheck::accuse(const Violation& violation)
{
    const auto same = [&](const Violation& earlier) {
        return earlier.by == violation.by && earlier.missing == violation.missing;
    };
    if (std::none_of(m_accusations.begin(), m_accusations.end(), same)) {
        m_accusations.push_back(violation);
    }
    const bool is_own = violation.sender != Sender::either &&
                        includes(violation.sender, violation.by, violation.by) &&
                        !was_sent(violation.by, *violation.missing);
    m_log.report(
        {is_own ? leaves_nothing_out : keeps_its_turn,
         violation.by,
         too_early | violation.missing->index,
         violation.anchor,
         {},
         {},
         lacks(violation, true),
         is_own ? violation.missing : violation.message},
        [&] {
            constexpr std::array<std::string_view, 5> senders{"the client had sent", "the server had sent",
                                                              "it had sent", "both sides had sent",
                                                              "either side had sent"};
            return fmt::format("The {} sent {} before {} {}", name_of(violation.by), violation.message->name,
                               senders[static_cast<std::size_t>(violation.sender)], violation.missing->name);
        });
}

const Layout& HandshakeCheck::check_sender(const Arrival& arrival)
{
    const Layout& layout = arrival.layout();
    if (!layout.from || *layout.from == arrival.from) {
        return layout;
    }
    const Layout* meant = counterpart(layout, arrival.from);
    if (meant != nullptr) {
        m_log.report({FindingId::bad_length, arrival.from, meant->index + 1U}, [&] {
            return fmt::format(
                "The {} sent a {}-byte {}; when that side sends type {}, it must be the {}-byte {}",
                name_of(arrival.from), layout.size, layout.name, layout.type, meant->size, meant->name);
        });
        return *meant;
    }
    m_log.report({is_its_own, arrival.from, wrong_side | layout.index}, [&] {
        return fmt::format("The {} sent {}, which only the {} may send", name_of(arrival.from), layout.name,
                           name_of(*layout.from));
    });
    return layout;
}

void HandshakeCheck::check(const Arrival& arrival)
{
    const Side from = arrival.from;
    const Layout& layout = check_sender(arrival);
    const bool on_first_transport = layout.transport == layout.dialect->first_transport();
    m_heard[from] = m_heard[from] || on_first_transport;
    if (m_suspicion && m_suspicion->message->transport == Transport::tcp && lacks(*m_suspicion, true)) {
        accuse(*std::exchange(m_suspicion, std::nullopt));
    }
    // Captures from several interfaces are not always written in order of time.
    for (const Violation& violation : m_accusations) {
        if (violation.by != from && violation.missing->name == layout.name &&
            arrival.time < violation.anchor.stamp.time) {
            m_log.disprove(FindingId::handshake_order, violation.by, too_early | violation.missing->index);
        }
    }
    if (layout.once && arrival.novelty == Novelty::fresh && was_sent(from, layout)) {
        m_log.report({keeps_its_turn, from, repeated | layout.index}, [&] {
            return fmt::format("The {} sent {} again; it may be sent only once", name_of(from), layout.name);
        });
    }
    bool in_order = true;
    for (const Prerequisite& needed : layout.after) {
        const Violation violation{from, &layout, &layout.dialect->layouts[needed.layout], needed.sender,
                                  m_log.here()};
        if ((m_resumed && !on_first_transport) || !lacks(violation, false)) {
            continue;
        }
        in_order = false;
        if (m_suspicion && !lacks(*m_suspicion, false)) {
            m_suspicion.reset();
        }
        const bool persists = m_suspicion && arrival.time - m_suspicion->anchor.stamp.time >= overtaking_time;
        if (lacks(violation, true) && layout.transport == Transport::tcp) {
            accuse(violation);
        } else if (persists && lacks(*m_suspicion, true)) {
            accuse(*std::exchange(m_suspicion, std::nullopt));
        } else if (!m_suspicion) {
            m_suspicion = violation;
        }
        break;
    }
    note_sent(from, layout);
    if (in_order && !layout.once && &layout == &arrival.layout() && layout.from.value_or(from) == from) {
        m_cleared[from].resize(std::max<std::size_t>(m_cleared[from].size(), layout.index + 1));
        m_cleared[from][layout.index] = &layout;
    }
}

void HandshakeCheck::finish()
{
    if (m_suspicion && lacks(*m_suspicion, true)) {
        accuse(*std::exchange(m_suspicion, std::nullopt));
    }
}

} // namespace pacshark
