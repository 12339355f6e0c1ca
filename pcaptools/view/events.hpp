#pragma once

#include "pcaptools/view/recording.hpp"

namespace pacshark::view {

/// Finds the deaths, power pills and tunnel trips among a game's changes.
class HighlightFinder {
public:
    /// `player` is the one that the change is about to apply to.
    std::optional<Highlight> take(std::uint32_t row, Duration clock, const pacman::Change& change,
                                  const pacman::Player& player);

private:
    struct Mention {
        pacman::Change::Kind kind;
        Duration clock;
    };

    bool is_second_report(const pacman::Change& change, Duration clock);

    PerSide<std::optional<Mention>> m_first_reports;
};

} // namespace pacshark::view
