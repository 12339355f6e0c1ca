#include "reference-game/pacman/ghosts.hpp"

#include <algorithm>
#include <limits>

namespace pacshark::game {
namespace {

enum Name : std::uint8_t { blinky, pinky, inky, clyde };

constexpr int frightened_speed = 50;
constexpr int first_speed = 70;
constexpr int speed_per_level = 5;
constexpr int top_speed = 90;

constexpr int scatter_steps = 6 * steps_per_second;
constexpr int chase_steps = 14 * steps_per_second;
constexpr int steps_between_ghosts = steps_per_second;
constexpr int clyde_shyness = 7;

constexpr std::array<Cell, pacman::ghost_count> scatter_corners{
    {{pacman::columns, 0}, {0, 0}, {pacman::columns, pacman::rows}, {0, pacman::rows}}};

} // namespace

Ghosts::Ghosts(const Level& level, int levels_cleared, std::uint64_t seed)
    : m_level(&level), m_hunting_speed(std::min(top_speed, first_speed + speed_per_level * levels_cleared)),
      m_random(seed)
{
    for (std::size_t index = 0; index < m_ghosts.size(); ++index) {
        m_ghosts[index].at = centre_of(level.beds[index]);
        m_ghosts[index].direction = Direction::up;
        m_ghosts[index].asleep =
            static_cast<int>(index) * steps_between_ghosts + m_random.below(steps_between_ghosts);
    }
}

void Ghosts::step(std::span<const Walker> pacmen)
{
    m_clock += m_frightened ? 0 : 1;
    const bool scatter = pacmen.empty() || m_clock % (scatter_steps + chase_steps) < scatter_steps;
    for (std::size_t index = 0; index < m_ghosts.size(); ++index) {
        Ghost& ghost = m_ghosts[index];
        if (is_dangerous(ghost.mode)) {
            ghost.mode = scatter ? GhostMode::scatter : GhostMode::chase;
        }
        ghost.asleep = std::max(0, ghost.asleep - 1);
        ghost.speed = speed_of(ghost);
        ghost.moving = ghost.speed > 0;
        for (ghost.progress += ghost.speed * pacman_pace; ghost.progress >= full_speed;
             ghost.progress -= full_speed) {
            if (ghost.centred()) {
                steer(index, pacmen);
            }
            ghost.advance(ghost.moving ? 1 : 0);
        }
    }
}

void Ghosts::frighten()
{
    m_frightened = true;
    for (Ghost& ghost : m_ghosts) {
        if (is_dangerous(ghost.mode)) {
            ghost.mode = GhostMode::frighten;
            ghost.direction = opposite(ghost.direction);
        }
    }
}

void Ghosts::calm()
{
    m_frightened = false;
    for (Ghost& ghost : m_ghosts) {
        if (ghost.mode != GhostMode::eyes) {
            ghost.mode = GhostMode::scatter;
        }
    }
}

void Ghosts::halt()
{
    for (Ghost& ghost : m_ghosts) {
        ghost.speed = 0;
        ghost.moving = false;
    }
}

int Ghosts::speed_of(const Ghost& ghost) const
{
    if (ghost.asleep > 0) {
        return 0;
    }
    switch (ghost.mode) {
    case GhostMode::frighten: return frightened_speed;
    case GhostMode::frighten_trapped: return 0;
    case GhostMode::eyes: return full_speed;
    default: return m_hunting_speed;
    }
}

void Ghosts::steer(std::size_t index, std::span<const Walker> pacmen)
{
    Ghost& ghost = m_ghosts[index];
    Direction way = Direction::unknown;
    if (ghost.mode == GhostMode::eyes) {
        way = m_level->to_house.way_back(ghost.cell());
        if (way == Direction::unknown) {
            ghost.mode = m_frightened ? GhostMode::frighten_trapped : GhostMode::scatter;
        }
    } else if (ghost.mode != GhostMode::frighten_trapped) {
        way = m_level->corridors.reaches(ghost.cell()) ? turn_towards(ghost, target_of(index, pacmen))
                                                       : m_level->to_door.way_back(ghost.cell());
    }
    ghost.moving = way != Direction::unknown;
    if (ghost.moving) {
        ghost.direction = way;
    }
}

Cell Ghosts::target_of(std::size_t index, std::span<const Walker> pacmen)
{
    const Cell here = m_ghosts[index].cell();
    if (m_ghosts[index].mode == GhostMode::frighten) {
        return cell_at(m_random.next() % pacman::square_count);
    }
    if (m_ghosts[index].mode == GhostMode::scatter || pacmen.empty()) {
        return scatter_corners[index];
    }
    const Walker& prey = *std::min_element(pacmen.begin(), pacmen.end(), [&](const auto& a, const auto& b) {
        return squared_distance(a.cell(), here) < squared_distance(b.cell(), here);
    });
    switch (index) {
    case pinky: return neighbour(prey.cell(), prey.direction, 4);
    case inky: {
        // Closes in from the side opposite to Blinky.
        const Cell pivot = neighbour(prey.cell(), prey.direction, 2);
        const Cell partner = m_ghosts[blinky].cell();
        return {2 * pivot.column - partner.column, 2 * pivot.row - partner.row};
    }
    case clyde:
        return squared_distance(here, prey.cell()) < clyde_shyness * clyde_shyness ? scatter_corners[index]
                                                                                   : prey.cell();
    default: return prey.cell();
    }
}

/// A ghost looks one square ahead, and turns back only in a dead end.
Direction Ghosts::turn_towards(const Ghost& ghost, Cell target) const
{
    constexpr int last_resort = std::numeric_limits<int>::max() - 1;
    Direction best = Direction::unknown;
    int least = last_resort + 1;
    for (const Direction direction : directions) {
        const Cell next = neighbour(ghost.cell(), direction);
        const int cost =
            direction == opposite(ghost.direction) ? last_resort : squared_distance(next, target);
        if (m_level->corridors.reaches(next) && cost < least) {
            least = cost;
            best = direction;
        }
    }
    return best;
}

} // namespace pacshark::game
