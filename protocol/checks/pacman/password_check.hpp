// Checks that the two passwords match. Reports are handed in and posted, so none quotes a password.
#pragma once

#include "protocol/checks/pacman/tracked_game.hpp"

namespace pacshark::pacman {

class PasswordCheck {
public:
    explicit PasswordCheck(TrackedGame& game) : m_game(game) {}

    /// Returns whether it came again in the middle of play.
    bool on_password(const Arrival& arrival, const Event& event);
    void on_accept(const Arrival& arrival, const Event& event);
    /// For a message that should follow only if the passwords match.
    void on_going_on(const Arrival& arrival);
    void on_close(Side side);

private:
    std::string client_password_size() const;

    TrackedGame& m_game;
    PerSide<std::optional<std::string>> m_passwords;
    std::optional<Anchor> m_password_sent;
    std::optional<std::string> m_mismatch;
    bool m_closed = false;
};

} // namespace pacshark::pacman
