#include "protocol/spec/messages/layouts.hpp"

#include "protocol/spec/fields/sizes.hpp"

#include <algorithm>

namespace pacshark::spec {

namespace {

constexpr std::string_view sure_type_names =
    "t|type|msgtype|messagetype|packettype|pkttype|typeid|typecode|typefield|typebyte|typenumber|opcode|"
    "msgid|messageid|packetid|messagecode|mtype|messagetypeid|descriptortype";
constexpr std::string_view possible_type_names =
    "id|code|op|kind|tag|cmd|command|mt|msg|header|message|ty|messagekind|identifier|number|messagenumber|"
    "packetnumber";

/// Where a sentence says what every message starts with.
bool tells_of_every_start(const Phrase& text)
{
    return text.has("every|each|all ~ message*|packet*|datagram* ~ begin*|start*|prefixed|share*|opens") ||
           text.has("first|leading|top ~ of|in every|each|all|a ~ message*|packet*|datagram*");
}

/// "The first byte of each message is its type."
std::optional<SpecField> type_field_in_sentence(const Phrase& sentence)
{
    if (!tells_of_every_start(sentence) ||
        !sentence.has("type|code|opcode|id|kind|number|which|what|identif*")) {
        return std::nullopt;
    }
    const auto width = sentence.has("first byte") ? Width{.bits = 8} : first_width(sentence);
    return width ? std::optional(SpecField{.name = "type", .line = sentence.line(), .bits = width->bits})
                 : std::nullopt;
}

class LayoutFinder {
public:
    explicit LayoutFinder(const Passages& passages) : m_passages(passages)
    {
        for (FieldRun& run : runs_of(passages)) {
            m_found.runs.push_back({std::move(run)});
        }
    }

    Layouts find()
    {
        find_type_fields();
        m_found.table = type_table_of(m_passages, m_found.type_bits);
        name_runs();
        take_headers();
        for (NamedRun& run : m_found.runs) {
            run.has_header = has_header(run);
            run.is_named_as_a_message = is_named_as_a_message(run);
        }
        choose_messages();
        return std::move(m_found);
    }

private:
    void find_type_fields()
    {
        // "id" is the type if most layouts start with it.
        std::map<std::string, std::size_t> first_names;
        std::size_t lists = 0;
        for (const NamedRun& run : m_found.runs) {
            if (!run.fields.empty() && !run.is_prose) {
                ++first_names[name_key(run.fields[0].name)];
                ++lists;
            }
        }
        std::map<std::uint64_t, std::size_t> widths;
        std::size_t typed = 0;
        for (NamedRun& run : m_found.runs) {
            const bool is_usual =
                !run.fields.empty() && 2 * first_names[name_key(run.fields[0].name)] > lists;
            run.type_field = type_field_in(run.fields, is_usual || is_header(run));
            if (run.type_field) {
                ++widths[run.fields[*run.type_field].bits.value_or(0)];
                ++typed;
            }
        }
        for (NamedRun& run : m_found.runs) {
            if (!run.type_field && !run.fields.empty() && 2 * typed >= lists && typed > 1) {
                run.type_field = type_field_in(std::span(run.fields).first(1), true);
            }
            if (!run.is_prose && run.fields.size() > 1 && !is_header(run)) {
                ++(run.type_field ? m_typed : m_untyped);
            }
        }
        const auto usual = std::ranges::max_element(widths, {}, [](const auto& each) { return each.second; });
        m_found.type_bits = usual != widths.end() ? usual->first : 0;
    }

