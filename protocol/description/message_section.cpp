#include "protocol/description/message_section.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/description/bits.hpp"
#include "protocol/description/field_rules.hpp"
#include "protocol/description/pickle_layout.hpp"
#include "protocol/description/placement.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pacshark::description {

namespace {

constexpr std::size_t max_brief_fields = 5;
constexpr std::uint64_t no_type = ~0ULL;
constexpr double max_rate = 1e6;

std::string read_name(const Node& section, const Dialect& dialect)
{
    const Node& name = section.require("name", "\"PACMAN_UPDATE\"");
    if (!is_identifier(name.text())) {
        name.fail(
            fmt::format("{} cannot name a message; use up to {} letters, digits and _, as in PACMAN_UPDATE",
                        in_quotes(name.text()), max_name));
    }
    if (dialect.find(name.text()) != nullptr) {
        name.fail(fmt::format("there is already a message called {}; rename one", name.text()));
    }
    return name.text();
}

Transport read_transport(const Node& section, const Dialect& dialect)
{
    const Node* given = section.find("transport");
    if (given == nullptr) {
        return dialect.first_transport();
    }
    const auto transport = static_cast<Transport>(given->choice({"tcp", "udp"}));
    if (!dialect.channels[transport]) {
        given->fail(fmt::format("the file has no [{}] section; add one with a port and a header",
                                name_of(transport)));
    }
    return transport;
}

void read_type(const Node& section, Layout& layout, const Channel& channel)
{
    const Node& type = section.require("type", "1");
    Field& field = layout.fields[channel.type_field];
    layout.type = type.integer(0, 0xffffffff);
    if (!fits(field, layout.type)) {
        type.fail(
            fmt::format("type is {}, but the header's type field has {} and holds {}; change one of them",
                        layout.type, counted(field.bits, "bit"), capacity_text(field)));
    }
    field.constant = layout.type;
}

void read_fields(const Node& section, Layout& layout, const FieldListReader& reader, const Node* rules)
{
    const Node* list = section.find("fields");
    if (list != nullptr) {
        reader.read(*list, layout.fields);
    }
    if (layout.encoding().is_text) {
        spell_fields(layout.fields, list != nullptr ? *list : section);
    }
    const Node* own_rules = section.find("field");
    if (own_rules != nullptr) {
        if (!own_rules->is_table()) {
            own_rules->fail("field holds rules, as in field.x.range = [0, 27]; did you mean fields?");
        }
        std::vector<std::string> names = names_of(layout.fields);
        for (const Field& field : layout.fields) {
            const std::vector<std::string> members = names_of(field.members);
            names.insert(names.end(), members.begin(), members.end());
        }
        check_rule_names(*own_rules, names);
    }
    apply_rules(layout.fields, rules, own_rules);
}

std::string default_brief(const Layout& layout, const Channel& channel)
{
    std::string brief;
    std::size_t shown = 0;
    for (const Field& field : std::span(layout.fields).subspan(layout.preamble ? 0 : channel.header.size())) {
        if ((field.is_scalar() || field.kind == FieldKind::text) && !field.constant &&
            field.name != "length" && shown < max_brief_fields) {
            brief += fmt::format("{0}{1}={{{1}}}", shown++ == 0 ? "" : " ", field.name);
        }
    }
    return brief;
}

const std::string& checked_brief(const Node& node, const Layout& layout)
{
    const std::string& brief = node.phrase();
    int depth = 0;
    for (std::size_t at = 0; at < brief.size() && depth >= 0; ++at) {
        depth += int{brief[at] == '{'} - int{brief[at] == '}'};
        if (brief[at] != '{') {
            continue;
        }
        const std::string name = brief.substr(at + 1, brief.find_first_of("?}", at) - at - 1);
        if (!layout.find(name)) {
            node.fail(fmt::format("brief shows {}, which is not a field of {}; {}", in_quotes(name),
                                  layout.name, suggestion(name, names_of(layout.fields))));
        }
    }
    if (depth != 0) {
        node.fail("the braces in brief do not pair up; write each field as in \"({x},{y})\"");
    }
    return brief;
}

void read_conduct(const Node& section, Layout& layout)
{
    if (const Node* role = section.find("role")) {
        if (!layout.dialect->game) {
            role->fail(
                "a role needs a game; add game = \"pacman\" at the top of the file, or remove the role");
        }
        const auto roles = layout.dialect->game.roles;
        layout.role = roles[role->choice(roles)];
    }
    if (const Node* from = section.find("from")) {
        constexpr std::array<std::optional<Side>, 3> senders{Side::client, Side::server, std::nullopt};
        layout.from = senders[from->choice({"client", "server", "either"})];
    }
    if (const Node* rate = section.find("rate")) {
        layout.rate = rate->number();
        if (std::isnan(layout.rate) || layout.rate < 1 / max_rate || layout.rate > max_rate) {
            rate->fail(
                "rate is messages a second, above 0 and at most a million; leave it out if there is none");
        }
    }
    if (const Node* copies = section.find("copies")) {
        layout.copies = copies->integer(1, 100);
    }
    layout.opens = section.flag("opens");
    layout.once = section.flag("once");
    layout.pauses = section.flag("pauses");
    layout.acknowledged = section.flag("acknowledged");
}

void read_preamble(const Node& section, Layout& layout)
{
    const Dialect& dialect = *layout.dialect;
    // The original game's password and answer need not say that they are preambles.
    const bool implied =
        dialect.encoding.is_original && (layout.role == "password" || layout.role == "accept");
    layout.preamble = section.flag("preamble", implied);
    if (!layout.preamble) {
        return;
    }
    if (implied && !layout.from) {
        layout.from = layout.role == "password" ? Side::client : Side::server;
    }
    if (layout.transport != Transport::tcp || (section.find("type") != nullptr && !implied) ||
        layout.rate > 0) {
        section.fail(
            fmt::format("{} is a preamble, so it goes once on TCP and has no type or rate", layout.name));
    }
    for (const Layout& earlier : dialect.layouts) {
        if (earlier.preamble && (!layout.from || earlier.may_come_from(*layout.from))) {
            section.fail(fmt::format(
                "{} and {} would both come first from one side; give each its sender with from, or join them",
                earlier.name, layout.name));
        }
    }
    layout.type = no_type;
}

/// Messages with one keyword have one type.
void read_keyword(const Node& section, Layout& layout)
{
    if (const Node* type = section.find("type")) {
        type->fail("a line is known by its keyword, which is the message's name unless you give keyword; "
                   "remove type");
    }
    layout.fields.front().literal = section.phrase_or("keyword", layout.name);
    for (const Layout& earlier : layout.dialect->layouts) {
        if (!earlier.preamble && earlier.fields.front().literal == layout.fields.front().literal) {
            layout.type = earlier.type;
        }
    }
}

void place(const Node& section, Layout& layout, const Channel& channel)
{
    if (const Node* keyword = section.find("keyword"); keyword != nullptr && !layout.encoding().is_text) {
        keyword->fail(
            "only a line has a keyword; add encoding = \"lines\" at the top of the file, or remove this");
    }
    if (layout.preamble) {
        if (layout.dialect->encoding.is_original && layout.from == Side::server &&
            layout.fields.size() == 1 && layout.fields[0].count == pickle::acceptance.size() &&
            layout.fields[0].kind == FieldKind::text && !layout.fields[0].literal) {
            layout.fields[0].literal = pickle::acceptance;
        }
        place_preamble(layout, section);
    } else if (layout.encoding().has_bit_positions) {
        read_type(section, layout, channel);
        place_layout(layout, channel, section);
    } else if (layout.encoding().is_text) {
        read_keyword(section, layout);
        place_line_layout(layout, section);
    } else {
        place_pickled_layout(layout, section);
    }
}

} // namespace

