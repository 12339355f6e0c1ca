// What became of each message of one game, but for the positions, which the next one replaces.
#pragma once

#include "protocol/games/pacman/event_reader.hpp"

#include <deque>
#include <map>

namespace pacshark::game {

struct LoggedMessage {
    Side from;
    const Layout* layout;
    std::vector<pacman::Event> events;
    Time sent;
    Time arrived = never;    ///< when a copy first came
    std::uint64_t place = 0; ///< in the order of arrival
    std::string discarded;   ///< why, if no copy was taken
};

class MessageLog {
public:
    void on_sent(Side from, const Layout& layout, Bytes bytes, Time now);
    void on_received(Side from, const Message& message, std::string_view discarded, Time now);

    /// In the order in which they were sent.
    const std::deque<LoggedMessage>& messages() const { return m_messages; }

private:
    std::deque<LoggedMessage> m_messages;
    PerSide<pacman::EventReader> m_readers;
    PerSide<std::map<std::string, std::vector<LoggedMessage*>, std::less<>>> m_by_bytes;

    PerSide<bool> m_away{};
    Message m_decoded;
    std::uint64_t m_arrivals = 0;
};

} // namespace pacshark::game
