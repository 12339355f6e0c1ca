// What a network does to datagrams.
#pragma once

#include "protocol/base/time.hpp"
#include "reference-game/network/random.hpp"

#include <array>

namespace pacshark::game {

struct Weather {
    /// Long enough to be overtaken by the next update of any game.
    static constexpr Duration held_back = std::chrono::milliseconds(70);

    double loss = 0;
    double duplication = 0;
    double reordering = 0;
    Duration delay{};
    Duration jitter{}; ///< up to this much is added to the delay

    /// How late each copy of a datagram arrives; there are none if it is lost.
    struct Fate {
        std::array<Duration, 2> delays{};
        std::size_t copies = 0;

        auto begin() const { return delays.begin(); }
        auto end() const { return delays.begin() + copies; }
    };

    Duration transit(Random& random) const
    {
        return jitter == Duration::zero() ? delay
                                          : delay + from_seconds(to_seconds(jitter) * random.fraction());
    }

    Fate fate(Random& random) const
    {
        Fate fate;
        if (!random.chance(loss)) {
            fate.copies = random.chance(duplication) ? 2 : 1;
        }
        for (std::size_t copy = 0; copy < fate.copies; ++copy) {
            fate.delays[copy] = transit(random);
            fate.delays[copy] += random.chance(reordering) ? held_back : Duration::zero();
        }
        return fate;
    }
};

} // namespace pacshark::game
