// What a network does to datagrams.
#pragma once

#include "protocol/base/random.hpp"
#include "protocol/base/time.hpp"

#include <array>

namespace pacshark {

struct Impairment {
    /// Long enough to be overtaken by the next update of any game.
    static constexpr Duration held_back = std::chrono::milliseconds(70);

    double loss = 0;
    double duplication = 0;
    double reordering = 0;
    Duration delay{};
    Duration jitter{};       ///< up to this much is added to the delay
    Duration stream_delay{}; ///< added for TCP in a simulation, as its own resending would

    /// How late each copy of a datagram arrives; there are none if it is lost.
    struct Copies {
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

    Copies copies_of(Random& random) const
    {
        Copies copies_of;
        if (!random.chance(loss)) {
            copies_of.copies = random.chance(duplication) ? 2 : 1;
        }
        for (std::size_t copy = 0; copy < copies_of.copies; ++copy) {
            copies_of.delays[copy] = transit(random);
            copies_of.delays[copy] += random.chance(reordering) ? held_back : Duration::zero();
        }
        return copies_of;
    }
};

} // namespace pacshark
