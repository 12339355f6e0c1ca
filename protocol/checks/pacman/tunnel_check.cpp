#include "protocol/checks/pacman/tunnel_check.hpp"

#include <fmt/format.h>

namespace pacshark::pacman {

namespace {

using namespace std::chrono_literals;

constexpr Duration settling_time = 1500ms;
constexpr Duration steady_positions = 300ms;
constexpr std::string_view far_from_tunnel = "it was nowhere near a tunnel";
constexpr int mouth_pixels = 3 * pixels_per_square;

constexpr Rule leaves_by_a_tunnel{.id = FindingId::tunnel, .also = position, .uses = pacmen};
constexpr Rule announces_trips{.id = FindingId::tunnel, .flaw = Flaw::absence, .uses = pacmen};
constexpr Rule says_it_has_left{
    .id = FindingId::tunnel, .about = Slot::place, .also = position, .uses = pacmen};

} // namespace

std::optional<Exit> tunnel_near(const MazeShape& shape, Point at, int pixels)
{
    const int off_row = std::abs(at.y - shape.tunnel_row * pixels_per_square);
    const int from_right = (shape.columns - 1) * pixels_per_square - at.x;
    if (off_row + std::min<int>(at.x, from_right) > pixels) {
        return std::nullopt;
    }
    return at.x < from_right ? Exit::left : Exit::right;
}

void TunnelCheck::on_position(Point at, std::optional<Exit> crossing)
{
    const Time now = m_game.now;
    if (!m_position.within(steady_positions, now)) {
        m_streak.mark(now);
    }
    m_position.mark(now);
    if (tunnel_near(m_game.shape, at, mouth_pixels) || crossing) {
        m_near_tunnel.mark(now);
        if (m_announcement) {
            m_announcement->near_tunnel = true;
        }
    }
    if (crossing) {
        m_crossed[*crossing].mark(now);
        if (!m_said.within(settling_time, now)) {
            m_place_known = false;
            m_unannounced_exit = m_unannounced ? m_unannounced_exit : *crossing;
            m_unannounced = m_unannounced.value_or(m_game.log.here());
        }
    }
    if (m_announcement || m_unannounced) {
        review();
    }
}

void TunnelCheck::on_sent_to_start()
{
    if (m_game.player(m_side).away && !m_said.within(settling_time, m_game.now)) {
        m_place_known = false;
    }
}

bool TunnelCheck::on_maze_change(const Event& event, bool away, std::optional<Exit> exit, bool lagging)
{
    const bool was_away = m_game.player(m_side).away;
    m_spoke.mark(m_game.now);
    if (lagging && m_place_stated) {
        return false;
    }
    if (away != was_away || !m_place_known) {
        m_said.mark(m_game.now);
        m_unannounced.reset();
    }
    const bool was_known = m_place_known || m_crossed[Exit::left].within(settling_time, m_game.now) ||
                           m_crossed[Exit::right].within(settling_time, m_game.now);
    // Behind a gap a message is held back, and so comes long after the positions that went with it.
    if (away && !was_away && was_known && !m_announcement && m_game.meaning().says(Fact::pacman) &&
        m_game.log.covers(m_game.no_loss(m_side, 2 * settling_time, Transport::tcp)) &&
        (!lagging || !m_game.dialect->sequence.per_type)) {
        m_announcement = {m_game.log.here(),
                          focus_on(event, {Slot::place, Slot::tunnel}, pacman_spot(m_game.state(), m_side)),
                          exit, m_near_tunnel.within(settling_time, m_game.now),
                          m_position.within(steady_positions / 3, m_game.now)};
    }
    m_place_known = true;
    return true;
}

void TunnelCheck::on_stated_place(const Event& event, bool away)
{
    if (away != m_game.player(m_side).away || !m_place_stated) {
        on_maze_change(event, away, std::nullopt, false);
    }
    m_place_stated = true;
}

void TunnelCheck::on_gap()
{
    m_place_known = false;

    m_announcement.reset();
    m_unannounced.reset();
}

void TunnelCheck::on_unreadable_event()
{
    on_gap();
    m_said.mark(m_game.now);
}

bool TunnelCheck::place_is_certain() const
{
    return m_place_stated || (m_place_known && !m_said.within(settling_time, m_game.now));
}

const Layout* TunnelCheck::announcer() const
{
    return m_game.dialect->saying(m_game.meaning().says(Fact::away) ? Fact::away
                                  : m_game.player(m_side).away      ? Fact::left
                                                                    : Fact::arrived);
}

/// Nothing if the dialect has no such message, or if its loss would not show.
std::optional<Premise> TunnelCheck::no_announcement_missed() const
{
    const Dialect& dialect = *m_game.dialect;
    const Layout* layout = announcer();
    if (m_place_stated) {
        return m_game.no_loss(m_side, 2 * settling_time);
    }
    const bool heard = layout != nullptr && (layout->transport == Transport::tcp
                                                 ? m_game.heard[m_side][Transport::tcp]
                                                 : !dialect.sequence.per_type && !layout->counter_field);
    return heard && dialect.meaning.says_trips()
               ? TrackedGame::none_missed(m_side, *layout, m_game.now - 2 * settling_time)
               : std::nullopt;
}

Spot TunnelCheck::mouth(Exit exit) const
{
    return square_spot(m_side, {exit == Exit::left ? 0 : m_game.shape.columns - 1, m_game.shape.tunnel_row});
}

void TunnelCheck::review()
{
    const auto is_due = [&](const Anchor& anchor) {
        return std::chrono::abs(m_game.now - anchor.stamp.time) > settling_time;
    };
    if (m_announcement && is_due(m_announcement->anchor)) {
        check(*m_announcement);
        m_announcement.reset();
    }
    if (m_unannounced && is_due(*m_unannounced)) {
        if (const std::optional<Premise> premise = no_announcement_missed()) {
            const bool is_sent = m_place_stated || m_spoke.within(settling_time, m_unannounced->stamp.time);
            m_game.log.report(
                {is_sent ? says_it_has_left : announces_trips,
                 m_side,
                 1,
                 m_unannounced,
                 mouth(m_unannounced_exit),
                 {},
                 premise,
                 announcer()},
                [&] {
                    return fmt::format(
                        "The {}'s Pacman went through a tunnel, but no message says that it changed maze",
                        name_of(m_side));
                });
        }
        m_unannounced.reset();
    }
}

void TunnelCheck::check(const Announcement& announcement)
{
    const Time then = announcement.anchor.stamp.time;
    const Duration span = settling_time + steady_positions;
    const bool watched = m_streak.older_than(settling_time + steady_positions / 3, m_game.now);
    const bool left = m_crossed[Exit::left].within(span, then);
    const bool right = m_crossed[Exit::right].within(span, then);
    if (!watched) {
        return;
    }
    const Premise no_loss = m_game.no_loss(m_side, 2 * span);
    if (!announcement.near_tunnel) {
        report(announcement, far_from_tunnel);
    } else if (!left && !right && m_game.player(m_side).away) {
        report(announcement, "it did not come out of the opposite tunnel", no_loss);
    } else if (announcement.exit && left != right) {
        check_named_tunnel(announcement, left, no_loss);
    }
}

void TunnelCheck::check_named_tunnel(Announcement announcement, bool left, const Premise& no_loss)
{
    announcement.focus.spot = mouth(left ? Exit::left : Exit::right);
    const bool names_arrival = (*announcement.exit == Exit::left) != left;
    std::optional<bool>& habit = m_game.names_arrival[m_side];
    if (m_game.meaning().allows(Reading::tunnel_of_arrival) &&
        habit.value_or(names_arrival) == names_arrival) {
        habit = names_arrival;
        if (m_game.names_arrival[other(m_side)] == !names_arrival) {
            const Side by = names_arrival ? m_side : other(m_side);
            m_game.log.report(
                {FindingId::reading, by, 1, announcement.anchor, announcement.focus, {}, no_loss}, [&] {
                    return fmt::format(
                        "The {} names the tunnel that its Pacman comes out of, but the {} names the tunnel "
                        "that its Pacman goes into. The spec can be read both ways",
                        name_of(by), name_of(other(by)));
                });
        }
    } else if (habit) {
        report(announcement, "it names a tunnel in another way than on its earlier trips", no_loss);
    } else if (names_arrival) {
        report(announcement,
               left ? "it names the right tunnel, and Pacman left by the left one"
                    : "it names the left tunnel, and Pacman left by the right one",
               no_loss);
    }
}

void TunnelCheck::finish()
{
    if (m_announcement && m_announcement->had_position && !m_announcement->near_tunnel) {
        report(*m_announcement, far_from_tunnel);
    }
}

void TunnelCheck::report(const Announcement& announcement, std::string_view problem,
                         std::optional<Premise> premise)
{
    m_game.log.report({leaves_by_a_tunnel, m_side, 0, announcement.anchor, announcement.focus, {}, premise},
                      [&] {
                          return fmt::format("The {} says that its Pacman went to the other maze, but {}",
                                             name_of(m_side), problem);
                      });
}

} // namespace pacshark::pacman
