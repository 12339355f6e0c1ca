// All that is known against one spec or description, under the three headings by which the course marks it.
// It is evidence, and never a mark.
#pragma once

#include "protocol/spec/draft.hpp"
#include "reference-game/review/review.hpp"

namespace pacshark::game {

enum class Criterion : std::uint8_t { correctness, unambiguousness, completeness };
inline constexpr std::array<std::string_view, 3> criterion_names{"correctness", "unambiguousness",
                                                                 "completeness"};

struct DesignProblem {
    Criterion criterion;
    unsigned line; ///< of the spec; 0 if it is about no one line
    std::string text;
    bool rests_on_a_guess = false;
    std::string command; ///< that shows it
};

struct Assessment {
    std::optional<spec::Draft> draft; ///< none for a description
    std::optional<Review> review;
    std::string why_not_played;
    std::vector<DesignProblem> problems; ///< those that are sure come first

    std::size_t count(Criterion criterion, bool on_a_guess) const;
};

/// `typed` is what names the description after --dialect.
Assessment assess(const Dialect& dialect, const std::string& typed);
Assessment assess(spec::Draft draft, const std::string& typed);

} // namespace pacshark::game
