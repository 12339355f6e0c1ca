#include "pcaptools/dialects/notes.hpp"

#include "protocol/base/text.hpp"
#include "protocol/description/catalogue.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::dialects {
namespace {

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

} // namespace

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

} // namespace pacshark::dialects