Layout read_message_section(const Node& section, Dialect& dialect, const FieldListReader& reader,
                            const Node* rules)
{
    section.allow_keys("a [[message]]",
                       {"name",  "type",  "transport",    "bytes",    "fields",   "field",
                        "about", "brief", "role",         "from",     "after",    "opens",
                        "once",  "rate",  "acknowledged", "copies",   "sequence", "short_bytes",
                        "says",  "bits",  "keyword",      "preamble", "pauses"});
    Layout layout{.dialect = &dialect,
                  .index = static_cast<std::uint16_t>(dialect.layouts.size()),
                  .transport = read_transport(section, dialect),
                  .type = dialect.layouts.size(),
                  .name = read_name(section, dialect),
                  .about = section.phrase_or("about", ""),
                  .line = section.line};
    const Channel& channel = *dialect.channels[layout.transport];
    read_conduct(section, layout);
    read_preamble(section, layout);
    layout.fields = layout.preamble ? std::vector<Field>() : channel.header;
    if (layout.encoding().holds_objects) {
        layout.fields.push_back(
            {.bits = pickle::length_size * 8, .offset = 0, .name = "length", .title = "Length"});
    }
    read_fields(section, layout, reader, rules);
    place(section, layout, channel);
    for (Layout& earlier : dialect.layouts) {
        if (earlier.transport == layout.transport && earlier.type == layout.type && !layout.preamble) {
            const Node* type = section.find("type");
            check_distinct(layout, earlier, channel, type != nullptr ? *type : section);
        }
    }
    if (const Node* short_bytes = section.find("short_bytes")) {
        layout.short_size = short_bytes->integer(1, layout.size - 1);
    }
    const Node* brief = section.find("brief");
    layout.brief = brief != nullptr ? checked_brief(*brief, layout) : default_brief(layout, channel);
    return layout;
}

std::vector<Prerequisite> read_prerequisites(const Node& after, const Layout& layout)
{
    std::vector<Prerequisite> prerequisites;
    for (const Node& item : after.items()) {
        const std::vector<std::string_view> words = split(trimmed(item.text()), ' ');
        if (words.size() != 2) {
            item.fail("each entry of after is a sender and a message, as in \"client PASSWORD_EXCHANGE\"");
        }
        const Node sender{.key = "the sender in after", .line = item.line, .value = std::string(words[0])};
        const Layout& earlier = named_layout(item, words[1], *layout.dialect);
        if (&earlier == &layout) {
            item.fail(fmt::format("{} cannot come after itself; remove this entry", layout.name));
        }
        prerequisites.push_back(
            {static_cast<Prerequisite::Sender>(sender.choice({"client", "server", "own", "both", "either"})),
             earlier.index});
    }
    return prerequisites;
}

const Layout& named_layout(const Node& node, std::string_view name, const Dialect& dialect)
{
    try {
        return dialect.layout(name);
    } catch (const Error& error) {
        node.fail(error.what());
    }
}

} // namespace pacshark::description
