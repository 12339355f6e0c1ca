#pragma once

#include <cstdint>

namespace pacshark {

/// SplitMix64. The standard distributions differ between libraries, and a seed must give one game everywhere.
class Random {
public:
    explicit Random(std::uint64_t seed) : m_state(seed) {}

    std::uint64_t next()
    {
        std::uint64_t value = m_state += 0x9e3779b97f4a7c15;
        value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
        value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
        return value ^ (value >> 31);
    }

    /// From 0 up to but not including `limit`.
    int below(int limit) { return static_cast<int>(next() % static_cast<std::uint64_t>(limit)); }
    double fraction() { return static_cast<double>(next() >> 11) * 0x1p-53; }
    bool chance(double probability) { return probability > 0 && fraction() < probability; }

private:
    std::uint64_t m_state;
};

} // namespace pacshark
