#include "protocol/detection/detection.hpp"

#include "protocol/framing/tolerant_reader.hpp"

#include <algorithm>

namespace pacshark {

namespace {

/// How well a dialect explains a datagram, worst first.
enum class DatagramFit : std::uint8_t { none, loose, mistaken, clean };

constexpr std::uint16_t first_unprivileged_port = 1024;
constexpr double handshake_bits = 12;
constexpr std::size_t largest_swapped_datagram = 64;

bool on_home_port(const Dialect& dialect, const Route& route)
{
    // As in Wireshark, a well-known port says more than ours does: a DNS query can come from 5432.
    const bool well_known_peer = std::min(route.from.port, route.to.port) < first_unprivileged_port &&
                                 dialect.channels[Transport::udp]->port >= first_unprivileged_port;
    return !well_known_peer && (is_home_port(dialect, Transport::udp, route.from.port) ||
                                is_home_port(dialect, Transport::udp, route.to.port));
}

bool on_usual_port(const Dialect& dialect, const Route& route)
{
    return dialect.channels[Transport::udp]->port == route.to.port;
}

/// Zeros pass for most fields, so on a strange port a name must not be empty.
bool has_its_text(const Message& message)
{
    return std::none_of(message.values.begin(), message.values.end(), [&](const Value& value) {
        return value.field->kind == FieldKind::text && message.text(value).empty();
    });
}

DatagramFit match_anywhere(const Dialect& dialect, const Datagram& datagram)
{
    thread_local Message message; // every unclaimed datagram comes this way, so spare it the allocation
    const ReadResult result = read_message(dialect, Transport::udp, datagram.payload, message);
    if (result.status != ReadStatus::ok || !message.layout->opens || !has_its_text(message)) {
        return DatagramFit::none;
    }
    if (message.faulty) {
        return on_usual_port(dialect, datagram.route) && result.size == datagram.payload.size()
                   ? DatagramFit::loose
                   : DatagramFit::none;
    }
    const Trial trial = TolerantReader(Transport::udp).trial(dialect, datagram.payload);
    const bool all_alike =
        dialect.channels[Transport::udp]->padded || trial.messages * result.size == trial.size;
    return trial.end == Trial::End::exact && all_alike && trial.first_bits >= handshake_bits
               ? DatagramFit::clean
               : DatagramFit::none;
}

DatagramFit match_at_home(const Dialect& dialect, const Datagram& datagram)
{
    const Bytes payload = datagram.payload;
    TolerantReader reader(Transport::udp);
    const Trial clean = reader.trial(dialect, payload);
    if (clean.end == Trial::End::exact || (clean.sound() && clean.first != nullptr && datagram.missing > 0)) {
        return DatagramFit::clean;
    }
    const Trial tolerant = reader.trial(dialect, payload, {.faults = 4});
    const bool cut_first_message =
        tolerant.end == Trial::End::partial && tolerant.size == 0 && tolerant.first != nullptr;
    const bool junk_after_one = clean.messages == 1 && payload.size() <= 2 * clean.size;
    if (tolerant.end == Trial::End::exact || cut_first_message || junk_after_one) {
        return DatagramFit::loose;
    }
    const bool swapped = payload.size() <= largest_swapped_datagram &&
                         !reader.swaps().explanations(dialect, Transport::udp, payload).empty();
    const bool mistaken = swapped || reader.misplaced(dialect, payload) != nullptr ||
                          reader.learn_prefix(dialect, payload, true).found;
    return mistaken ? DatagramFit::mistaken : DatagramFit::none;
}

} // namespace

const Dialect* detect_datagram(const DetectionScope& scope, const Datagram& datagram)
{
    const Dialect* best = nullptr;
    DatagramFit best_match = DatagramFit::none;
    for (const Dialect* dialect : scope.dialects) {
        if (!dialect->channels[Transport::udp]) {
            continue;
        }
        const bool forced_here = scope.force != ForceMode::none && on_usual_port(*dialect, datagram.route);
        const bool home =
            on_home_port(*dialect, datagram.route) || forced_here || scope.force == ForceMode::always;
        DatagramFit match = home ? match_at_home(*dialect, datagram) : match_anywhere(*dialect, datagram);
        if (home && scope.force != ForceMode::none) {
            match = std::max(match, DatagramFit::loose);
        }
        if (match > best_match) {
            best = dialect;
            best_match = match;
        }
    }
    return best;
}

bool reads_exactly(const Dialect& dialect, const Datagram& datagram)
{
    return TolerantReader(Transport::udp).trial(dialect, datagram.payload).end == Trial::End::exact;
}

bool fits_session(const Dialect& dialect, const Datagram& datagram)
{
    if (!dialect.channels[Transport::udp]) {
        return false;
    }
    return is_home_port(dialect, Transport::udp, datagram.route.to.port) ||
           is_home_port(dialect, Transport::udp, datagram.route.from.port) ||
           reads_exactly(dialect, datagram);
}

} // namespace pacshark
