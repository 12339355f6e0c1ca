#include "protocol/analysis/datagram_matching.hpp"

#include "protocol/detection/detection.hpp"
#include "protocol/framing/byte_swaps.hpp"
#include "protocol/games/pacman/event_reader.hpp"

#include <algorithm>

namespace pacshark {

bool reads_exactly(const Dialect& dialect, const Datagram& datagram)
{
    const Trial trial = TolerantReader(Transport::udp).trial(dialect, datagram.payload);
    return trial.end == Trial::End::exact || (trial.sound() && trial.messages > 0 && datagram.missing > 0);
}

const Dialect* dialect_with_datagrams(const SessionAnalyser& session, const Datagram& datagram, bool suspect)
{
    const Route& route = datagram.route;
    for (const Dialect* dialect : session.choice().candidates()) {
        if (!dialect->channels[Transport::udp]) {
            continue;
        }
        const bool at_home = is_home_port(*dialect, Transport::udp, route.to.port) ||
                             is_home_port(*dialect, Transport::udp, route.from.port);
        const bool usual_size =
            std::ranges::any_of(dialect->channels[Transport::udp]->layouts, [&](const Layout* layout) {
                return layout->size == datagram.payload.size();
            });
        const bool awaited = !session.has_datagrams_from(sender_of(route, session, *dialect));
        if ((at_home && (awaited ? usual_size || !suspect : usual_size && !suspect)) ||
            ((awaited || !suspect) && reads_exactly(*dialect, datagram))) {
            return dialect;
        }
    }
    return nullptr;
}

Side sender_of(const Route& route, const SessionAnalyser& session, const Dialect& dialect)
{
    const int port = dialect.udp_port_beside(session.summary().peers[Side::server].port);
    const auto likeness = [&](const Endpoint& end) {
        return 2 * (end.address == session.summary().peers[Side::server].address) + (end.port == port);
    };
    return likeness(route.from) > likeness(route.to) ? Side::server : Side::client;
}

bool starts_game(const Dialect& dialect, Bytes payload, const AsBuilt& built)
{
    TolerantReader reader(Transport::udp);
    const bool is_rebuilt = built.moves_bits(dialect, Transport::udp);
    reader.set_built(is_rebuilt ? &built : nullptr);
    Message sent;
    const bool is_whole = (!is_rebuilt && reader.trial(dialect, payload).end != Trial::End::exact &&
                           !reader.guess_prefix(dialect, payload).found &&
                           read_swapped(dialect, Transport::udp, payload, sent)) ||
                          reader.read(dialect, payload, sent).status == ReadStatus::ok;
    ValueMender mender;
    const Message* mended = is_whole ? mender.mend(sent, built) : nullptr;
    const Message& message = mended != nullptr ? *mended : sent;
    if (message.layout == nullptr || !message.layout->opens || message.layout->sender_field) {
        return false;
    }
    const std::optional<std::size_t> seq = message.layout->seq_field;
    const std::optional<pacman::Event> square = pacman::find_event(message, pacman::Fact::square);
    return !(seq && *seq < message.values.size() && message.values[*seq].raw > 1) &&
           !(square && (square->get(pacman::Slot::column) > 0 || square->get(pacman::Slot::row) > 0));
}

const Layout* first_layout(const Dialect& dialect, Bytes payload)
{
    Message message;
    return read_message(dialect, Transport::udp, payload, message).status == ReadStatus::ok ? message.layout
                                                                                            : nullptr;
}

bool acknowledges(const Dialect& dialect, Bytes payload)
{
    const Layout* layout = first_layout(dialect, payload);
    return layout != nullptr && layout->is_acknowledgement();
}

ConnectionInfo guess_ends(const Dialect& dialect, const Datagram& datagram)
{
    const Route& route = datagram.route;
    const std::uint16_t port = dialect.channels[Transport::udp]->port;
    const bool from_start =
        dialect.first_transport() == Transport::udp && starts_game(dialect, datagram.payload);
    bool from_server = route.from.port == port && route.to.port != port;
    if ((route.from.port == port) == (route.to.port == port) && !from_start) {
        from_server = route.from < route.to; // a guess that at least does not depend on who spoke first
    }
    from_server = from_server && !route.to.address.is_multicast();
    return {from_server ? route.to : route.from, from_server ? route.from : route.to, from_start};
}

} // namespace pacshark
