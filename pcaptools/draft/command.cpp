#include "pcaptools/cli/command.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/draft/draft_report.hpp"
#include "pcaptools/draft/spec_file.hpp"
#include "pcaptools/io/output_file.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

namespace pacshark {

namespace {

struct DraftOptions {
    std::string spec;
    std::string output;
    bool json = false;
};

/// Each line starts with FILE:LINE, as a compiler's does, so that an editor can go there.
std::string draft_text(const spec::Draft& found, const std::string& file)
{
    std::string text;
    const auto add = [&](unsigned line, std::string_view kind, std::string_view words) {
        text += fmt::format("{}:{}: {}: {}\n", file, line, kind, words);
    };
    for (const spec::Defect& defect : found.defects) {
        add(defect.line, "defect", defect.text);
    }
    for (const spec::Unread& unread : found.spec.unread) {
        add(unread.line, "unread", unread.text);
    }
    for (const spec::Question& question : found.questions) {
        add(question.line, "question",
            fmt::format("{} The draft guesses: {}", question.text, question.guess));
    }
    return found.spec.messages.empty() ? text
                                       : text + fmt::format("{}: {}.\n", file, draft::summary_of(found));
}

int write_draft(const DraftOptions& options)
{
    const spec::Draft found = draft::draft_of_file(options.spec);
    const std::string file = options.spec == "-" ? "standard input" : on_one_line(options.spec);
    const std::string output = options.output.empty() && !options.json ? "-" : options.output;
    if (options.json && output == "-") {
        throw Error("--json and -o - would both write to standard output; give -o a file");
    }
    if (!output.empty() && !found.spec.messages.empty()) {
        io::OutputFile description(output, io::Content::draft);
        description.write(io::sealed(found.description));
        description.commit();
    }
    if (options.json) {
        cli::print_line(cli::json_object([&](cli::JsonWriter& json) { draft::write_findings(json, found); }));
    } else {
        cli::print_to(output == "-" ? io::standard_error : io::standard_output, draft_text(found, file));
    }
    if (found.spec.messages.empty()) {
        throw Error(fmt::format("{}: {}", file, draft::no_messages));
    }
    if (!found.dialect) {
        cli::warn("no message could be described, so the draft does not load; its comments say why");
    } else if (!options.json && output != "-") {
        cli::print_line(fmt::format("Wrote {0}. To play it: pacshark-game review {0}", on_one_line(output)));
    }
    return found.defects.empty() ? cli::exit_fine : cli::exit_fault;
}

} // namespace

void declare_draft(cli::Program& program)
{
    auto command =
        program.add("draft", "List the defects of a written spec, and draft a description from it");
    auto& options = command.keep<DraftOptions>();
    command.option("SPEC", options.spec, "The spec: text, Markdown, a Python file or a PDF").required();
    command.option("-o,--output", options.output, "Write the description here, not to standard output")
        .shown_as("FILE");
    command.flag("--json", options.json, "Write the messages, defects and questions as one JSON object");
    command.footer("The exit status is 0 with no defects, 1 with some, and 2 if no message was found.\n"
                   "Example: pacshark draft spec.md -o mine.toml");
    command.run([&options] { return write_draft(options); });
}

} // namespace pacshark
