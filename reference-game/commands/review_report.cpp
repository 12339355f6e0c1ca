#include "reference-game/commands/review_report.hpp"

#include "pcaptools/cli/command.hpp"
#include "pcaptools/cli/csv.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/draft/draft_report.hpp"
#include "protocol/base/text.hpp"
#include "reference-game/review/review_json.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pacshark::game {

namespace {

constexpr std::array<std::string_view, 3> review_results{"nothing found", "problems found", "not checked"};
constexpr std::size_t count_columns = 10;

std::string heading(std::string_view words)
{
    return '\n' + cli::styled(words, cli::Style::bold) + '\n';
}

std::string item(const std::string& text, const std::string& command = {})
{
    return "- " + cli::wrapped(text, 2) + '\n' +
           (command.empty() ? "" : "    " + cli::styled(command, cli::Style::dim) + '\n');
}

std::string section(std::string_view title, const std::string& items)
{
    return items.empty() ? "" : heading(title) + items;
}

std::string notes_of(const Review& result)
{
    std::string items;
    for (const std::string& note : result.notes) {
        items += item(note);
    }
    return section("Notes", items);
}

std::string with_line(unsigned line, const std::string& text)
{
    return line != 0 ? fmt::format("Line {}: {}", line, text) : text;
}

std::string problem_text(const DesignProblem& problem)
{
    return with_line(problem.line, problem.text) +
           (problem.rests_on_a_guess && problem.line == 0 ? " (This rests on a guess.)" : "");
}

} // namespace

std::string description_report(const Review& result, const Dialect& dialect, const std::string& typed)
{
    std::string text =
        cli::wrapped(fmt::format("Review of {}. {}", dialect.name, tried_text(result)), 0) + '\n';
    std::string shortfalls;
    for (const Shortfall& each : result.shortfalls) {
        shortfalls += item(each.text + (each.fix.empty() ? "" : " Fix: " + each.fix + '.'));
    }
    text += section("What is missing, or does not fit", shortfalls);
    for (std::size_t players = 0; players < divergence_headings.size(); ++players) {
        std::string items;
        for (const Divergence& each : result.divergences) {
            items += each.trial.players == static_cast<Players>(players)
                         ? item(divergence_text(each), command_for(each, typed))
                         : "";
        }
        text += section(divergence_headings.at(players), items);
    }
    text += notes_of(result);
    text += heading("Traffic in one second of play, in both directions together");
    constexpr const char* row = "{:<20} {:>14} {:>18} {:>8}\n";
    text += fmt::format(row, "Dialect", "Message bytes", "Bytes on the wire", "Packets");
    for (const TrafficCost& cost : costs_beside(dialect, result)) {
        text += fmt::format(row, cost.dialect->name + (cost.dialect->path.empty() ? "" : " (yours)"),
                            std::llround(cost.message_bytes), std::llround(cost.wire_bytes),
                            std::llround(cost.packets));
    }
    return text + (result.flaws() == 0 ? "\nNo flaw was found in these games. A rare one may remain.\n"
                                       : fmt::format("\n{} to look at.\n", counted(result.flaws(), "thing")));
}

std::string spec_report(const Assessment& result, const std::string& file)
{
    const spec::Draft& found = *result.draft;
    const std::string played =
        result.review ? tried_text(*result.review) : "It was not played, as " + result.why_not_played + '.';
    std::string text =
        cli::wrapped(fmt::format("Review of {}: {}. {}", on_one_line(file), draft::summary_of(found), played),
                     0) +
        '\n';
    for (std::size_t index = 0; index < criterion_names.size(); ++index) {
        std::string name(criterion_names.at(index));
        name[0] = static_cast<char>(name[0] - 'a' + 'A');
        std::string items;
        for (const DesignProblem& problem : result.problems) {
            items += static_cast<std::size_t>(problem.criterion) == index
                         ? item(problem_text(problem), problem.command)
                         : "";
        }
        text += heading(name) + (items.empty() ? "Nothing was found.\n" : items);
    }
    std::string gaps;
    for (const spec::Unread& unread : found.spec.unread) {
        gaps += item(with_line(unread.line, unread.text + '.'));
    }
    for (const spec::Question& question : found.questions) {
        gaps += question.is_open ? ""
                                 : item(with_line(question.line, fmt::format("{} The draft guesses: {}.",
                                                                             question.text, question.guess)));
    }
    text +=
        (result.review ? notes_of(*result.review) : "") + section("What Pacshark did not understand", gaps);
    return text + '\n' +
           cli::wrapped("The games were played by a draft, which guesses from the names what each message "
                        "means. To see or correct it:",
                        0) +
           fmt::format("\n    pacshark draft {} -o {}\n", on_one_line(shell_word(file)), draft_name);
}

std::string spec_json(const Assessment& result, const std::string& file)
{
    return cli::json_object([&](cli::JsonWriter& json) {
        json.member("file", file).member("status", status_of(result));
        draft::write_findings(json, *result.draft);
        json.member("games", result.review ? result.review->games : 0);
        json.key("problems").objects(result.problems, [](cli::JsonWriter& out, const DesignProblem& problem) {
            out.member("heading", criterion_names.at(static_cast<std::size_t>(problem.criterion)))
                .key("line");
            problem.line != 0 ? out.value(problem.line) : out.null();
            out.member("message", problem.text).member("guess", problem.rests_on_a_guess);
            problem.command.empty() ? out : out.member("command", problem.command);
        });
    });
}

int status_of(const Assessment& result)
{
    const bool is_partial = result.draft && (!result.draft->spec.unread.empty() || !result.review);
    const bool is_sure = std::ranges::count(result.problems, false, &DesignProblem::rests_on_a_guess) > 0;
    return is_partial && !is_sure    ? cli::exit_failed
           : result.problems.empty() ? cli::exit_fine
                                     : cli::exit_fault;
}

std::string review_csv_header()
{
    return cli::csv_header({"file", "result", "correctness", "unambiguousness", "completeness",
                            "correctness_guessed", "unambiguousness_guessed", "completeness_guessed",
                            "messages", "read_in_full", "unread", "games", "first_problem"});
}

std::string review_csv_row(const Assessment& result, const std::string& file)
{
    std::vector<std::string> cells{file, std::string(review_results.at(status_of(result)))};
    for (const bool on_a_guess : {false, true}) {
        for (std::size_t index = 0; index < criterion_names.size(); ++index) {
            cells.push_back(std::to_string(result.count(static_cast<Criterion>(index), on_a_guess)));
        }
    }
    const spec::Draft* found = result.draft ? &*result.draft : nullptr;
    for (const std::size_t count :
         found != nullptr ? std::vector{found->spec.messages.size(), found->spec.messages_read_in_full(),
                                        found->spec.unread.size()}
                          : std::vector<std::size_t>(3)) {
        cells.push_back(found != nullptr ? std::to_string(count) : "");
    }
    cells.push_back(std::to_string(result.review ? result.review->games : 0));
    const bool is_unread = status_of(result) == cli::exit_failed && !found->spec.unread.empty();
    cells.push_back(is_unread ? with_line(found->spec.unread[0].line, found->spec.unread[0].text)
                    : result.problems.empty() ? result.why_not_played
                                              : problem_text(result.problems[0]));
    return cli::csv_row(cells);
}

std::string review_csv_row(const std::string& error, const std::string& file)
{
    std::vector<std::string> cells{file, std::string(review_results[cli::exit_failed])};
    cells.resize(cells.size() + count_columns);
    cells.push_back(error);
    return cli::csv_row(cells);
}

} // namespace pacshark::game
