// Makes messages of the layouts and their headers, and lists what could not be read.
#include "protocol/spec/messages/statements.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

namespace pacshark::spec {

namespace {

/// A header's picture may show where the rest goes.
bool stands_for_the_body(const SpecField& field)
{
    const std::vector<std::string> parts = name_parts(field.name);
    return has_part(parts, "payload|body|data|content*|rest") && !has_part(parts, "length|len|size");
}

/// A picture may show the header again, with values in place of its names.
bool repeats_header(const NamedRun& run, const SpecMessage& header)
{
    const std::size_t count = header.fields.size();
    return run.is_drawn && count > 1 && run.fields.size() >= count &&
           std::ranges::equal(header.fields, std::span(run.fields).first(count), {}, &SpecField::bits,
                              &SpecField::bits);
}

bool tells_of_no_body(const Phrase& text)
{
    return text.has("no|empty|without ~ body|payload|fields|data") || text.has("header only|alone") ||
           text.has("only|just the header|type") || text.has("nothing else|more|follows|after") ||
           text.has("body|payload|fields :|is? none|empty");
}

class MessageFinder {
public:
    explicit MessageFinder(const Passages& passages) : m_passages(passages), m_layouts(layouts_of(passages))
    {
    }

    FoundMessages find()
    {
        for (const NamedRun& run : m_layouts.runs) {
            if (run.is_message) {
                add_messages(run);
            }
        }
        add_messages_without_a_run();
        const std::vector<std::vector<std::size_t>> sections = sections_of(m_passages, m_found);
        for (std::size_t index = 0; index < sections.size(); ++index) {
            SpecMessage& message = m_found.spec.messages[index];
            const MessageText text{m_passages, m_found.places[index], sections[index]};
            find_type(message, text, m_layouts);
            message.size = size_of(message, text);
            list_gaps(message, m_unread[index]);
        }

        list_stray_runs(sections);
        list_stray_names();
        return std::move(m_found);
    }

private:
    /// The one transport that some passages name; empty if they name both or none.
    std::string_view transport_named(std::size_t first, std::size_t last) const
    {
        const auto is_named = [&](std::string_view word) {
            return std::ranges::any_of(std::span(m_passages).first(last + 1).subspan(first),
                                       [&](const Passage& passage) { return passage.words.has(word); });
        };
        const bool has_tcp = is_named("tcp");
        if (has_tcp == is_named("udp")) {
            return {};
        }
        return has_tcp ? "tcp" : "udp";
    }

    const NamedRun& header_for(const MessagePlace& place) const
    {
        const std::string_view own = transport_named(place.first, place.last);
        const auto found = std::ranges::find_if(m_layouts.headers, [&](const NamedRun& header) {
            return !own.empty() &&
                   transport_named(std::max<std::size_t>(header.first, 1) - 1, header.first) == own;
        });
        return found != m_layouts.headers.end() ? *found : m_layouts.headers[0];
    }

    SpecMessage& add(const std::string& name, MessagePlace place, bool needs_header)
    {
        m_found.places.push_back(place);
        m_unread.emplace_back();
        SpecMessage& message =
            m_found.spec.messages.emplace_back(SpecMessage{name, m_passages[place.first].line()});
        if (needs_header && !m_layouts.headers.empty()) {
            const NamedRun& header = header_for(place);
            std::ranges::remove_copy_if(header.fields, std::back_inserter(message.fields),
                                        stands_for_the_body);
            message.shared_fields = message.fields.size();
            message.type_field = type_field_in(message.fields, true);
            message.is_read_in_full = header.unread.empty() && !header.is_doubtful;
        }
        return message;
    }

    /// One layout may serve several messages, with a line for each that gives its number.
    std::vector<std::pair<std::string, Phrase>> names_sharing(const NamedRun& run) const
    {
        std::vector<std::pair<std::string, Phrase>> names;
        for (std::size_t at = run.first; run.type_field && at < std::min(run.last + 2, m_passages.size());
             ++at) {
            const Phrase& line = m_passages[at].words;
            const Phrase marked("- " + line.text(), line.line());
            if (line.line() > run.fields[*run.type_field].text.line() && !first_width(line) &&
                !name_in_type(marked).empty() && type_stated_in(marked, m_layouts.type_bits, false)) {
                names.emplace_back(name_in_type(marked), marked);
            }
        }
        return names;
    }

