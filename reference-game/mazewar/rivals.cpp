#include "reference-game/mazewar/rivals.hpp"

#include "protocol/base/text.hpp"
#include "protocol/codec/decoder.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game::mazewar {

bool Rivals::decode(const Dialect& dialect, const Endpoint& from, Bytes bytes)
{
    const auto discard = [&](const std::string& kind, const std::string& why) {
        m_complaints.add(kind, fmt::format("Discarded a datagram from {}: {}", from.to_string(), why));
        return false;
    };
    const ReadResult result = read_message(dialect, Transport::udp, bytes, m_message);
    if (result.status == ReadStatus::need_more) {
        return discard("short",
                       fmt::format("a whole message does not fit in {}", counted(bytes.size(), "byte")));
    }
    if (result.status != ReadStatus::ok) {
        return discard("type", fmt::format("there is no type {}", result.type));
    }
    if (const Value* value = m_message.first_fault(ValueFault::out_of_range)) {
        return discard("range",
                       fmt::format("{} is {}, which is out of range", value->field->name, value->raw));
    }
    return true;
}

const Message* Rivals::hear(const Dialect& dialect, const Endpoint& from, Bytes bytes)
{
    if (!decode(dialect, from, bytes)) {
        return nullptr;
    }
    const auto id = static_cast<std::uint32_t>(m_message.number("player_id"));
    const auto seq = static_cast<std::uint32_t>(m_message.number("seq"));
    if (!has(id) && m_table.size() >= most_remembered) {
        return nullptr;
    }
    const auto [entry, is_new] = m_table.try_emplace(id, Rival{id, escaped(m_message.text("name"))});
    Rival& rival = entry->second;
    if (!is_new && (rival.left || static_cast<std::int32_t>(seq - rival.seq) <= 0)) {
        return nullptr;
    }
    rival.seq = seq;
    rival.heard = m_host.now();
    update(rival);
    return &m_message;
}

void Rivals::update(Rival& rival)
{
    const std::string& role = m_message.layout->role;
    if (role == "leave") {
        m_host.say(rival.name + " left");
        rival.left = true;
        rival.square.reset();
    } else if (role == "rat") {
        if (!rival.square) {
            m_host.say(fmt::format("{} is in the game, as player {}", rival.name, rival.id));
        }
        rival.square = {static_cast<int>(m_message.number("x")), static_cast<int>(m_message.number("y"))};
        rival.cloaked = m_message.number("cloaked") != 0;
    }
}

bool Rivals::forget_silent_since(Time time)
{
    bool lost_player = false;
    std::erase_if(m_table, [&](const auto& entry) {
        const Rival& rival = entry.second;
        if (rival.heard < time && !rival.left) {
            m_host.say(rival.name + " has gone silent, and is out of the game");
            lost_player = true;
        }
        return rival.heard < time;
    });
    return lost_player;
}

std::vector<const Rival*> Rivals::playing() const
{
    std::vector<const Rival*> found;
    for (const auto& [id, rival] : m_table) {
        if (rival.square) {
            found.push_back(&rival);
        }
    }
    return found;
}

const Rival* Rivals::at(RatSquare square) const
{
    const auto found = std::find_if(m_table.begin(), m_table.end(),
                                    [&](const auto& entry) { return entry.second.square == square; });
    return found == m_table.end() ? nullptr : &found->second;
}

} // namespace pacshark::game::mazewar
