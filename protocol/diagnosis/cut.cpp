#include "protocol/diagnosis/cut.hpp"

#include <algorithm>
#include <set>

namespace pacshark {

namespace {

// In bits.
constexpr double message_cost = 2;      // so that spare bytes are not taken for messages of their own
constexpr double rare_message_cost = 6; // of one that has no rate, in play or behind another in a datagram
constexpr double junk_cost = 24;
constexpr double junk_byte_cost = 8;
constexpr double flaw_cost = 11; // of a message with a wrong value
constexpr double unchecked_byte_cost = 3;
constexpr double split_cost = 2; // of a short write that ends inside a message

/// That the next message starts where this one ends.
constexpr double bits_for_a_fit = 8;
constexpr double enough_support = 128;

constexpr std::size_t junk_bytes_a_step = 8; // as they are quick to reject
constexpr std::size_t starts_to_look_back = 8;
constexpr double bits_to_find_the_step = 64;
constexpr std::size_t writes_in_a_handshake = 4;

/// How unlikely other bytes are to pass for it, apart from its type and length.
double checked_bits(const Layout& layout)
{
    const Channel& channel = layout.channel();
    const double length_bits = channel.length_field ? layout.fields[*channel.length_field].bits : 0;
    return std::max(layout.evidence - layout.fields[channel.type_field].bits - length_bits, 0.0);
}

/// A message that is not checked must not swallow others for less than they would cost.
double cost_of_unchecked(const Layout& layout, std::size_t size, bool fills_a_datagram, bool has_its_length)
{
    if (layout.size > largest_packed && !has_its_length) {
        return unchecked_byte_cost * static_cast<double>(size);
    }
    return (fills_a_datagram ? message_cost : rare_message_cost + 1) *
           static_cast<double>(size - std::min<std::size_t>(size, layout.size));
}

} // namespace

Cut SentBytes::cut(const Dialect& dialect, const AsBuilt& built, const Range& range) const
{
    Cut cut;
    Message message;
    std::set<std::string_view> edited;
    auto reads_plainly = [&, plain = Message()](Bytes bytes, std::size_t size) mutable {
        const ReadResult result = read_message(dialect, transport, bytes, plain, side);
        return result.status == ReadStatus::ok && result.size == size && !plain.faulty &&
               plain.layout == message.layout;
    };
    std::size_t bytes_read = 0;
    bool is_playing = range.is_in_play;
    for (std::size_t index = range.from.run; index < m_runs.size(); ++index) {
        const ByteRun& run = m_runs[index];
        std::size_t at = index == range.from.run ? range.from.offset : 0;
        auto write_end = run.write_ends.begin();
        // In play, a capture may stop anywhere. A handshake that stops inside a short write is stuck there.
        const bool open_ended =
            run.cut || (transport == Transport::tcp &&
                        (run.write_ends.size() > writes_in_a_handshake || m_runs.size() > 1 || !run.aligned));
        bool in_step = run.aligned || at > 0;
        bool in_junk = false;
        for (double in_a_row = 0; at < run.bytes.size();) {
            if (cut.cost > range.most_cost || cut.failures > range.most_failures ||
                bytes_read > range.most_bytes || cut.messages > range.most_messages) {
                return cut;
            }
            cut.steps += !in_junk || bytes_read % junk_bytes_a_step == 0 ? 1 : 0;
            write_end = std::upper_bound(write_end, run.write_ends.end(), at);
            const Bytes rest = run.bytes.subspan(at);
            TolerantRead reading{{ReadStatus::unknown_type, 0}};
            if (index == 0 && at == 0 && run.aligned && transport == Transport::tcp) {
                reading = {read_preamble(dialect, side, rest.first(*write_end), message)};
            }
            if (reading.status != ReadStatus::ok) {
                reading = read_as_built(dialect, built, transport, side, rest, message);
            }
            const Layout* layout = message.layout;
            if (reading.status == ReadStatus::need_more && !message.faulty &&
                ((open_ended && !in_junk) || (layout != nullptr && layout->short_size == rest.size()))) {
                // An edit that waits for a long message would otherwise explain the rest of the capture.
                cut.cost += unchecked_byte_cost * static_cast<double>(rest.size());
                break;
            }
            if (cut.failures == 0 && in_step) {
                // A long message with wrong values may have swallowed many, so it is kept in sight.
                if (cut.trouble.size() > starts_to_look_back) {
                    cut.trouble.erase(cut.trouble.begin() + (cut.trouble.front().is_suspicious ? 1 : 0));
                }
                cut.trouble.push_back({{index, at},
                                       rest,
                                       *write_end - at,
                                       layout,
                                       is_playing,
                                       message.faulty && reading.size > largest_packed});
            }

            const bool has_own_size =
                reading.is_unread() || (reading.status > ReadStatus::need_more && reading.prefix > 0);
            std::size_t size = reading.size;
            // Stray bytes often read as some message, but a password comes only once.
            const bool is_misplaced =
                layout != nullptr &&
                ((is_playing && layout->rate == 0 && layout->says(pacman::Fact::password)) ||
                 (is_strict && message.faulty));
            if ((reading.status != ReadStatus::ok && !has_own_size) || is_misplaced) {
                size = transport == Transport::udp          ? rest.size()
                       : is_misplaced                       ? std::clamp<std::size_t>(size, 1, rest.size())
                       : dialect.encoding.has_bit_positions ? 1
                                                            : *write_end - at;
                cut.failures += in_step && !in_junk ? 1 : 0;
                cut.cost +=
                    !in_step ? 0 : (in_junk ? 0 : junk_cost) + junk_byte_cost * static_cast<double>(size);
                in_junk = true;
                in_a_row = 0;
            } else if (layout == nullptr) {
                cut.cost += flaw_cost + junk_byte_cost * static_cast<double>(size - reading.prefix) / 2;
                ++cut.flawed;
            } else {
                const bool is_flawed = (has_own_size && !reading.is_unread()) || message.faulty ||
                                       reading.misfit || reading.is_retyped ||
                                       (built.wrappings[transport].length && reading.prefix == 0);
                is_playing =
                    is_playing || layout->says(pacman::Fact::pacman) || layout->says(pacman::Fact::password);
                const bool is_packed = transport == Transport::udp && at > 0;
                size = layout->channel().padded && transport == Transport::udp ? rest.size() : size;
                cut.cost += (layout->rate == 0 && (is_packed || (is_playing && !layout->is_acknowledgement()))
                                 ? rare_message_cost
                                 : message_cost) +
                            (is_flawed ? flaw_cost : 0) +
                            (is_flawed || reading.is_unread()
                                 ? cost_of_unchecked(*layout, size - reading.prefix,
                                                     transport == Transport::udp && size == run.bytes.size(),
                                                     reading.prefix > 0)
                                 : 0) +
                            split_cost *
                                static_cast<double>(
                                    std::lower_bound(write_end, run.write_ends.end(), at + size) - write_end);
                in_a_row = is_flawed ? 0 : in_a_row + layout->evidence;
                in_step = in_step || in_a_row >= bits_to_find_the_step;
                if (cut.support < enough_support && (reading.repaired || reading.prefix > 0) &&
                    (range.edited == nullptr || range.edited == layout) &&
                    edited.insert(as_text(rest.first(size))).second && !reads_plainly(rest, size)) {
                    const double from_values = is_flawed || reading.is_unread() ? 0 : checked_bits(*layout);
                    cut.support_from_values += from_values;
                    cut.support += bits_for_a_fit * (layout->channel().length_field ? 2 : 1) +
                                   (at + size == *write_end ? 8 * reading.prefix : 0) + from_values;
                }
                in_junk = false;
                ++cut.messages;
                cut.flawed += is_flawed || reading.is_unread() ? 1 : 0;
            }
            at += size;
            bytes_read += size;
        }
    }
    cut.trouble.resize(cut.failures > 0 ? cut.trouble.size() : 0);
    return cut;
}

} // namespace pacshark