    void name_runs()
    {
        // A remark that mentions a width does not hide the title above it.
        const NamedRun* previous = nullptr;
        for (NamedRun& run : m_found.runs) {
            const std::string own = run.type_field ? name_in_type(run.fields[*run.type_field].text) : "";
            const Passage& first = m_passages[run.first];
            const bool names_itself =
                run.is_prose ||
                (run.first == run.last && first.picture.empty() && label_length(first.words) > 0 &&
                 run.fields.size() > 1 && is_capitals(first.words.spelling(0)));
            const auto found = name_before(m_passages, previous != nullptr ? previous->last + 1 : 0,
                                           run.first + (names_itself ? 1 : 0), own, m_found.table);
            run.from = sender_above(m_passages, run.first);
            run.title = run.first;
            if (found) {
                run.name = found->name;
                run.title = std::min(found->passage, run.first);
            } else if (previous != nullptr) {
                run.name = previous->name;
                run.title = std::min(previous->title, run.first);
            }
            if (run.fields.size() > 1 ? run.is_drawn || m_typed == 0 || run.type_field
                                      : run.type_field && found && !run.is_prose) {
                previous = &run;
            }
        }
    }

    bool is_header(const NamedRun& run) const
    {
        constexpr std::size_t nearby = 3;
        for (std::size_t at = run.first + 1; at-- > run.first - std::min(run.first, nearby);) {
            const Passage& passage = m_passages[at];
            const bool is_title = at < run.first && is_title_like(passage);
            if (tells_of_every_start(passage.words) ||
                passage.words.has("common|same|shared|fixed ~ header") ||
                (is_title && passage.words.has("header|general|common"))) {
                return true;
            }
            if (at < run.first && (passage.heading != 0 || names_a_message(passage))) {
                return passage.words.match("tcp|udp? message|packet structure|format|layout").has_value();
            }
        }
        return false;
    }

    /// The number that its own type field is given.
    std::optional<std::uint64_t> number_of(const NamedRun& run) const
    {
        const auto stated = run.type_field
                                ? type_stated_in(run.fields[*run.type_field].text, m_found.type_bits, false)
                                : std::nullopt;
        return stated ? std::optional(stated->value) : std::nullopt;
    }

    bool is_in_the_table(const NamedRun& run) const { return m_found.table.contains(name_key(run.name)); }

    void take_headers()
    {
        std::vector<NamedRun>& headers = m_found.headers;
        std::erase_if(m_found.runs, [&](const NamedRun& run) {
            if (!run.type_field || !is_header(run) || (is_in_the_table(run) && !run.is_prose)) {
                return false;
            }
            // A header's type field may list all numbers; a message's has one.
            const Phrase& text = run.fields[*run.type_field].text;
            if (!headers.empty() && !run.is_prose && number_of(run) && !text.find("#", text.size() / 2 + 6)) {
                return false;
            }
            headers.push_back(run);
            return true;
        });
        std::ranges::stable_sort(headers, {}, &NamedRun::is_prose);
        for (std::size_t at = 0; at < m_passages.size() && headers.empty(); ++at) {
            for (const Phrase& sentence : m_passages[at].words.sentences()) {
                if (const auto field = type_field_in_sentence(sentence); field && headers.empty()) {
                    headers.push_back({{.first = at, .last = at, .fields = {*field}, .is_prose = true}});
                    headers[0].type_field = 0;
                }
            }
        }
        if (m_found.type_bits == 0 && !headers.empty()) {
            m_found.type_bits = headers[0].fields[0].bits.value_or(0);
        }
    }

    bool lists_have_headers() const { return m_found.headers.empty() || m_typed > m_untyped; }

    /// With a header that is stated once, a body may have a "type" of its own.
    bool has_header(const NamedRun& run) const
    {
        const auto is_repeated = [&](const NamedRun& header) {
            return header.type_field == run.type_field &&
                   header.fields[*header.type_field].bits == run.fields[*run.type_field].bits;
        };
        return run.type_field && (lists_have_headers() || std::ranges::any_of(m_found.headers, is_repeated));
    }

