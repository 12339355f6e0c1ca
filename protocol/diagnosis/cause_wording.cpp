#include "protocol/diagnosis/cause_wording.hpp"

#include "protocol/base/text.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/diagnosis/difference.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark {

namespace {

using enum FindingId;

std::string bytes_text(Bytes bytes)
{
    const std::string_view text = as_text(bytes);
    return text == "\n" || text == "\r\n" ? "a newline (" + to_hex(bytes) + ")"
                                          : (bytes.size() == 1 ? "the byte " : "the bytes ") + to_hex(bytes);
}

/// Here `what` is a whole sentence.
std::vector<Difference> wrapping_differences(const Wrapping& stated, const Wrapping& built)
{
    std::vector<Difference> found;
    if (built.text == TextCoding::utf8 && stated.text != built.text) {
        found.push_back(
            {cause_text, "Each byte above 127 is sent as two bytes of UTF-8, but it should be sent unchanged",
             "The code probably puts the bytes in a string, and encodes that or gives it to a text writer"});
    } else if (built.text != stated.text) {
        found.push_back(
            {cause_text,
             fmt::format("Each message is sent as text, in {} digits, but the spec has the bytes themselves",
                         text_coding_names[static_cast<std::size_t>(built.text)]),
             "The code probably formats the number and encodes that string"});
    }
    if (built.length && built.length != stated.length) {
        found.push_back(
            {cause_length_prefix,
             fmt::format(
                 "Each message starts with its length, as a {} number, but the spec has no length there. The "
                 "other side reads the length as a message type, and misreads what follows",
                 built.length->describe()),
             "The code probably still uses the original game's send()"});
    }
    if (built.prefix != stated.prefix) {
        found.push_back({cause_framing,
                         fmt::format("Each message starts with {}, which the spec does not have",
                                     bytes_text(built.prefix)),
                         "The code probably adds a marker of its own"});
    }
    if (built.suffix != stated.suffix) {
        found.push_back(
            {cause_framing,
             fmt::format("Each message ends with {}, which the spec does not have", bytes_text(built.suffix)),
             "The code probably adds it so that the receiver can split the stream there"});
    }
    if (built.pad_to != stated.pad_to) {
        found.push_back(
            {cause_framing,
             fmt::format("Each message is padded to a multiple of {} bytes, but the spec has no padding",
                         built.pad_to),
             "The code probably sends a whole struct or buffer"});
    }
    return found;
}

std::vector<Difference> layout_differences(const Layout& layout, const BuiltLayout& built)
{
    std::vector<Difference> found;
    if (built.low_bit_first) {
        found.push_back(
            {cause_bit_order,
             "the fields are packed from the least significant bit, but the spec starts at the most "
             "significant",
             "The code probably sends a C struct with bit-fields, which x86 and ARM pack that way"});
    }
    if (built.packing) {
        found.push_back({cause_little_endian,
                         "the numbers are packed in little-endian order, but the spec has big-endian",
                         "The code probably uses the computer's own byte order",
                         {},
                         {"little_endian"}});
    }
    if (built.type_error != 0) {
        const auto type = static_cast<double>(layout.type) + built.type_error;
        found.push_back({cause_numbering,
                         fmt::format("the type is {} too {}", std::abs(built.type_error),
                                     built.type_error > 0 ? "high" : "low"),
                         "The code probably has a wrong number or shift for the type",
                         {layout.fields[layout.channel().type_field].name},
                         {"type", "value", type},
                         fmt::format("It is sent with type {:g}, not {}", type, layout.type)});
    }
    if (built.length_error != 0) {
        const bool omits_header =
            -built.length_error == static_cast<int>(bits_in(as_described(layout.channel().header)) / 8 -
                                                    layout.channel().length_omits);
        found.push_back({cause_framing,
                         fmt::format("length is {} too {}", std::abs(built.length_error),
                                     built.length_error > 0 ? "high" : "low") +
                             (omits_header ? ": it leaves out the header, which the spec counts" : ""),
                         omits_header
                             ? "The code probably takes the size of the body alone"
                             : "The code probably counts another part of the message than the spec does",
                         {layout.fields[*layout.channel().length_field].name}});
    }
    if (built.unread_size != 0) {
        found.push_back(
            {cause_wrong_size,
             fmt::format("the size is {}, but the spec has {}. Its values cannot be read, and are not shown",
                         counted(built.unread_size, "byte"), layout.size),
             "The code probably has a field too many or too few",
             {},
             {"size", "bytes", static_cast<double>(built.unread_size)}});
    } else if (auto difference =
                   built.fields.empty() ? std::nullopt : field_difference(layout, built.fields)) {
        found.push_back(std::move(*difference));
    }
    std::ranges::move(value_differences(layout, built.values), std::back_inserter(found));
    return found;
}

std::string sentences(const std::string& first, const Difference& difference)
{
    return first + (difference.detail.empty() ? "" : ". " + difference.detail) + ". " + difference.habit;
}

std::string subject_text(const std::vector<const Layout*>& layouts, Side side)
{
    std::vector<std::string> names;
    names.reserve(layouts.size());
    for (const Layout* layout : layouts) {
        names.push_back(layout->name);
    }
    const auto all = std::ranges::count_if(layouts.front()->channel().layouts,
                                           [&](const Layout* layout) { return layout->may_come_from(side); });
    return names.size() > 3 && std::ssize(names) >= all ? "every message" : listed(names, "and");
}

void add_layout_causes(const Dialect& dialect, Side side, const AsBuilt& stated, const AsBuilt& built,
                       std::vector<Cause>& causes)
{
    std::vector<std::pair<Difference, std::vector<const Layout*>>> groups;
    for (const auto& [index, entry] : built.layouts) {
        const Layout& layout = dialect.layouts[index];
        const std::vector<Difference> known = stated.find(layout) != nullptr
                                                  ? layout_differences(layout, *stated.find(layout))
                                                  : std::vector<Difference>();
        for (Difference& difference : layout_differences(layout, entry)) {
            if (std::ranges::count(known, difference.what, &Difference::what) == 0) {
                const auto group = std::ranges::find(groups, difference.what,
                                                     [](const auto& each) { return each.first.what; });
                (group != groups.end()
                     ? *group
                     : groups.emplace_back(std::move(difference), std::vector<const Layout*>()))
                    .second.push_back(&layout);
            }
        }
    }
    for (auto& [difference, layouts] : groups) {
        const BuiltLayout& first = *built.find(*layouts.front());
        if (layouts.size() > 1 && !difference.detail.empty()) {
            difference.detail.replace(0, 2, layouts.front()->name);
        }
        // The other side cannot even find the next message.
        const bool misframes = kind_of(difference.id).layer == Layer::framing ||
                               difference.id == cause_wrong_size || difference.form.kind == "type" ||
                               first.packing;
        const bool is_values =
            !difference.fields.empty() && (!misframes || difference.id == cause_maze_packing);
        causes.push_back(
            {{.id = difference.id, .flaw = is_values ? Flaw::values : Flaw::bytes, .misleads = !is_values},
             side,
             layouts.front()->transport,
             layouts,
             sentences(fmt::format("In {}{}{}, {}", first.sometimes ? "some " : "",
                                   subject_text(layouts, side), first.sometimes ? " messages" : "",
                                   difference.what),
                       difference),
             difference.what + (layouts.size() == 1 ? layouts.front()->name : ""),
             difference.fields,
             difference.form,
             first.unread_size == 0});
    }
}

} // namespace

