// Compares what a player says about changing maze with where its Pacman went. The two can arrive in either
// order, even on different transports, so each trip is checked a moment after it.
#pragma once

#include "protocol/checks/pacman/tracked_game.hpp"

namespace pacshark::pacman {

enum class Exit : std::uint8_t { left, right };

class TunnelCheck {
public:
    TunnelCheck(TrackedGame& game, Side side) : m_game(game), m_side(side), m_place_known(game.from_start) {}

    /// Takes each position of the Pacman; `crossing` if it has just come out of the opposite tunnel.
    void on_position(Point at, std::optional<Exit> crossing);
    void on_sent_to_start();

    /// The player says where its Pacman is, and perhaps by which tunnel it left. `lagging` messages are
    /// resent until they arrive, so they may be about a trip long ago.
    /// Returns whether to believe it.
    bool on_maze_change(const Event& event, bool away, std::optional<Exit> exit, bool lagging);

    /// The dialect says where the Pacman is in every position.
    void on_stated_place(const Event& event, bool away);
    void on_gap();
    /// It may have said that the Pacman changed maze.
    void on_unreadable_event();
    void finish();

    /// Whether there is no doubt about which maze the Pacman is in.
    bool place_is_certain() const;

private:
    struct Announcement {
        Anchor anchor;
        Focus focus;
        std::optional<Exit> exit;
        bool near_tunnel;
        bool had_position;
    };

    const Layout* announcer() const;
    Spot mouth(Exit exit) const;
    void review();
    std::optional<Premise> no_announcement_missed() const;
    void check(const Announcement& announcement);
    void check_named_tunnel(Announcement announcement, bool left, const Premise& no_loss);
    void report(const Announcement& announcement, std::string_view problem,
                std::optional<Premise> premise = {});

    TrackedGame& m_game;
    Side m_side;
    bool m_place_known;
    bool m_place_stated = false;
    Moment m_position, m_near_tunnel, m_said, m_streak;
    Moment m_spoke; ///< of its place, even with nothing new
    Both<Exit, Moment> m_crossed;
    std::optional<Announcement> m_announcement;
    std::optional<Anchor> m_unannounced;
    Exit m_unannounced_exit = Exit::left;
};

/// The tunnel mouth that a position is at, given how far from it the position may be.
std::optional<Exit> tunnel_near(const MazeShape& shape, Point at, int pixels);

} // namespace pacshark::pacman
