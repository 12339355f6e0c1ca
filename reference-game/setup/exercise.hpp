// A hunt for a bug: a mistake that the seed picks for the client, and the answer.
#pragma once

#include "protocol/description/as_built.hpp"
#include "protocol/transport/impairment.hpp"
#include "reference-game/faults/fault.hpp"
#include "reference-game/pacman/settings.hpp"

namespace pacshark::game {

class Exercise {
public:
    /// Takes only a mistake that this very game gives away: the search for a cause must find it, and no
    /// other. The dialect must be in the catalogue. Throws Error if there is none such.
    Exercise(const Catalogue& catalogue, const Settings& settings, const Impairment& impairment);
    Exercise(const Exercise&) = delete;
    Exercise& operator=(const Exercise&) = delete;

    const Fault& fault() const { return m_fault; }
    /// The first frame with the mistake, its finding's id, and what it is.
    const std::string& answer() const { return m_answer; }

private:
    AsBuilt m_built;
    Fault m_fault;
    std::string m_answer;
};

} // namespace pacshark::game
