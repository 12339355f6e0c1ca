#include "protocol/spec/fields/runs.hpp"

#include "protocol/spec/fields/diagram.hpp"
#include "protocol/spec/fields/entries.hpp"
#include "protocol/spec/fields/sizes.hpp"
#include "protocol/spec/text/titles.hpp"

#include <algorithm>

namespace pacshark::spec {

namespace {

/// More prose than this between two fields parts them.
constexpr std::size_t longest_interruption = 3;

/// A title starts something new, unless it is that of a message's part.
bool parts_runs(const Passage& passage)
{
    const bool is_title =
        passage.heading != 0 || (!passage.is_item && is_title_like(passage)) || names_a_message(passage);
    return !passage.picture.empty() ||
           (is_title && !passage.words.match("message? header|body|payload|data :?"));
}

class RunFinder {
public:
    explicit RunFinder(const Passages& passages) : m_passages(passages) {}

    std::vector<FieldRun> lists()
    {
        for (std::size_t index = 0, length = 0; index < m_passages.size(); index += length) {
            Entries entries = entries_at(std::span(m_passages).subspan(index), length);
            if (std::ranges::any_of(entries.fields, &SpecField::has_width)) {
                add(std::move(entries), index, length);
            } else if (!entries.fields.empty() && is_in_the_list(index) &&
                       !names_a_message(m_passages[index])) {
                std::ranges::move(entries.fields, std::back_inserter(m_runs.back().fields));
                m_runs.back().last = index + length - 1;
            } else {
                length = 1;
                pass_over(index);
            }
        }
        return std::move(m_runs);
    }

private:
    /// Whether it is written as the field just above it is.
    bool is_in_the_list(std::size_t index) const
    {
        if (!m_is_open || m_runs.back().last + 1 != index || m_runs.back().is_prose) {
            return false;
        }
        const Passage& passage = m_passages[index];
        const Passage& above = m_passages[m_last_field];
        return passage.is_item == above.is_item && passage.is_row == above.is_row &&
               passage.indent == above.indent && passage.heading == 0 &&
               (passage.is_row ? !passage.follows_blank
                               : passage.is_item || passage.follows_blank == above.follows_blank);
    }

    void add(Entries entries, std::size_t index, std::size_t length)
    {
        const auto starts_again = [&] {
            const FieldRun& run = m_runs.back();
            const SpecField& next = entries.fields[0];
            // A title with a size, as in "Greeting (4 bytes)", stands apart from the list under it.
            const Passage& first = m_passages[run.first];
            const Passage& own = m_passages[index];
            const bool stands_apart =
                own.is_row != first.is_row ||
                (run.fields.size() == 1
                     ? own.indent > first.indent + 1 || own.is_item != first.is_item
                     : own.follows_blank && (own.indent + 1 < first.indent || first.is_item != own.is_item));
            return stands_apart || run.is_prose != entries.is_prose || run.fields.size() >= most_fields ||
                   (name_key(next.name) == name_key(run.fields[0].name) && !next.is_filler());
        };
        // A sentence among the lines of a list is a remark.
        if (m_is_open && entries.is_prose && !m_runs.back().is_prose && m_runs.back().fields.size() > 1 &&
            entries.fields.size() == 1) {
            ++m_interruption;
            return;
        }
        if (!m_is_open || starts_again()) {
            m_runs.push_back({.first = index, .is_prose = entries.is_prose});
        }
        FieldRun& run = m_runs.back();
        entries.fields.resize(std::min(entries.fields.size(), most_fields));
        std::ranges::move(entries.fields, std::back_inserter(run.fields));
        run.last = index + length - 1;
        run.is_doubtful = run.is_doubtful || entries.is_doubtful;
        m_last_field = index;
        m_interruption = 0;
        m_is_open = true;
    }

    void pass_over(std::size_t index)
    {
        const Passage& passage = m_passages[index];
        if (passage.is_item && is_in_the_list(index) && !is_remark(passage.words) &&
            !size_stated_in(passage.words) && !names_a_message(passage)) {
            m_runs.back().unread.push_back(
                {passage.line(), "This line stands among the fields, but no name and width were found in it. "
                                 "Write a field as \"x: 10 bits\""});
            m_runs.back().last = index;
        }
        m_interruption += passage.is_item ? 0 : 1;
        m_is_open = m_is_open && !parts_runs(passage) && m_interruption <= longest_interruption;
    }

    const Passages& m_passages;
    std::vector<FieldRun> m_runs;
    std::size_t m_last_field = 0;
    std::size_t m_interruption = 0;
    bool m_is_open = false;
};

bool is_one_section(const Passages& passages, std::size_t from, std::size_t to)
{
    return std::none_of(passages.begin() + static_cast<std::ptrdiff_t>(from) + 1,
                        passages.begin() + static_cast<std::ptrdiff_t>(to), [](const Passage& passage) {
                            return !passage.picture.empty() || names_a_message(passage) ||
                                   (passage.heading != 0 && !subject_of(passage).empty());
                        });
}

/// The list that explains a picture: the nearest on either side that names its cells.
FieldRun* list_for(const Diagram& diagram, std::size_t index, const Passages& passages,
                   std::vector<FieldRun>& runs)
{
    const auto next = std::ranges::upper_bound(runs, index, {}, &FieldRun::first);
    FieldRun* best = nullptr;
    std::size_t most = 0;
    const auto consider = [&](FieldRun& run) {
        const std::size_t common = run.is_drawn ? 0 : cells_in_common(diagram, run.fields);
        // It is the list after a picture that most often belongs to it.
        const std::size_t score =
            common == 0 || (run.is_prose && 2 * common < std::max(run.fields.size(), diagram.cells.size())) ||
                    (run.fields.size() == 1 && run.first < index)
                ? 0
                : 2 * common + (run.first > index ? 1 : 0);
        best = score > most ? &run : best;
        most = std::max(most, score);
    };
    for (auto run = next; run != runs.end() && run < next + 3 && is_one_section(passages, index, run->first);
         ++run) {
        consider(*run);
    }
    if (next != runs.begin() && is_one_section(passages, next[-1].last, index)) {
        consider(next[-1]);
    }
    return best;
}

} // namespace

std::vector<FieldRun> runs_of(const Passages& passages)
{
    std::vector<FieldRun> runs = RunFinder(passages).lists();
    for (std::size_t index = 0; index < passages.size(); ++index) {
        if (passages[index].picture.empty()) {
            continue;
        }
        const Diagram diagram = diagram_of(passages[index].picture);
        if (diagram.cells.empty()) {
            const auto next = std::ranges::upper_bound(runs, index, {}, &FieldRun::first);
            if (next != runs.end() && is_one_section(passages, index, next->first)) {
                order_as_sketched(next->fields, passages[index].picture);
            }
            continue;
        }
        FieldRun* run = list_for(diagram, index, passages, runs);
        if (run == nullptr) {
            run = &*runs.insert(std::ranges::upper_bound(runs, index, {}, &FieldRun::first),
                                {.first = index, .last = index});
        }
        run->fields = fields_of(diagram, run->fields);
        run->first = std::min(run->first, index);
        run->last = std::max(run->last, index);
        run->is_drawn = true;
        run->is_prose = false;
        // The picture shows what the fields are, unless it and the list each have some that the other lacks.
        const auto is_only_drawn = [](const SpecField& field) {
            return !field.is_defined && !field.is_filler();
        };
        run->is_doubtful = std::ranges::any_of(run->fields, is_only_drawn) &&
                           std::ranges::any_of(run->fields, &SpecField::is_only_listed);
        run->unread.clear();
    }
    return runs;
}

} // namespace pacshark::spec
