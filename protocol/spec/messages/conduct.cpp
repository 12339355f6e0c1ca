#include "protocol/spec/messages/conduct.hpp"

#include <algorithm>
#include <cmath>

namespace pacshark::spec {

namespace {

constexpr double frames_a_second = 60;

/// The one transport that a sentence speaks for.
std::optional<Stated<Transport>> transport_in(const Phrase& text)
{
    const bool has_tcp = text.has("tcp");
    const auto found = text.find("tcp|udp");
    if (!found || (has_tcp && text.has("udp")) ||
        text.find("not|than|instead|unlike|if", std::max<std::size_t>(found->begin, 3) - 3, found->begin)) {
        return std::nullopt;
    }
    return Stated<Transport>{has_tcp ? Transport::tcp : Transport::udp, text.line(found->begin)};
}

std::optional<Stated<double>> rate_in(const Phrase& text)
{
    const auto stated = [&](double rate, std::size_t at) {
        return rate >= 0.5 && rate <= 1000 ? std::optional(Stated<double>{std::round(rate), text.line(at)})
                                           : std::nullopt;
    };
    if (text.has("no|not more than") || text.has("at most") ||
        text.has("resen*|retransmit*|again|until|timeout")) {
        return std::nullopt;
    }
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (text.match("every|each", at) && text.is_digits(at + 1) &&
            text.match("...|..? ms|millisecond*", at + 2)) {
            const std::string_view digits = text.word(at + 1);
            const double whole = static_cast<double>(
                Phrase(std::string(digits.substr(0, digits.find('.'))), 0).number(0).value_or(0));
            const std::size_t point = digits.find('.');
            const double period =
                whole + (point != std::string_view::npos ? (digits[point + 1] - '0' + 0.5) / 10 : 0);
            return period > 0 ? stated(1000 / period, at) : std::nullopt;
        }
        for (const std::string_view pattern :
             {"# times|frames|messages|updates|packets? a|per|every|each|/ second|sec|s", "# fps|hz"}) {
            if (text.match(pattern, at)) {
                return stated(static_cast<double>(*text.number(at)), at);
            }
        }
    }
    const auto each_frame = text.find("every|each|per frame*|tick");
    const auto each_second = text.find("once a|per|every second");
    return each_frame    ? stated(frames_a_second, each_frame->begin)
           : each_second ? stated(1, each_second->begin)
                         : std::nullopt;
}

std::optional<Side> sender_in(const Phrase& text)
{
    const bool from_server = text.has("by|from the? server|host") ||
                             text.match("the? server|host will? send*") ||
                             text.has("server|host - > client|guest");
    const bool from_client = text.has("by|from the? client|guest") ||
                             text.match("the? client|guest will? send*") ||
                             text.has("client|guest - > server|host");
    return from_server == from_client || text.has("both|either|each|vice")
               ? std::nullopt
               : std::optional(from_server ? Side::server : Side::client);
}

void read_ports(Spec& spec)
{
    for (const Phrase& text : spec.sentences) {
        for (auto port = text.find("port|ports ~ #"); port; port = text.find("port|ports ~ #", port->end)) {
            const std::uint64_t number = *text.number(port->end - 1);
            // The transport that is named last before the port, or else first after it.
            std::optional<Found> nearest = text.find("tcp|udp");
            for (auto next = nearest; next && next->begin < port->end;
                 next = text.find("tcp|udp", next->end)) {
                nearest = next;
            }
            const bool is_shared = text.has("tcp and|,|/ udp") || text.has("udp and|,|/ tcp") || !nearest;
            for (const Transport transport : both_transports) {
                if (number >= 80 && number <= UINT16_MAX && !spec.ports[transport] &&
                    (is_shared || text.word(nearest->begin) == name_of(transport))) {
                    spec.ports[transport] = {static_cast<std::uint16_t>(number), text.line(port->end - 1)};
                }
            }
        }
    }
}

/// What is said of all messages: "The protocol runs over TCP".
std::optional<Stated<Transport>> general_transport(const Spec& spec)
{
    std::optional<Stated<Transport>> only;
    for (const bool needs_port : {true, false}) {
        for (const Phrase& text : spec.sentences) {
            const auto is_about = [&](const SpecMessage& message) {
                return (is_capitals(message.name) && mentions(text, message)) ||
                       (text.is(0, "it|this") &&
                        std::ranges::count(message.about, text.line(),
                                           [](const Phrase& each) { return each.line(); }) > 0);
            };
            const bool is_general =
                text.has("tcp|udp") &&
                (needs_port ? text.has("port")
                            : text.has("protocol|all|everything|every|use*|over|connection") &&
                                  std::ranges::none_of(spec.messages, is_about));
            if (is_general) {
                const auto own = transport_in(text);
                if (needs_port && (!own || (only && only->value != own->value))) {
                    return std::nullopt;
                }
                only = only ? only : own;
            }
        }
        if (only) {
            break;
        }
    }
    return only;
}

/// Fills a member from the first sentence or row that names the message, or from the title of a list that
/// does.
template <class Value, class Read>
void read_elsewhere(Spec& spec, const Passages& passages, Value SpecMessage::* member, const Read& read)
{
    Value of_list;
    for (const Passage& passage : passages) {
        const std::vector<Phrase> sentences = passage.words.sentences();
        for (std::size_t at = 0, subject = 0; at < sentences.size(); ++at) {
            const Phrase& sentence = sentences[at];
            subject = sentence.has("these|they|it|this|both") ? subject : at;
            const Value own = read(sentence);
            const bool is_in_the_list = of_list && (passage.is_item || passage.indent > 0);
            for (SpecMessage& message :
                 std::span(spec.messages).first(own || is_in_the_list ? spec.messages.size() : 0)) {
                const auto names_it = [&](const Phrase& text) { return mentions(text, message); };
                if (!(message.*member) &&
                    std::ranges::any_of(std::span(sentences).first(at + 1).subspan(subject), names_it)) {
                    message.*member = own ? own : of_list;
                }
            }
            if (sentence.is(sentence.size() - 1, ":") || passage.heading != 0) {
                of_list = own;
            } else if (!passage.is_item) {
                of_list.reset();
            }
        }
    }
}

} // namespace