    void add_messages(const NamedRun& run)
    {
        std::vector<std::pair<std::string, Phrase>> names = names_sharing(run);
        const bool is_shared = names.size() > 1;
        if (!is_shared) {
            names = {{run.name.empty() ? fmt::format("LINE_{}", m_passages[run.first].line()) : run.name,
                      Phrase()}};
        }
        names.resize(std::min(names.size(), most_messages - m_found.spec.messages.size()));
        for (const auto& [name, statement] : names) {
            SpecMessage& message =
                add(name, {run.title, run.last, run.is_prose},
                    !run.has_header || (run.type_field == 0 && m_layouts.headers.size() == 1));
            message.from = run.from;
            if (run.has_header) {
                // Its list may start at the type, and leave out what the header has before that.
                message.shared_fields = message.type_field.value_or(0);
                message.fields.resize(message.shared_fields);
                message.type_field = message.shared_fields + *run.type_field;
            }
            const auto own =
                std::span(run.fields)
                    .subspan(!run.has_header && repeats_header(run, message) ? message.fields.size() : 0);
            std::ranges::remove_copy_if(own, std::back_inserter(message.fields), [&](const SpecField& field) {
                const bool is_the_type = run.type_field && &field == &run.fields[*run.type_field];
                return !is_the_type && (field.bits == 0 ||
                                        (is_shared && !field.has_width() && name_key(field.name) == "type"));
            });
            if (is_shared && message.type_field) {
                message.fields[*message.type_field].text = statement;
            }
            message.is_read_in_full = message.is_read_in_full && !run.is_doubtful;
            m_unread.back() = run.unread;
            // Under a shared header, any layout in the prose looks like a message's body.
            if (!run.has_header && !m_layouts.table.contains(name_key(name)) &&
                !names_a_message(m_passages[run.title]) && m_passages[run.title].heading == 0) {
                m_unread.back().push_back(
                    {message.line, "It is not clear which message these fields belong to. Put a title above "
                                   "them, as in \"MOVE message (type 3)\""});
            }
        }
    }

    /// A message that is only a header has a title or a row in the table of types, and no fields.
    void add_messages_without_a_run()
    {
        constexpr std::size_t reach = 5;
        const std::vector<SpecMessage>& messages = m_found.spec.messages;
        const auto key_of = [](const SpecMessage& message) { return name_key(message.name); };
        for (std::size_t at = 0;
             at < m_passages.size() && !m_layouts.headers.empty() && messages.size() < most_messages; ++at) {
            const Passage& title = m_passages[at];
            const bool may_name_it =
                is_title_like(title) || title.is_row || is_capitals(title.words.spelling(0));
            const std::string name = may_name_it ? subject_of(title) : "";
            const bool has_a_number = title.follows_blank && at + 1 < m_passages.size() &&
                                      type_stated_in(m_passages[at + 1].words, 0, true);
            if (name.empty() ||
                !(m_layouts.table.contains(name_key(name)) || names_a_message(title) || has_a_number) ||
                std::ranges::count(messages, name_key(name), key_of) > 0) {
                continue;
            }
            for (std::size_t next = at; next < std::min(at + reach, m_passages.size()); ++next) {
                const Passage& passage = m_passages[next];
                if (next > at && (passage.is_row || names_a_message(passage) ||
                                  (passage.heading != 0 && !subject_of(passage).empty()))) {
                    break;
                }
                if (tells_of_no_body(passage.words)) {
                    add(name, {at, next}, true);
                    break;
                }
            }
        }
    }

