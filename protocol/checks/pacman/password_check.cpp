#include "protocol/checks/pacman/password_check.hpp"

#include "protocol/base/text.hpp"
#include "protocol/games/pacman/password.hpp"

#include <fmt/format.h>

#include <utility>

namespace pacshark::pacman {

namespace {

constexpr Rule has_the_password{
    .id = FindingId::password_mismatch, .about = Slot::password, .uses = Part::anything};
constexpr Rule keeps_its_password{.id = FindingId::unknown_type, .flaw = Flaw::bytes, .misleads = true};

} // namespace

std::string PasswordCheck::client_password_size() const
{
    return counted(m_passwords[Side::client].value_or("").size(), "character");
}

bool PasswordCheck::on_password(const Arrival& arrival, const Event& event)
{
    const Side side = arrival.from;
    if (m_passwords[side] && m_game.positions_heard[side]) {
        if (password_of(arrival.message) != m_passwords[side]) {
            // It is seldom what was meant, so the finding names no message.
            m_game.log.report({.rule = keeps_its_password, .by = side, .layout = nullptr}, [&] {
                return fmt::format(
                    "In the middle of play, the {} sent bytes that have the type of {}, but not its password",
                    name_of(side), arrival.layout().name);
            });
        }
        return true;
    }
    m_passwords[side] = password_of(arrival.message);
    if (side == Side::client) {
        m_password_sent = m_game.log.here();
    }
    if (m_passwords[other(side)] && m_passwords[Side::client] != m_passwords[Side::server]) {
        m_mismatch = "The client's password and the server's differ: " +
                     password_difference(*m_passwords[Side::client], *m_passwords[Side::server]);
        m_game.log.report({FindingId::password_mismatch, Side::server, 0, {}, event.field_of(Slot::password)},
                          [&] { return *m_mismatch; });
    }
    return false;
}

void PasswordCheck::on_accept(const Arrival& arrival, const Event& event)
{
    if (arrival.from != Side::server || event.get(Slot::accepted, true) ||
        m_game.positions_heard[arrival.from]) {
        return;
    }
    m_passwords[Side::server].reset();
    m_game.log.disprove(FindingId::password_mismatch, Side::server);
    m_game.log.report(
        {.rule = has_the_password,
         .by = Side::client,
         .focus = event.field_of(Slot::accepted),
         .layout = m_game.dialect->saying(Fact::password, Side::client)},
        [&] { return "The server refused the client's password, which has " + client_password_size(); });
}

void PasswordCheck::on_going_on(const Arrival& arrival)
{
    if (const std::optional<std::string> mismatch = std::exchange(m_mismatch, std::nullopt)) {
        m_game.log.disprove(FindingId::password_mismatch, Side::server);
        m_game.log.report(
            {.rule = FindingId::password_mismatch, .by = Side::server, .severity = Severity::error}, [&] {
                return fmt::format("{}. But the game goes on with {}", *mismatch, arrival.layout().name);
            });
    }
}

void PasswordCheck::on_close(Side side)
{
    const bool refused = side == Side::server && m_password_sent && !m_game.heard[side][Transport::tcp];
    if (!std::exchange(m_closed, true) && refused) {
        m_game.log.report(
            {has_the_password, Side::client, 0, m_password_sent, {}, {}, Premise{side, {}, game_start}}, [&] {
                return fmt::format("The server closed the connection without answering, as a server does "
                                   "when the password is wrong. The client's has {}",
                                   client_password_size());
            });
    }
}

} // namespace pacshark::pacman
