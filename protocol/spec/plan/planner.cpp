// Plans the top of the file, the channels and each message's layout, and calls the other steps.
#include "protocol/spec/plan/plan.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

namespace pacshark::spec {

namespace {

constexpr std::uint16_t usual_port = 5432;

std::string field_list(std::span<const PlanField> fields)
{
    std::vector<std::string> each;
    for (const PlanField& field : fields) {
        each.push_back(field.name + ':' + field.format);
    }
    return fmt::format("{}", fmt::join(each, " "));
}

class Planner {
public:
    explicit Planner(const Spec& spec) : m_spec(spec) {}

    Plan plan(std::string_view name)
    {
        for (const SpecMessage& message : m_spec.messages) {
            add_message(message);
        }
        add_top(name);
        for (const Transport transport : both_transports) {
            add_channel(transport);
        }
        add_numbering(m_plan, m_spec);
        for (PlanMessage& message : m_plan.messages) {
            add_layout(message);
            add_meaning(m_plan, message, m_spec);
        }
        return std::move(m_plan);
    }

private:
    bool is_pacman() const
    {
        return m_spec.saying("pacman*|ghost*|pacmen") != nullptr || m_spec.saying("pac - man") != nullptr;
    }

    void add_top(std::string_view name)
    {
        const std::string plain(Phrase(identifier_for(name, "mine"), 0).word(0));
        // It must not take the name of a built-in dialect.
        PlanSection top{"", {{"format", "1"}, {"name", toml_string(plain + "-draft")}}};
        if (is_pacman()) {
            top.entries.push_back({"game", toml_string("pacman")});
        }
        const Phrase* little = m_spec.saying("little -? endian");
        const bool is_big = std::ranges::any_of(m_spec.sentences, [](const Phrase& text) {
            return text.has("big -? endian") || text.has("network ~ order") ||
                   text.has("most|high|top significant? bit|byte ~ first") || text.has("msb");
        });
        const auto is_wide = [](const SpecMessage& message) {
            return std::ranges::any_of(message.fields, [](const SpecField& field) {
                return field.bits > 8 && field.bits <= 64 && field.count == 1;
            });
        };
        if (m_spec.is_text()) {
            top.entries.push_back({"encoding", toml_string("lines")});
            top.entries.push_back({"line", toml_string(m_spec.line_format), m_spec.messages[0].line});
        } else if (little != nullptr && !is_big) {
            top.entries.push_back({"byte_order", toml_string("little"), little->line()});
        } else if (const auto wide = std::ranges::find_if(m_spec.messages, is_wide);
                   !is_big && wide != m_spec.messages.end()) {
            m_plan.ask(
                {wide->line, "Which byte of a number is sent first?", "the most significant (big-endian)"});
            top.entries.push_back({"byte_order", toml_string("big"), 0, true});
        }
        m_plan.sections.push_back(std::move(top));
    }

    /// Where the spec is silent, it goes as most others do, and positions go by UDP if both are in use.
    Transport guess_transport(const SpecMessage& message)
    {
        PerTransport<std::size_t> stated{};
        for (const SpecMessage& each : m_spec.messages) {
            if (each.transport) {
                ++stated[each.transport->value];
            }
        }
        const bool is_one = stated[Transport::tcp] == 0 || stated[Transport::udp] == 0;
        const Transport most =
            stated[Transport::udp] > stated[Transport::tcp] ? Transport::udp : Transport::tcp;
        const bool moves =
            topic_of(message) == pacman::Fact::pacman || topic_of(message) == pacman::Fact::ghost;
        const Transport by_topic = moves ? Transport::udp : Transport::tcp;
        const Transport guess =
            is_one && (stated[most] == 0 || 2 * stated[most] > m_spec.messages.size()) ? most : by_topic;
        const std::string_view words = guess == Transport::tcp ? "TCP" : "UDP";
        m_plan.ask(stated[most] == 0
                       ? Question{m_spec.messages[0].line, "Are the messages sent over TCP or UDP?",
                                  std::string(words)}
                       : Question{message.line, fmt::format("Is {} sent over TCP or UDP?", message.name),
                                  std::string(words)});
        return guess;
    }

