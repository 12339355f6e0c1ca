#include "reference-game/review/assessment.hpp"

#include "protocol/base/error.hpp"
#include "reference-game/review/review_json.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game {

namespace {

Criterion criterion_of(spec::DefectKind kind)
{
    return kind == spec::DefectKind::undefined_field ? Criterion::unambiguousness
           : kind == spec::DefectKind::type_missing  ? Criterion::completeness
                                                     : Criterion::correctness;
}

/// What a draft's messages mean is always a guess, and so is all that its games show.
void play(Assessment& result, const Dialect& dialect, const std::string& typed)
{
    const bool is_drafted = result.draft.has_value();
    result.review = review(dialect);
    for (const Shortfall& shortfall : result.review->shortfalls) {
        // For a spec, the first is a defect already, and the second is our own failure.
        if (!is_drafted || (shortfall.kind != "not_whole_bytes" && shortfall.kind != "not_understood")) {
            result.problems.push_back(
                {shortfall.is_an_omission ? Criterion::completeness : Criterion::correctness, 0,
                 shortfall.text, is_drafted});
        }
    }
    for (const Divergence& divergence : result.review->divergences) {
        const bool is_ambiguity = divergence.trial.players == Players::two_readings;
        result.problems.push_back({is_ambiguity ? Criterion::unambiguousness : Criterion::correctness, 0,
                                   divergence_text(divergence), is_drafted, command_for(divergence, typed)});
    }
}

} // namespace

std::size_t Assessment::count(Criterion criterion, bool on_a_guess) const
{
    return std::ranges::count_if(problems, [&](const DesignProblem& problem) {
        return problem.criterion == criterion && problem.rests_on_a_guess == on_a_guess;
    });
}

Assessment assess(const Dialect& dialect, const std::string& typed)
{
    Assessment result;
    play(result, dialect, typed);
    return result;
}

Assessment assess(spec::Draft draft, const std::string& typed)
{
    Assessment result{std::move(draft)};
    for (const spec::Defect& defect : result.draft->defects) {
        result.problems.push_back({criterion_of(defect.kind), defect.line, defect.text + '.'});
    }
    // That we found no answer does not prove that the spec has none.
    for (const spec::Question& question : result.draft->questions) {
        if (question.is_open) {
            result.problems.push_back({Criterion::unambiguousness, question.line,
                                       fmt::format("{} No answer was found, so the draft guesses: {}.",
                                                   question.text, question.guess),
                                       true});
        }
    }
    if (!result.draft->dialect || !result.draft->dialect->game.is_pacman) {
        result.why_not_played =
            result.draft->dialect ? "it does not seem to be about Pacman" : "no message could be described";
        return result;
    }
    try {
        play(result, *result.draft->dialect, typed);
    } catch (const Error& error) {
        result.why_not_played = error.what();
    }
    return result;
}

} // namespace pacshark::game
