// What the facts about an installation mean, and what to do about them.
#pragma once

#include "pcaptools/doctor/survey.hpp"

#include <cstdint>

namespace pacshark::doctor {

struct Conclusion {
    enum class Level : std::uint8_t { ok, note, problem };

    Level level;
    std::string finding;
    std::string remedy;
};

std::vector<Conclusion> diagnose(const Survey& survey);

} // namespace pacshark::doctor
