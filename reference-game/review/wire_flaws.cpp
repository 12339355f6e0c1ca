// Looks at each message as the bytes that it is sent as.
#include "protocol/base/error.hpp"
#include "protocol/codec/decoder.hpp"
#include "protocol/games/pacman/event_writer.hpp"
#include "protocol/games/pacman/handshake.hpp"
#include "protocol/games/pacman/password.hpp"
#include "reference-game/pacman/levels.hpp"
#include "reference-game/review/shortfalls.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game {

namespace {

/// What Ethernet's 1,500 bytes leave after the headers of IP and UDP.
constexpr std::size_t largest_whole_datagram = 1472;

/// The longest that a game sends.
ByteBuffer sample_of(const Layout& layout, const Levels& levels)
{
    pacman::EventWriter writer(*layout.dialect, layout.from.value_or(Side::client));
    writer.password = pacman::chosen_password(*layout.dialect);
    if (!layout.says_maze()) {
        return writer.write(layout).encode();
    }
    ByteBuffer longest;
    for (const Level& level : levels) {
        for (const MessageBuilder& part : writer.write_maze(layout, level.maze)) {
            longest = std::max(longest, part.encode(), [](Bytes a, Bytes b) { return a.size() < b.size(); });
        }
    }
    return longest;
}

std::optional<Shortfall> loose_bits(const Layout& layout)
{
    if (layout.fills_bytes) {
        return std::nullopt;
    }
    if (!layout.fixed_size) {
        return Shortfall{"not_whole_bytes",
                         layout.name + " can end inside a byte, and nothing says how that byte is filled.",
                         "add unused bits, so that each element and the rest are whole bytes", &layout};
    }
    const Field& added = layout.fields.back();
    return Shortfall{"not_whole_bytes",
                     fmt::format("{} has {} bits, and nothing says how it is filled to whole bytes.",
                                 layout.name, *added.offset),
                     fmt::format("add _:{} to its fields", added.bits), &layout};
}

std::optional<Shortfall> fragments(const Layout& layout, Bytes sample)
{
    if (layout.transport != Transport::udp || sample.size() <= largest_whole_datagram) {
        return std::nullopt;
    }
    return Shortfall{
        "fragmented",
        fmt::format("{} is a datagram of {} bytes, but one packet holds only {}. So it is sent in "
                    "fragments, and one lost fragment loses it all.",
                    layout.name, sample.size(), largest_whole_datagram),
        "make it smaller, send it in parts, or send it over TCP", &layout};
}

/// Whether its sender's next message may follow at once, with no answer in between.
bool may_be_followed(const Layout& preamble)
{
    const Side sender = preamble.from.value_or(Side::client);
    const std::vector<pacman::HandshakeStep> steps = pacman::plan_handshake(*preamble.dialect, sender);
    const auto own = std::ranges::find(steps, &preamble, &pacman::HandshakeStep::layout);
    return own == steps.end() || own + 1 == steps.end() || own[1].sender == sender;
}

/// One read may hold two messages, so the first must show where it ends.
std::optional<Shortfall> endless(const Layout& layout, Bytes sample)
{
    if (layout.transport != Transport::tcp || (layout.preamble && !may_be_followed(layout))) {
        return std::nullopt;
    }
    ByteBuffer twice(sample.begin(), sample.end());
    append(twice, sample);
    Message message;
    const ReadResult first =
        layout.preamble ? read_preamble(*layout.dialect, layout.from.value_or(Side::client), twice, message)
                        : read_message(*layout.dialect, Transport::tcp, twice, message, layout.from);
    if (first.status == ReadStatus::ok && first.size == sample.size()) {
        return std::nullopt;
    }
    return Shortfall{"framing",
                     fmt::format("A receiver cannot tell where {} ends, so it cannot cut the TCP stream into "
                                 "messages.",
                                 layout.name),
                     "give it a fixed size, a length, or an end mark that cannot be inside it", &layout};
}

} // namespace

Shortfalls wire_flaws_of(const Dialect& dialect)
{
    const Levels levels = load_levels("", dialect.meaning.maze.shape);
    Shortfalls found;
    for (const Layout& layout : dialect.layouts) {
        try {
            const ByteBuffer sample = sample_of(layout, levels);
            for (const auto& flaw :
                 {loose_bits(layout), fragments(layout, sample), endless(layout, sample)}) {
                if (flaw) {
                    found.push_back(*flaw);
                }
            }
        } catch (const Error& error) {
            found.push_back(
                {"framing", fmt::format("{} cannot be sent: {}.", layout.name, error.what()), "", &layout});
        }
    }
    return found;
}

} // namespace pacshark::game
