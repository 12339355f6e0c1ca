#include "pcaptools/view/events.hpp"

#include <fmt/format.h>

namespace pacshark::view {
namespace {

using namespace std::chrono_literals;
using pacman::Change;

/// A death is told twice, as an event and as a lost life, up to the two seconds of dying apart.
constexpr Duration one_death = 2500ms;

} // namespace

std::optional<Highlight> HighlightFinder::take(std::uint32_t row, Duration clock, const Change& change,
                                               const pacman::Player& player)
{
    const auto highlight = [&](Highlight::Kind kind, std::string text) {
        return Highlight{row, kind, change.side, std::move(text)};
    };
    const std::string_view side = name_of(change.side);
    const bool died = change.kind == Change::Kind::alive && change.value == 0;
    const bool lost_life =
        change.kind == Change::Kind::lives && player.lives > static_cast<int>(change.value);
    if ((died || lost_life) && !is_second_report(change, clock)) {
        return highlight(Highlight::Kind::death, fmt::format("The {}'s Pacman dies", side));
    }
    if (change.kind == Change::Kind::pill_eaten) {
        return highlight(Highlight::Kind::pill, fmt::format("A power pill is eaten in the {}'s maze", side));
    }
    if (change.kind == Change::Kind::away && player.away != (change.value != 0)) {
        return highlight(Highlight::Kind::tunnel, player.away
                                                      ? fmt::format("The {}'s Pacman comes home", side)
                                                      : fmt::format("The {}'s Pacman enters the {}'s maze",
                                                                    side, name_of(other(change.side))));
    }
    return std::nullopt;
}

bool HighlightFinder::is_second_report(const Change& change, Duration clock)
{
    std::optional<Mention>& first = m_first_reports[change.side];
    const bool second = first && first->kind != change.kind && clock - first->clock <= one_death;
    first = second ? std::nullopt : std::optional(Mention{change.kind, clock});
    return second;
}

} // namespace pacshark::view