    void list_gaps(SpecMessage& message, std::vector<Unread> unread)
    {
        const auto add_gap = [&](unsigned line, std::string text) {
            unread.push_back({line, std::move(text)});
        };
        // What has no width cannot be a field if the size is reached without it.
        if (message.size && message.size->bits == message.known_bits() && !message.fields.empty()) {
            const auto body =
                std::span(message.fields)
                    .subspan(std::max(message.type_field.value_or(0) + 1, message.shared_fields));
            const auto rest = std::ranges::remove_if(body, std::not_fn(&SpecField::has_width));
            message.fields.resize(message.fields.size() - rest.size());
            unread.clear();
        } else if (!message.is_read_in_full) {
            add_gap(message.line,
                    fmt::format("The fields of {} can be read in more than one way. Give each a "
                                "line of its own, as in \"x: 10 bits\"",
                                message.name));
        }
        for (const SpecField& field : message.fields) {
            if (!field.has_width() && (unread.empty() || unread.back().line != field.line)) {
                add_gap(field.line,
                        fmt::format("No width was found for \"{0}\" in {1}. Write it as \"{0}: 8 bits\"",
                                    field.name, message.name));
            }
        }
        const auto key_of = [](const SpecField& field) { return name_key(field.name); };
        if (message.shared_fields == 0 && std::ranges::count(message.fields, "type", key_of) > 1) {
            add_gap(message.line, fmt::format("{} seems to have two type fields. Put a title above each "
                                              "message, as in \"MOVE message\"",
                                              message.name));
        }
        if (!message.type_field) {
            add_gap(message.line, fmt::format("No type field was found in {}. Write it as \"type: 4 bits\", "
                                              "here or in a header for all messages",
                                              message.name));
        }
        message.is_read_in_full = unread.empty();
        std::ranges::move(unread, std::back_inserter(m_found.spec.unread));
    }

    void list_stray_runs(const std::vector<std::vector<std::size_t>>& sections)
    {
        std::vector<bool> is_covered(m_passages.size());
        for (const std::vector<std::size_t>& section : sections) {
            std::ranges::for_each(section, [&](std::size_t at) { is_covered[at] = true; });
        }
        for (const NamedRun& run : m_layouts.runs) {
            const bool is_a_list = std::ranges::count_if(run.fields, [](const SpecField& each) {
                                       return each.bits.has_value();
                                   }) > 1;
            if (!is_covered[run.first] && !run.is_prose && (is_a_list || run.is_drawn) &&
                (run.type_field || (is_a_list && run.is_named_as_a_message) || sections.empty())) {
                m_found.spec.unread.push_back({m_passages[run.first].line(),
                                               "These look like fields, but no message was found for them. "
                                               "Put a title above them, as in \"MOVE message (type 3)\""});
            }
        }
    }

    /// The names that are numbered together with the messages that were found.
    void list_stray_names()
    {
        const std::vector<SpecMessage>& messages = m_found.spec.messages;
        std::vector<unsigned> lines;
        for (const SpecMessage& message : messages) {
            if (const auto row = m_layouts.table.find(name_key(message.name)); row != m_layouts.table.end()) {
                lines.push_back(row->second.number.line);
            }
        }
        for (const auto& entry : m_layouts.table) {
            const NumberedName& row = entry.second;
            const auto is_near = [&](unsigned line) {
                return line + 1 >= row.number.line && line <= row.number.line + 1;
            };
            const auto is_it = [&](const SpecMessage& message) {
                return name_key(message.name).starts_with(entry.first) ||
                       entry.first.starts_with(name_key(message.name));
            };
            if (2 * lines.size() > messages.size() && std::ranges::any_of(lines, is_near) &&
                std::ranges::none_of(messages, is_it)) {
                m_found.spec.unread.push_back(
                    {row.number.line, fmt::format("{} is listed as a message, but no layout was found for "
                                                  "it. List its fields under its name, as in \"x: 10 bits\"",
                                                  row.name)});
            }
        }
    }

    const Passages& m_passages;
    const Layouts m_layouts;
    std::vector<std::vector<Unread>> m_unread; ///< of each message
    FoundMessages m_found;
};

} // namespace

FoundMessages binary_messages(const Passages& passages)
{
    return MessageFinder(passages).find();
}

} // namespace pacshark::spec