std::vector<Cause> causes_of(const Dialect& dialect, Side side, const AsBuilt& stated, const AsBuilt& built)
{
    std::vector<Cause> causes;
    for (const Transport transport : both_transports) {
        for (const Difference& difference :
             wrapping_differences(stated.wrappings[transport], built.wrappings[transport])) {
            causes.push_back({{.id = difference.id, .flaw = Flaw::bytes, .misleads = true},
                              side,
                              transport,
                              {},
                              sentences(difference.what, difference),
                              difference.what});
        }
    }
    add_layout_causes(dialect, side, stated, built, causes);
    if (built.counts_per_type != stated.counts_per_type) {
        const std::string words =
            *built.counts_per_type
                ? "Each message type has a sequence counter of its own, but the spec has one counter for all "
                  "types. So the receiver thinks that new messages are old, and drops them. The code "
                  "probably keeps a counter in each send function"
                : "All message types share one sequence counter, but as Pacshark reads the spec, each type "
                  "has its own. So the receiver sees gaps, and a seq with few bits seems to go backwards. "
                  "The code probably keeps one counter";
        const Transport transport = dialect.channels[Transport::udp] ? Transport::udp : Transport::tcp;
        causes.push_back({{.id = cause_counting, .flaw = Flaw::bytes, .misleads = true},
                          side,
                          transport,
                          {},
                          words,
                          words});
    }
    return causes;
}

Cause other_dialect_cause(const Dialect& dialect, const Dialect& spoken, Side side, Transport transport)
{
    const std::string words = fmt::format(
        "The {} speaks the dialect {}, but the {} expects {}{}", name_of(side), spoken.name,
        name_of(other(side)), dialect.name,
        spoken.encoding.is_original || dialect.encoding.is_original
            ? ". pickle is the original game's protocol, so that program still has the old network code"
            : "");
    return {{.id = cause_other_dialect, .flaw = Flaw::bytes, .misleads = true},
            side,
            transport,
            {},
            words,
            words,
            {},
            {},
            false};
}

Cause text_cause(Side side, Transport transport, Bytes text)
{
    const std::string words =
        fmt::format("The {} sent text{}", name_of(side),
                    text.empty() ? ", which is not shown as it may hold a password" : ": " + excerpt(text));
    return {{.id = cause_text, .flaw = Flaw::bytes, .misleads = true},
            side,
            transport,
            {},
            words,
            "text",
            {},
            {},
            false};
}

} // namespace pacshark