bool mentions(const Phrase& text, const SpecMessage& message)
{
    const std::string key = name_key(message.name);
    for (std::size_t at = 0; at < text.size() && !key.empty(); ++at) {
        if (text.word(at)[0] != key[0] || (is_capitals(message.name) && !is_capitals(text.spelling(at)))) {
            continue;
        }
        std::string joined;
        for (std::size_t next = at; joined.size() < key.size() && text.is_word(next); ++next) {
            joined += name_key(text.word(next));
        }
        if (joined == key) {
            return true;
        }
    }
    return false;
}

void read_conduct(Spec& spec, const Passages& passages)
{
    read_ports(spec);
    const auto general = general_transport(spec);
    for (SpecMessage& message : spec.messages) {
        for (const Phrase& sentence : message.about) {
            const auto is_named = [&](const SpecMessage& each) {
                return is_capitals(each.name) && mentions(sentence, each);
            };
            if (!is_named(message) && sentence.find("tcp|udp|#|client|server") &&
                std::ranges::any_of(spec.messages, is_named) && !sentence.has("this")) {
                continue;
            }
            message.transport = message.transport ? message.transport : transport_in(sentence);
            message.rate = message.rate ? message.rate : rate_in(sentence);
            message.from = message.from ? message.from : sender_in(sentence);
        }
        message.transport = general ? general : message.transport;
    }
    read_elsewhere(spec, passages, &SpecMessage::transport, transport_in);
    read_elsewhere(spec, passages, &SpecMessage::rate, rate_in);
}

} // namespace pacshark::spec
