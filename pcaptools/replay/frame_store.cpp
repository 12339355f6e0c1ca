#include "pcaptools/replay/frame_store.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/inspect/reading.hpp"
#include "pcaptools/inspect/settled_pieces.hpp"
#include "pcaptools/io/capture_reader.hpp"
#include "protocol/base/error.hpp"

#include <fmt/format.h>

namespace pacshark::replay {

using namespace packet;

namespace {

/// Tells the frames of the selected games from the others, their handshakes and acknowledgements included.
class GameFilter {
public:
    explicit GameFilter(const Selection& selection);

    bool admits(const Frame& frame, std::uint32_t number);

private:
    /// From this frame on, a route carried a game that is wanted, or one that is not.
    using Uses = std::map<std::uint32_t, bool>;

    std::optional<bool> check(const IpPacket& packet, std::uint32_t number) const;
    void note(const Route& route, Transport transport, std::uint32_t frame, bool wanted);

    PerTransport<std::unordered_map<Route, Uses, Route::Hash>> m_routes;
    std::map<std::pair<Address, std::uint32_t>, bool> m_fragmented; // by sender and identification
};

GameFilter::GameFilter(const Selection& selection)
{
    if (selection.file == "-") {
        throw Error(
            "--interface with --session or --side reads the capture twice, so it needs a file, not a pipe");
    }
    inspect::SettledPieces pieces([&](const Piece& piece) {
        const auto wanted = [&](Side side) {
            return selection.session.value_or(piece.session->number()) == piece.session->number() &&
                   selection.side.value_or(side) == side;
        };
        note(piece.route, piece.transport, piece.stamp.frame, wanted(piece.from));
        if (piece.transport == Transport::tcp) {
            note(piece.route.reversed(), piece.transport, piece.stamp.frame, wanted(other(piece.from)));
        }
    });
    Analyser analyser(inspect::known_dialects(), {inspect::chosen_dialect(selection.dialect)}, pieces);
    inspect::read_games(selection.file, analyser);
    pieces.finish();
    inspect::session_numbered(analyser, selection.session.value_or(1));
}

void GameFilter::note(const Route& route, Transport transport, std::uint32_t frame, bool wanted)
{
    Uses& uses = m_routes[transport][route];
    if (uses.empty() || uses.rbegin()->second != wanted) {
        uses[uses.empty() ? 0 : frame] = wanted;
    }
}

std::optional<bool> GameFilter::check(const IpPacket& packet, std::uint32_t number) const
{
    if ((packet.protocol != ip_tcp && packet.protocol != ip_udp) || packet.payload.size() < 4) {
        return std::nullopt;
    }
    const auto& routes = m_routes[packet.protocol == ip_tcp ? Transport::tcp : Transport::udp];
    const auto found =
        routes.find({{packet.from, load16(packet.payload.data())}, {packet.to, load16(&packet.payload[2])}});
    return found == routes.end() ? std::nullopt
                                 : std::optional(std::prev(found->second.upper_bound(number))->second);
}

bool GameFilter::admits(const Frame& frame, std::uint32_t number)
{
    IpPacket packet;
    if (!parse_ip(frame, packet)) {
        return false;
    }
    // Only the first fragment has the ports.
    if (packet.fragment_offset != 0) {
        return m_fragmented[{packet.from, packet.identification}];
    }
    IpPacket inner = packet;
    while (enter_tunnel(inner)) {
    }
    const bool wanted = inner.fragment_offset != 0 ? m_fragmented[{inner.from, inner.identification}]
                                                   : check(inner, number).value_or(false);
    for (const IpPacket* layer : {&packet, &inner}) {
        if (layer->more_fragments) {
            m_fragmented[{layer->from, layer->identification}] = wanted;
        }
    }
    return wanted;
}

struct Loader : FrameSink {
    FrameStore store;
    std::vector<std::uint32_t> sizes;
    std::uint32_t number = 0;

    void frame(const Frame& frame) override
    {
        check_loaded_size(store.storage.size() + sizes.size() * (sizeof(Bytes) + sizeof(Stamp)));
        append(store.storage, frame.bytes);
        sizes.push_back(frame.bytes.size());
        store.stamps.push_back({number, frame.time});
    }

    FrameStore finish()
    {
        const std::uint8_t* at = store.storage.data();
        for (const std::uint32_t size : sizes) {
            store.frames.emplace_back(at, size);
            at += size;
        }
        return std::move(store);
    }
};

} // namespace

FrameStore load_frames(const Selection& selection, Rewriter& rewriter, ReplayOutcome& outcome)
{
    std::optional<GameFilter> filter;
    if (selection.session || selection.side) {
        filter.emplace(selection);
    }
    io::CaptureReader file = inspect::open_named(selection.file);
    Loader loader;
    while (const Frame* frame = file.next()) {
        loader.number = file.frames();
        if (!selection.holds({loader.number, frame->time}, file.origin())) {
            ++outcome.skipped["outside the range"];
        } else if (filter && !filter->admits(*frame, loader.number)) {
            ++outcome.skipped["of another session or side"];
        } else {
            rewriter.rewrite(*frame, loader);
        }
    }
    const std::string name = inspect::shown_path(selection.file);
    for (const std::string& warning : filter ? std::vector<std::string>{} : file.warnings()) {
        cli::warn(fmt::format("{}: warning: {}", name, warning));
    }
    if (loader.sizes.empty()) {
        throw Error(
            fmt::format("{}: there are no frames to send{}", name,
                        outcome.skipped.empty() ? "" : "; skipped as " + reasons_text(outcome.skipped)));
    }
    return loader.finish();
}

} // namespace pacshark::replay
