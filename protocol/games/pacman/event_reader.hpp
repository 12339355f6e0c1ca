// The binding, one way: messages as events.
#pragma once

#include "protocol/codec/message.hpp"
#include "protocol/games/pacman/event.hpp"

namespace pacshark::pacman {

/// Reads the messages of one sender, in the order in which it sent them.
class EventReader {
public:
    bool restarts_turns = true; ///< ghosts that take turns start again after each Pacman, which mends a loss

    /// Valid until the next call. The message may be cut short.
    std::span<const Event> read(const Message& message);

private:
    void read(const Message& message, const Statement& statement, std::size_t element);
    bool has_changed(const Event& event);

    std::vector<Event> m_events;
    std::vector<Event> m_previous; ///< of each statement that is said only on a change
    unsigned m_turn = 0;
};

/// The first event of this kind in a message that is read by itself.
std::optional<Event> find_event(const Message& message, Fact fact);

/// Nothing if the message does not reach that far.
std::optional<std::uint64_t> raw_at(const Message& message, const FieldPath& path, std::size_t element);

/// The game's value for a field's number.
double value_of(const Measure& measure, std::uint64_t raw);
/// And back.
double number_for(const Measure& measure, double value);

/// "(280,340)": a position in the numbers that the statement would send.
std::string position_text(const Statement& statement, Point at);

} // namespace pacshark::pacman