    bool is_named_as_a_message(const NamedRun& run) const
    {
        const auto is_said_to_be = [&](const Passage& passage) {
            return type_stated_in(passage.words, 0, true) || (size_stated_in(passage.words) && !run.is_prose);
        };
        constexpr std::size_t reach = 12;
        const std::size_t first = std::max(run.title, run.first - std::min(run.first, reach));
        const auto above = std::span(m_passages).subspan(first, run.first - first + (run.is_prose ? 1 : 0));
        // Any list may be numbered, so that is not enough for a mere sentence.
        const bool is_listed =
            is_in_the_table(run) && !(run.is_prose && m_found.table.at(name_key(run.name)).is_only_counted);
        return is_listed || (names_a_message(m_passages[run.title]) && !run.is_prose) ||
               std::ranges::any_of(above, is_said_to_be);
    }

    bool could_be_a_message(const NamedRun& run) const
    {
        const bool is_a_list = run.fields.size() > 1 && !run.is_prose;
        if (run.has_header && (number_of(run) || is_a_list)) {
            return true;
        }
        const bool needs_a_type = m_typed > 0 && lists_have_headers();
        return !run.name.empty() && !run.fields.empty() && run.is_named_as_a_message &&
               (run.has_header || !needs_a_type || (is_in_the_table(run) && is_a_list));
    }

    /// One section may give its layout twice, as a list and in C.
    bool repeats_in_code(const NamedRun& run, const NamedRun& earlier, bool is_the_latest) const
    {
        const auto is_a_title = [](const Passage& each) {
            return each.heading != 0 || names_a_message(each);
        };
        const auto between =
            std::span(m_passages).first(run.first).subspan(std::min(earlier.last, run.first));
        return m_passages[run.first].is_code && !m_passages[earlier.first].is_code &&
               ((number_of(run) && number_of(run) == number_of(earlier)) ||
                (is_the_latest && std::ranges::none_of(between, is_a_title)));
    }

    /// One for each name, unless two have a type of their own.
    void choose_messages()
    {
        const auto merit = [](const NamedRun& run) {
            return std::tuple(run.has_header && !run.is_prose,
                              std::ranges::any_of(run.fields, &SpecField::has_width), !run.is_prose,
                              run.is_drawn, run.has_header, run.fields.size());
        };
        std::vector<NamedRun*> best;
        for (NamedRun& run : m_found.runs) {
            if (best.size() == most_messages || !could_be_a_message(run)) {
                continue;
            }
            const auto is_a_namesake = [&](const NamedRun* each) {
                return name_key(each->name) == name_key(run.name);
            };
            const auto rival = std::ranges::find_if(best, [&](const NamedRun* each) {
                return each->from == run.from &&
                       (is_a_namesake(each) || repeats_in_code(run, *each, each == best.back()));
            });
            if (rival == best.end() ||
                (number_of(run) && number_of(**rival) && number_of(**rival) != number_of(run))) {
                best.push_back(&run);
            } else if (is_a_namesake(*rival) && merit(run) > merit(**rival)) {
                *rival = &run;
            }
        }
        for (NamedRun* run : best) {
            run->is_message = true;
        }
    }

    const Passages& m_passages;
    Layouts m_found;
    std::size_t m_typed = 0; ///< lists with a type field, and without one
    std::size_t m_untyped = 0;
};

} // namespace

std::optional<std::size_t> type_field_in(std::span<const SpecField> fields, bool is_likely)
{
    constexpr std::size_t latest_place = 4;
    const auto head = fields.first(std::min(fields.size(), latest_place));
    auto found = std::ranges::find_if(head, [](const SpecField& field) {
        return field.bits <= 32 && (is_one_of(name_key(field.name), sure_type_names) ||
                                    is_one_of(name_key(field.alias), sure_type_names));
    });
    if (found == head.end()) {
        found = std::ranges::find_if(head, [&](const SpecField& field) {
            return field.bits <= 32 && (field.text.has("message|packet type|code") ||
                                        (is_likely && is_one_of(name_key(field.name), possible_type_names)));
        });
    }
    return found != head.end() ? std::optional<std::size_t>(found - head.begin()) : std::nullopt;
}

Layouts layouts_of(const Passages& passages)
{
    return LayoutFinder(passages).find();
}

} // namespace pacshark::spec
