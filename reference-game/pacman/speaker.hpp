// Tells the other player about our game. An event goes out when it happens, and a state when it changes or at
// its message's rate. What the dialect cannot say is left out.
#pragma once

#include "protocol/games/pacman/event_writer.hpp"
#include "reference-game/pacman/game.hpp"
#include "reference-game/pacman/message_channel.hpp"

#include <set>

namespace pacshark::game {

/// The start that a message of this kind would name now.
pacman::Event start_event(const Layout& layout, Time now);

class Speaker {
public:
    /// The settings and the channel must outlive it.
    Speaker(const Settings& settings, Side side, MessageChannel& channel);

    const std::string& password() const { return m_writer.password; }

    void tell(const Game& game, const News& news);
    /// Lives and score, if they have changed and are not sent periodically.
    void tell_tally(const Game& game);
    /// All that may have been lost with a connection, but for the maze.
    void tell_standing(const Game& game);
    /// A periodic message, or one of the handshake. Returns when play is to start, if it says so.
    std::optional<Time> tell(const Game& game, const Layout& layout, Time now);
    void refuse_password();

private:
    void observe(const Game& game);
    void tell_event(const pacman::Event& event);
    void tell_state(pacman::Fact fact, bool even_if_told = false);
    void tell_meal(const News& news);
    void tell_maze(const Layout& layout, const Game& game);
    bool may_send(const Layout* layout) const;
    void send(MessageBuilder& message);
    std::int64_t value_of(pacman::Fact fact) const;

    const Settings& m_settings;
    Side m_side;
    MessageChannel& m_channel;
    pacman::EventWriter m_writer;
    std::array<std::optional<std::int64_t>, pacman::fact_count> m_told;
    std::set<const Layout*> m_sent_once; ///< on this connection, of those that may not be repeated
    Maze m_encoded_maze;
    ByteBuffer m_encoded; ///< a dialect may repeat its maze 60 times a second
};

} // namespace pacshark::game