    void add_message(const SpecMessage& source)
    {
        PlanMessage message{&source, identifier_for(source.name, "MESSAGE"),
                            source.transport ? source.transport->value : guess_transport(source)};
        for (int twin = 2; std::ranges::count(m_plan.messages, message.name, &PlanMessage::name) > 0;
             ++twin) {
            message.name = fmt::format("{}_{}", identifier_for(source.name, "MESSAGE"), twin);
        }
        add_fields(m_plan, message, m_spec);
        message.header = source.type_field ? std::max(*source.type_field + 1, source.shared_fields) : 0;
        m_plan.messages.push_back(std::move(message));
    }

    void add_channel(Transport transport)
    {
        std::map<std::string, std::size_t> uses;

        const auto header_of = [](const PlanMessage& message) {
            return field_list(std::span(message.fields).first(message.header));
        };
        for (const PlanMessage& message : m_plan.messages) {
            uses[header_of(message)] += message.transport == transport ? 1 : 0;
        }
        const auto model = std::ranges::max_element(m_plan.messages, {}, [&](const PlanMessage& message) {
            return message.transport == transport ? uses[header_of(message)] : 0;
        });
        if (model->transport != transport) {
            return;
        }
        const auto port = m_spec.ports[transport]
                              ? m_spec.ports[transport]
                              : m_spec.ports[transport == Transport::tcp ? Transport::udp : Transport::tcp];
        if (!port) {
            m_plan.ask({m_spec.messages[0].line, "Which port is used?", std::to_string(usual_port)});
        }
        PlanSection section{
            fmt::format("[{}]", name_of(transport)),
            {{"port", std::to_string(port ? port->value : usual_port), port ? port->line : 0, !port}}};
        const std::string header = header_of(*model);
        if (!m_spec.is_text()) {
            section.entries.push_back({"header", toml_string(header.empty() ? "type:8" : header),
                                       header.empty() ? 0 : model->fields[0].source->line, header.empty()});
        }
        if (const auto length = std::ranges::find(model->fields, "length", &PlanField::name);
            length < model->fields.begin() + static_cast<std::ptrdiff_t>(model->header)) {
            const Phrase text(length->source->name + ' ' + length->source->text.text(), 0);
            const bool is_whole = text.has("total|whole|entire|including") && !text.has("not|excluding");
            const bool is_body = text.has("payload|body|header|follow*|data");
            if (!is_whole && !is_body) {
                m_plan.ask(
                    {length->source->line, "Which bytes does the length count?", "those after the header"});
            }
            section.entries.push_back({"length_counts", toml_string(is_whole ? "message" : "body"),
                                       length->source->line, !is_whole && !is_body});
        }
        for (PlanMessage& message : m_plan.messages) {
            if (message.transport == transport && message.header > 0 && header_of(message) != header) {
                message.left_out =
                    fmt::format("it starts with {}, but the others with {}", header_of(message), header);
            }
        }
        m_plan.sections.push_back(std::move(section));
    }

    void add_layout(PlanMessage& message)
    {
        const SpecMessage& source = *message.source;
        std::vector<PlanEntry> first{{"name", toml_string(message.name), source.line}};
        if (!m_spec.is_text()) {
            first.push_back(type_entry(m_plan, message, m_spec));
        } else if (std::ranges::count(std::span(m_spec.messages.data(), &source), source.keyword,
                                      &SpecMessage::keyword) > 0) {
            first[0].is_guess = true;
            m_plan.ask({source.line, fmt::format("Which keyword should the second {} have?", source.name),
                        message.name, false});
        } else if (message.name != source.keyword) {
            first.push_back({"keyword", toml_string(source.keyword), source.line});
        }
        if (const auto body = std::span(message.fields).subspan(message.header); !body.empty()) {
            const auto [top, bottom] =
                std::ranges::minmax(body, {}, [](const PlanField& field) { return field.source->line; });
            first.push_back(
                {"fields", toml_string(field_list(body)), top.source->line, !source.is_read_in_full,
                 bottom.source->line > top.source->line ? fmt::format("to {}", bottom.source->line) : ""});
        }
        if (message.transport == Transport::udp &&
            std::ranges::count(m_plan.messages, Transport::tcp, &PlanMessage::transport) > 0) {
            first.push_back({"transport", toml_string("udp"), source.transport ? source.transport->line : 0,
                             !source.transport});
        }
        if (source.from) {
            first.push_back({"from", toml_string(name_of(*source.from)), source.line});
        }
        message.entries.insert(message.entries.begin(), first.begin(), first.end());
    }

    const Spec& m_spec;
    Plan m_plan;
};

} // namespace

Plan plan_of(const Spec& spec, std::string_view name)
{
    return Planner(spec).plan(name);
}

} // namespace pacshark::spec
