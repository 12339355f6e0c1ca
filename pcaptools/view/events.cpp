#include "pcaptools/view/events.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::view {
namespace {

using namespace std::chrono_literals;
using pacman::Change;

/// A death is told twice, as an event and as a lost life, up to the two seconds of dying apart.
constexpr Duration one_death = 2500ms;

class HighlightFinder {
public:
    void take(std::uint32_t row, Duration clock, const Change& change)
    {
        const pacman::Player& player = m_state.players[change.side];
        const std::string_view side = name_of(change.side);
        const bool died = change.kind == Change::Kind::alive && change.value == 0;
        const bool lost_life =
            change.kind == Change::Kind::lives && player.lives > static_cast<int>(change.value);
        if ((died || lost_life) && !is_second_report(change, clock)) {
            add(row, Highlight::Kind::death, change, fmt::format("The {}'s Pacman dies", side));
        } else if (change.kind == Change::Kind::pill_eaten) {
            add(row, Highlight::Kind::pill, change,
                fmt::format("A power pill is eaten in the {}'s maze", side));
        } else if (change.kind == Change::Kind::away && player.away != (change.value != 0)) {
            add(row, Highlight::Kind::tunnel, change,
                player.away
                    ? fmt::format("The {}'s Pacman comes home", side)
                    : fmt::format("The {}'s Pacman enters the {}'s maze", side, name_of(other(change.side))));
        }
        m_state.apply(change);
    }

    std::vector<Highlight> events;

private:
    struct Mention {
        Change::Kind kind;
        Duration clock;
    };

    bool is_second_report(const Change& change, Duration clock)
    {
        std::optional<Mention>& first = m_first_reports[change.side];
        const bool second = first && first->kind != change.kind && clock - first->clock <= one_death;
        first = second ? std::nullopt : std::optional(Mention{change.kind, clock});
        return second;
    }

    void add(std::uint32_t row, Highlight::Kind kind, const Change& change, std::string text)
    {
        events.push_back({row, kind, change.side, std::move(text)});
    }

    pacman::GameState m_state;
    PerSide<std::optional<Mention>> m_first_reports;
};

} // namespace

std::vector<Highlight> find_events(const Recording& recording)
{
    HighlightFinder finder;
    for (const auto& [row, change] : recording.history.entries()) {
        finder.take(row, recording.rows[row].clock, change);
    }
    return std::move(finder.events);
}

} // namespace pacshark::view
