// The binding, the other way: events as messages. A message may say several things, so the writer remembers
// how the sender's game stands, fills in each state from that, and silences the events that did not happen.
#pragma once

#include "protocol/codec/message_builder.hpp"
#include "protocol/games/pacman/event.hpp"

#include <functional>

namespace pacshark::pacman {

/// A value that its field cannot hold. The nearest one that it can is sent.
struct Overflow {
    const Layout* layout;
    const Field* field;
    Fact fact;
    Slot slot;
    double number;
};

using OverflowSink = std::function<void(const Overflow&)>;

/// Writes the values that the event has into the statement's fields, and makes its tests hold.
void put_event(MessageBuilder& builder, const Statement& statement, const Event& event,
               std::size_t element = 0, const OverflowSink& overflow = {});

/// The statement that says the event best; null if none does.
const Statement* statement_for(const Layout& layout, const Event& event);

/// How many of this message it takes to tell of all four ghosts, or else 1.
std::size_t turns_of(const Layout& layout);

/// Messages a second. Positions are sent at the game's own pace unless the description gives a rate.
double rate_of(const Layout& layout);

class EventWriter {
public:
    EventWriter(const Dialect& dialect, Side sender);

    std::string password;
    OverflowSink on_overflow;

    /// Takes the values that the event has, and keeps the rest. It must be a state, or of the handshake.
    void remember(const Event& event);
    const Event& state(Fact fact) const { return m_states[static_cast<std::size_t>(fact)]; }

    /// The message that says this with the least besides; null if there is none.
    const Layout* layout_for(const Event& event) const;

    /// The message as things stand, with `event` if one is given. Valid until that message is written again.
    MessageBuilder& write(const Layout& layout, const Event* event = nullptr, std::size_t turn = 0);

    /// The messages that carry a maze.
    std::vector<MessageBuilder> write_maze(const Layout& layout, const Maze& maze);

private:
    bool may_send(const Layout& layout, const Event& event) const;
    void silence(MessageBuilder& builder) const;
    void put_state(MessageBuilder& builder, const Statement& statement, std::size_t turn) const;

    const Dialect* m_dialect;
    Side m_sender;
    std::vector<MessageBuilder> m_builders;
    std::array<Event, fact_count> m_states;
    std::array<Event, ghost_count> m_ghosts;
};

} // namespace pacshark::pacman
