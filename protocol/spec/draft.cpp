// Writes the plan as TOML. What the loader refuses becomes a comment, so that a draft always loads.
#include "protocol/spec/draft.hpp"

#include "protocol/base/text.hpp"
#include "protocol/description/catalogue.hpp"
#include "protocol/description/description_error.hpp"
#include "protocol/spec/plan/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

namespace pacshark::spec {

namespace {

constexpr std::size_t comment_column = 60;
constexpr unsigned most_rounds = 32;

constexpr std::string_view preface =
    "# Drafted from a written spec. Each comment gives the spec's line, and GUESS marks what the spec left "
    "open.\n"
    "# Each `says` is a guess from the names. Check this file with: pacshark dialects FILE\n";

/// A rule that all fields of one name share is written once.
std::vector<PlanSection> sections_for(Plan& plan)
{
    const auto are_alike = [](const std::vector<PlanEntry>& a, const std::vector<PlanEntry>& b) {
        return std::ranges::equal(a, b, [](const PlanEntry& x, const PlanEntry& y) {
            return x.key == y.key && x.value == y.value;
        });
    };
    std::map<std::string, std::vector<const PlanField*>> by_name;
    for (const PlanMessage& message : plan.messages) {
        for (const PlanField& field :
             message.left_out.empty() ? std::span(message.fields) : std::span<const PlanField>()) {
            by_name[field.name].push_back(&field);
        }
    }
    std::vector<PlanSection> sections = std::move(plan.sections);
    std::set<std::string> shared;
    for (const auto& [name, fields] : by_name) {
        if (fields.size() > 1 && !fields[0]->rules.empty() &&
            std::ranges::all_of(fields, [&, first = fields[0]](const PlanField* each) {
                return are_alike(each->rules, first->rules);
            })) {
            sections.push_back({fmt::format("[field.{}]", name), fields[0]->rules});
            shared.insert(name);
        }
    }
    for (const PlanMessage& message : plan.messages) {
        PlanSection& section =
            sections.emplace_back(PlanSection{"[[message]]", message.entries, message.left_out});
        for (const PlanField& field : message.fields) {
            for (PlanEntry rule : shared.contains(field.name) ? std::vector<PlanEntry>() : field.rules) {
                rule.key = fmt::format("field.{}.{}", field.name, rule.key);
                section.entries.push_back(std::move(rule));
            }
        }
    }
    return sections;
}

class DraftWriter {
public:
    explicit DraftWriter(Plan& plan) : m_plan(plan), m_sections(sections_for(plan)) {}

    void write(Draft& draft)
    {
        for (unsigned round = 0; round < most_rounds && !draft.dialect; ++round) {
            draft.description = text();
            try {
                draft.dialect = parse_dialect(draft.description, "the draft");
            } catch (const DescriptionError& error) {
                bool has_changed = false;
                for (const LocatedMistake& mistake : error.mistakes) {
                    has_changed = leave_out(mistake.line, mistake.text) || has_changed;
                }
                round = has_changed ? round : most_rounds;
            }
        }
        for (const PlanSection& section : m_sections) {
            if (!section.left_out.empty() && section.title == "[[message]]") {
                m_plan.ask({section.entries[0].line,
                            fmt::format("How can {} be described? As it stands, {}", section.entries[0].value,
                                        section.left_out),
                            "it is left out", false});
            }
        }
    }

private:
    struct Origin {
        PlanSection* section;
        const PlanEntry* entry;
    };

    bool leave_out(unsigned line, const std::string& mistake)
    {
        const auto origin = m_origins.find(line);
        if (origin == m_origins.end()) {
            return false;
        }
        const auto [section, entry] = origin->second;
        const std::string why = mistake.substr(0, mistake.find(';'));
        const bool is_needed =
            entry == nullptr ||
            is_one_of(entry->key, "name|type|fields|keyword|header|port|message|seq_field|per");
        if (is_needed) {
            return !section->title.empty() && std::exchange(section->left_out, why).empty();
        }
        if (entry->key == "says") {
            m_plan.ask(
                {entry->line,
                 fmt::format("What does {} tell the other player about the game?", section->entries[0].value),
                 "nothing, as " + why, false});
        }
        return m_refused.emplace(entry, why).second;
    }

