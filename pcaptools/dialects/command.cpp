#include "pcaptools/cli/command.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/dialects/reference.hpp"
#include "pcaptools/dialects/understanding.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/io/capture_reader.hpp"
#include "pcaptools/io/dialect_files.hpp"
#include "pcaptools/io/files.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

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

/// What a filter compares the field with.
std::string_view filter_type(const Field& field)
{
    if (field.kind == FieldKind::bytes || field.display == Display::maze) {
        return "bytes";
    }
    switch (field.kind) {
    case FieldKind::floating: return "a float";
    case FieldKind::text: return "text";
    case FieldKind::record: return "a record";
    default: return "an integer";
    }
}

/// The type that the built-in dialects give a filter, if they have it and it cannot hold this field.
std::string_view clashing_type(const Field& field, const std::string& protocol)
{
    std::string_view held;
    for (const Dialect* dialect : Catalogue::built_in().all()) {
        for (const Layout& layout : dialect->layouts) {
            for (const Field& other : layout.fields) {
                if (dialect->protocol != protocol || !same_name(other.name, field.name)) {
                    continue;
                }
                if (filter_type(other) == filter_type(field) ||
                    (other.kind == FieldKind::floating && field.is_scalar())) {
                    return {};
                }
                held = held.empty() ? filter_type(other) : held;
            }
        }
    }
    return held;
}

void note_clashes(const std::vector<Field>& fields, const Dialect& dialect, std::vector<std::string>& notes)
{
    for (const Field& field : fields) {
        if (const std::string_view held = clashing_type(field, dialect.protocol); !held.empty()) {
            std::string note = fmt::format(
                "The filter `{0}.{2}` is already {3}, and yours is {4}, so in Wireshark it is `{0}.{1}.{2}`.",
                dialect.protocol, dialect.name, field.name, held, filter_type(field));
            if (std::find(notes.begin(), notes.end(), note) == notes.end()) {
                notes.push_back(std::move(note));
            }
        }
        note_clashes(field.members, dialect, notes);
    }
}

/// What is valid in a description but may surprise its author.
std::vector<std::string> notes_on(const Dialect& dialect)
{
    std::vector<std::string> notes;
    const auto any_layout = [&](auto has) {
        return std::any_of(dialect.layouts.begin(), dialect.layouts.end(), has);
    };
    if (Catalogue::built_in().find(dialect.name) != nullptr) {
        notes.push_back(fmt::format(
            "A built-in dialect is called `{}`. Change `name` on line {} before you use this file.",
            dialect.name, dialect.name_line));
    }
    if (any_layout([](const Layout& layout) { return layout.find("seq").has_value(); }) &&
        !any_layout([](const Layout& layout) { return layout.seq_field.has_value(); })) {
        notes.emplace_back(
            "`seq` is not checked as a sequence number. Add a `[sequence]` section if it is one.");
    }
    if (!any_layout([](const Layout& layout) { return layout.opens; })) {
        notes.emplace_back("No message has `opens = true`. Give it to the first one, so that games are found "
                           "on other ports too.");
    }
    std::vector<std::string> loose_ends;
    for (const Layout& layout : dialect.layouts) {
        if (const Field& last = layout.fields.back(); last.kind == FieldKind::ignored && last.bits < 8) {
            loose_ends.push_back(fmt::format("{} ({})", layout.name, last.bits));
        }
        note_clashes(layout.fields, dialect, notes);
    }
    if (!loose_ends.empty()) {
        notes.push_back(fmt::format(
            "The last few bits may hold anything in {}. Write `_:N` for N bits that must be zero.",
            listed(loose_ends, "and")));
    }
    return notes;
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
    page.bullets(notes_on(*dialect));
    page.paragraph(fmt::format("Give it to any command with `--dialect`. Wireshark and the tools also load "
                               "it from {} or from PACSHARK_DIALECTS.",
                               personal_folder()));
}

void list(ManualPage& page)
{
    dialects::list_dialects(inspect::known_dialects(), page);
    page.paragraph(
        fmt::format("Your own go in {} or in PACSHARK_DIALECTS. To start one:", personal_folder()));
    page.drawing("  pacshark dialects tcp > mine.toml\n");
}

int show_dialects(const DialectsOptions& options)
{
    ManualPage page(options.markdown ? ManualPage::Format::markdown : ManualPage::Format::terminal);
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
    cli::print(page.text());
    return cli::exit_fine;
}

} // namespace

void declare_dialects(cli::Program& program)
{
    auto command = program.add("dialects", "List the dialects, print one to copy, or check a description");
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
