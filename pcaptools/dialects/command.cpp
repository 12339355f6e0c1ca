#include "pcaptools/cli/command.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/dialects/notes.hpp"
#include "pcaptools/dialects/reference.hpp"
#include "pcaptools/dialects/understanding.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/io/capture_reader.hpp"
#include "pcaptools/io/dialect_files.hpp"
#include "pcaptools/io/files.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

namespace pacshark {

namespace {

using dialects::ManualPage;

struct DialectsOptions {
    std::string subject;
    bool diagrams = false;
    bool markdown = false;
};

std::string personal_folder()
{
    return io::personal_configuration_folder() + "/pacshark";
}

void validate(const DialectsOptions& options, ManualPage& page)
{
    const auto dialect = io::load_dialect(options.subject);
    dialects::describe_dialect(*dialect, 1, page);
    if (options.markdown) {
        return;
    }
    dialects::describe_understanding(*dialect, page);
    page.heading(1, fmt::format("{} is valid: dialect {}, {}", options.subject, dialect->name,
                                counted(dialect->layouts.size(), "message")));
    page.bullets(dialects::notes_on(*dialect));
    page.paragraph(fmt::format("Give it to any command with `--dialect`. Wireshark and the tools also load "
                               "it from {} or from PACSHARK_DIALECTS.",
                               personal_folder()));
}

void list(ManualPage& page)
{
    dialects::list_dialects(inspect::known_dialects(), page);
    page.paragraph(
        fmt::format("Put your own descriptions in {}, or name them in PACSHARK_DIALECTS. To start one:",
                    personal_folder()));
    page.drawing("  pacshark dialects tcp > mine.toml\n");
}

int show_dialects(const DialectsOptions& options)
{
    ManualPage page;
    const bool in_full = options.diagrams || options.markdown;
    if (options.subject.empty()) {
        in_full ? dialects::describe_built_in_dialects(page) : list(page);
    } else if (inspect::names_a_file(options.subject)) {
        validate(options, page);
    } else if (in_full) {
        dialects::describe_dialect(inspect::known_dialects().dialect(options.subject), 1, page);
    } else {
        cli::print(inspect::known_dialects().dialect(options.subject).source);
    }
    cli::print(
        laid_out(page, options.markdown ? dialects::TextFormat::markdown : dialects::TextFormat::terminal));
    return cli::exit_fine;
}

} // namespace

void declare_dialects(cli::Program& program)
{
    auto command = program.add(
        "dialects", "List the dialects (known protocols), print one to copy, or check a description");
    auto& options = command.keep<DialectsOptions>();
    command.option("NAME|FILE", options.subject, "A dialect to print, or a description to check and draw");
    command.flag("--diagrams", options.diagrams, "Draw a dialect's packets instead of printing its file");
    command.flag("--markdown", options.markdown, "Draw them as Markdown");
    command.footer("Examples:\n"
                   "  pacshark dialects hybrid --diagrams\n"
                   "  pacshark dialects tcp > mine.toml\n"
                   "  pacshark dialects mine.toml");
    command.run([&options] { return show_dialects(options); });
}

} // namespace pacshark
