#include "reference-game/review/message_log.hpp"

#include "protocol/codec/decoder.hpp"

#include <algorithm>
#include <utility>

namespace pacshark::game {

namespace {

using pacman::Fact;

bool is_logged(const Layout& layout)
{
    constexpr std::uint32_t positions =
        1U << static_cast<unsigned>(Fact::pacman) | 1U << static_cast<unsigned>(Fact::ghost);
    const bool repeats_itself = layout.rate > 0 && !layout.says(Fact::away) &&
                                std::ranges::none_of(layout.meaning.statements, &pacman::Statement::is_event);
    return !layout.is_acknowledgement() && !repeats_itself &&
           (layout.meaning.facts == 0 || (layout.meaning.facts & ~positions) != 0);
}

} // namespace

void MessageLog::on_sent(Side from, const Layout& layout, Bytes bytes, Time now)
{
    if (!is_logged(layout) || !decode_as(layout, bytes, m_decoded)) {
        return;
    }
    const std::span<const pacman::Event> events = m_readers[from].read(m_decoded);
    // Of the states that are repeated, only this one changes what other messages mean.
    const auto place = std::ranges::find(events, Fact::away, &pacman::Event::fact);
    const bool changes_maze =
        place != events.end() && std::exchange(m_away[from], place->is_away()) != place->is_away();
    if (layout.rate == 0 || changes_maze ||
        std::ranges::any_of(events, [](const pacman::Event& event) { return event.statement->is_event; })) {
        m_by_bytes[from][std::string(as_text(bytes))].push_back(
            &m_messages.emplace_back(LoggedMessage{from, &layout, {events.begin(), events.end()}, now}));
    }
}

void MessageLog::on_received(Side from, const Message& message, std::string_view discarded, Time now)
{
    // Messages with the same bytes are told apart by time: one that is older than this was lost.
    constexpr Duration longest_transit = std::chrono::seconds(1);
    const auto alike =
        is_logged(*message.layout) ? m_by_bytes[from].find(as_text(message.bytes)) : m_by_bytes[from].end();
    if (alike == m_by_bytes[from].end()) {
        return;
    }
    const auto awaited = std::ranges::find_if(alike->second, [&](const LoggedMessage* each) {
        return (each->arrived == never || !each->discarded.empty()) &&
               (each->layout->acknowledged || now - each->sent < longest_transit);
    });
    if (awaited != alike->second.end()) {
        (*awaited)->arrived = now;
        (*awaited)->place = ++m_arrivals;
        (*awaited)->discarded = discarded;
    }
}

} // namespace pacshark::game