    std::string text()
    {
        std::string text(preface);
        auto line = static_cast<unsigned>(std::ranges::count(text, '\n'));
        m_origins.clear();
        const auto add = [&](const std::string& words, Origin origin) {
            text += words + '\n';
            m_origins[++line] = origin;
        };
        for (PlanSection& section : m_sections) {
            const std::string_view off = section.left_out.empty() ? "" : "# ";
            if (!section.title.empty()) {
                add("", {&section, nullptr});
                add(section.left_out.empty()
                        ? section.title
                        : fmt::format("# {}  Left out: {}", section.title, on_one_line(section.left_out)),
                    {&section, nullptr});
            }
            for (const PlanEntry& entry : section.entries) {
                const auto refused = m_refused.find(&entry);
                const std::string words =
                    fmt::format("{}{} = {}", refused != m_refused.end() ? "# " : off, entry.key, entry.value);
                const std::string comment =
                    refused != m_refused.end()
                        ? "Left out: " + on_one_line(refused->second)
                        : std::string(trimmed(fmt::format(
                              "{}{} {}", entry.is_guess ? entry.line != 0 ? "GUESS, " : "GUESS" : "",
                              entry.line != 0 ? fmt::format("line {}", entry.line) : "", entry.remark)));
                add(comment.empty() ? words : fmt::format("{:<{}}  # {}", words, comment_column, comment),
                    {&section, &entry});
            }
        }
        return text;
    }

    Plan& m_plan;
    std::vector<PlanSection> m_sections;
    std::map<unsigned, Origin> m_origins; ///< of each line of the text
    std::map<const PlanEntry*, std::string> m_refused;
};

} // namespace

void refuse_other_formats(std::string_view start)
{
    constexpr std::array<std::pair<std::string_view, std::string_view>, 7> kinds{{
        {"\x89PNG", "a picture"},
        {"\xff\xd8\xff", "a picture"},
        {"GIF8", "a picture"},
        {"%PDF", "a PDF that is not in a file"},
        {"PK\x03\x04", "a Word file or an archive"},
        {"\xd0\xcf\x11\xe0", "a Word file"},
        {"{\\rtf", "a Word file"},
    }};
    const auto kind =
        std::ranges::find_if(kinds, [&](const auto& each) { return start.starts_with(each.first); });
    if (kind != kinds.end()) {
        throw Error(fmt::format("this is {}; save the spec as text, Markdown or PDF", kind->second));
    }
}

Draft draft_of(std::string_view saved, std::string_view name)
{
    refuse_other_formats(saved);
    if (saved.size() > max_spec_size) {
        throw Error(fmt::format("the spec is too big; the limit is {} bytes of text", max_spec_size));
    }
    if (normalised_text(saved).find('\0') != std::string::npos) {
        throw Error("this is not text; save the spec as text, Markdown or PDF");
    }
    Draft draft{read_spec(saved)};
    if (!draft.spec.messages.empty()) {
        draft.defects = defects_of(draft.spec);
        // In a style that we mostly cannot read, what seems whole may be misread too.
        if (2 * draft.spec.messages_read_in_full() < draft.spec.messages.size()) {
            for (const Defect& defect : std::exchange(draft.defects, {})) {
                draft.spec.unread.push_back(
                    {defect.line, "Too little of the spec was read to be sure of this: " + defect.text});
            }
            std::ranges::stable_sort(draft.spec.unread, {}, &Unread::line);
        }
        Plan plan = plan_of(draft.spec, name);
        DraftWriter(plan).write(draft);
        draft.questions = std::move(plan.questions);
        std::ranges::stable_sort(draft.questions, {}, &Question::line);
    }
    // A name may have been wrapped over two lines.
    const auto unwrap = [](auto& remark) { remark.text = on_one_line(remark.text); };
    std::ranges::for_each(draft.defects, unwrap);
    std::ranges::for_each(draft.spec.unread, unwrap);
    std::ranges::for_each(draft.questions, unwrap);
    return draft;
}

} // namespace pacshark::spec
