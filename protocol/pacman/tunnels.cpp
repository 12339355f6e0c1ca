#include "protocol/pacman/tunnels.hpp"

#include <fmt/core.h>

namespace pacshark::pacman {

namespace {

using namespace std::chrono_literals;

constexpr Duration settling_time = 1500ms;
constexpr Duration steady_positions = 300ms;
constexpr std::string_view far_from_tunnel = "it was nowhere near a tunnel";
constexpr int mouth_pixels = 3 * pixels_per_square;

} // namespace

std::optional<Exit> tunnel_near(Point at, int pixels)
{
    const int off_row = std::abs(at.y - tunnel_row * pixels_per_square);
    const int from_right = (columns - 1) * pixels_per_square - at.x;
    if (off_row + std::min<int>(at.x, from_right) > pixels) {
        return std::nullopt;
    }
    return at.x < from_right ? Exit::left : Exit::right;
}

void Tunnels::on_position(Point at, std::optional<Exit> crossing)
{
    const Time now = m_game.now;
    if (!m_position.within(steady_positions, now)) {
        m_streak.mark(now);
    }
    m_position.mark(now);
    if (tunnel_near(at, mouth_pixels) || crossing) {
        m_near_tunnel.mark(now);
        if (m_claim) {
            m_claim->near_tunnel = true;
        }
    }
    if (crossing) {
        m_crossed[*crossing].mark(now);
        if (!m_said.within(settling_time, now)) {
            m_place_known = false;
            m_unannounced = m_unannounced.value_or(m_game.log.here());
        }
    }
    if (m_claim || m_unannounced) {
        review();
    }
}

void Tunnels::on_sent_to_start()
{
    if (m_game.player(m_side).away && !m_said.within(settling_time, m_game.now)) {
        m_place_known = false;
    }
}

void Tunnels::on_whereabouts(bool away, std::optional<Exit> exit, bool lagging)
{
    const bool was_away = m_game.player(m_side).away;
    if (lagging && m_place_stated) {
        return;
    }
    if (away != was_away || !m_place_known) {
        m_said.mark(m_game.now);
        m_unannounced.reset();
    }
    const bool was_known = m_place_known || m_crossed[Exit::left].within(settling_time, m_game.now) ||
                           m_crossed[Exit::right].within(settling_time, m_game.now);
    // Behind a hole a message is held back, and so comes long after the positions that went with it.
    if (away && !was_away && was_known && !m_claim && !m_gap.within(2 * settling_time, m_game.now)) {
        m_claim = {m_game.log.here(), exit, m_near_tunnel.within(settling_time, m_game.now),
                   m_position.within(steady_positions / 3, m_game.now)};
    }
    m_place_known = true;
    if (away != was_away) {
        m_game.change(Change::Kind::away, m_side, away);
    }
}

void Tunnels::on_stated_place(bool away)
{
    if (away != m_game.player(m_side).away || !m_place_stated) {
        on_whereabouts(away, std::nullopt, false);
    }
    m_place_stated = true;
}

void Tunnels::on_gap()
{
    m_place_known = false;
    m_gap.mark(m_game.now);
    m_claim.reset();
    m_unannounced.reset();
    // The hole may have opened long before it showed, if little else was sent.
    m_game.log.withdraw(FindingId::tunnel, m_side, 1);
}

bool Tunnels::place_is_certain() const
{
    return m_place_stated || (m_place_known && !m_said.within(settling_time, m_game.now));
}

void Tunnels::review()
{
    const auto is_due = [&](const Anchor& anchor) {
        return std::chrono::abs(m_game.now - anchor.stamp.time) > settling_time;
    };
    if (m_claim && is_due(m_claim->anchor)) {
        judge(*m_claim);
        m_claim.reset();
    }
    if (m_unannounced && is_due(*m_unannounced)) {
        const bool would_have_heard = m_place_stated
                                          ? !m_game.loss[m_side].within(2 * settling_time, m_game.now)
                                          : m_game.heard_on_stream[m_side];
        if (would_have_heard && !m_gap.within(2 * settling_time, m_game.now)) {
            m_game.log.report({FindingId::tunnel, m_side, 1, m_unannounced}, [&] {
                return fmt::format(
                    "The {}'s Pacman went through a tunnel, but no message says that it changed maze",
                    name_of(m_side));
            });
        }
        m_unannounced.reset();
    }
}

void Tunnels::judge(const Claim& claim)
{
    const Time then = claim.anchor.stamp.time;
    const Duration span = settling_time + steady_positions;
    const bool watched = m_streak.older_than(settling_time + steady_positions / 3, m_game.now);
    const bool left = m_crossed[Exit::left].within(span, then);
    const bool right = m_crossed[Exit::right].within(span, then);
    std::string_view problem;
    if (!watched) {
        return;
    }
    if (!claim.near_tunnel) {
        problem = far_from_tunnel;
    } else if (!left && !right && !m_game.loss[m_side].within(2 * span, m_game.now) &&
               m_game.player(m_side).away) {
        problem = "it did not come out of the opposite tunnel";
    } else if (claim.exit && left != right && !m_game.loss[m_side].within(2 * span, m_game.now) &&
               (*claim.exit == Exit::left) != left) {
        problem = left ? "it names the right tunnel, and Pacman left by the left one"
                       : "it names the left tunnel, and Pacman left by the right one";
    } else {
        return;
    }
    report(claim, problem);
}

void Tunnels::finish()
{
    if (m_claim && m_claim->had_position && !m_claim->near_tunnel) {
        report(*m_claim, far_from_tunnel);
    }
}

void Tunnels::report(const Claim& claim, std::string_view problem)
{
    m_game.log.report({FindingId::tunnel, m_side, 0, claim.anchor}, [&] {
        return fmt::format("The {} says that its Pacman went to the other maze, but {}", name_of(m_side),
                           problem);
    });
}

} // namespace pacshark::pacman
