#include "web/engine/engine.hpp"

#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/lua/dissector.hpp"
#include "pcaptools/tests/test_file.hpp"
#include "pcaptools/view/page.hpp"
#include "protocol/base/text.hpp"
#include "reference-game/pacman/peers.hpp"
#include "reference-game/review/review_json.hpp"
#include "reference-game/review/trial.hpp"
#include "web/engine/page_json.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::web {
namespace {

/// Its messages name it as the file that the page offers for download.
std::unique_ptr<Dialect> compile(const std::string& description)
{
    if (description.size() > max_description_size) {
        throw DescriptionError(
            "description", {{1, fmt::format("it is too big; the limit is {} bytes", max_description_size)}});
    }
    std::unique_ptr<Dialect> dialect = parse_dialect(normalised_text(description), "description");
    dialect->path = dialect->name + ".toml";
    return dialect;
}

std::unique_ptr<Dialect> compile_to_send(const std::string& description)
{
    std::unique_ptr<Dialect> dialect = compile(description);
    inspect::require_sendable(dialect.get());
    return dialect;
}

std::string describe(const std::string& description)
{
    try {
        return description_json(*compile(description));
    } catch (const DescriptionError& mistake) {
        return mistake_json(mistake);
    }
}

std::string dissector_for(const std::string& description)
{
    if (description.empty()) {
        return lua::dissector_text(Catalogue::built_in().all());
    }
    return lua::dissector_text(Catalogue(compile(description)).all());
}

struct CaptureText final : packet::FrameSink {
    std::string file{as_text(packet::pcap_header(packet::LinkType::ethernet))};

    void frame(const packet::Frame& frame) override
    {
        file.append(as_text(packet::pcap_record_header(frame))).append(as_text(frame.bytes));
    }
};

/// `request` has a network, a seed, and for a review's game its players and where it is seen.
std::string play(const Dialect& dialect, std::span<const std::string> request)
{
    const auto networks = game::networks_for(dialect);
    const auto network = std::ranges::find(networks, request[0], &game::TrialNetwork::name);
    const std::optional<std::uint64_t> number = number_in<std::uint64_t>(request[1]);
    if (network == networks.end() || !number) {
        throw Error("a game needs one of the networks, and a whole number as its seed");
    }
    game::require_playable(dialect);
    CaptureText capture;
    packet::SocketTap tap(capture);
    game::BeliefComparison comparison(dialect);
    game::TrialGame trial{*network, *number};
    if (const auto players = std::ranges::find(game::players_names, request[2]);
        players != game::players_names.end()) {
        trial.players = static_cast<game::Players>(players - game::players_names.begin());
        trial.seen_by = request[3] == name_of(Side::server) ? Side::server : Side::client;
    }
    game::play_trial(comparison, dialect, trial, &tap);
    return std::move(capture.file);
}

} // namespace

Engine::Strings Engine::run(const Strings& request)
{
    const std::string& job = request.at(0);
    if (job == "setup") {
        return {setup_json()};
    }
    if (job == "text") {
        return {normalised_text(request.at(1))};
    }
    if (job == "describe") {
        return {describe(request.at(1))};
    }
    if (job == "lua") {
        return {dissector_for(request.at(1))};
    }
    if (job == "tests") {
        return {python::test_file_for(*compile_to_send(request.at(1)))};
    }
    if (job == "review") {
        const std::unique_ptr<Dialect> dialect = compile_to_send(request.at(1));
        return {game::review_json(game::review(*dialect, m_progress), *dialect, dialect->path)};
    }
    if (job == "play") {
        const std::unique_ptr<Dialect> dialect = compile_to_send(request.at(1));
        return {play(*dialect, Strings{request.at(2), request.at(3), request.at(4), request.at(5)}),
                dialect->name};
    }
    if (job == "open") {
        open(request);
        return {};
    }
    if (job == "read") {
        return capture().read(as_bytes(request.at(1))) ? Strings{} : Strings{"enough"};
    }
    if (job == "close") {
        return close(request.at(1));
    }
    if (job == "refuse") {
        return {check_json({.path = request.at(1), .failure = request.at(2)}, ""), ""};
    }
    throw Error("there is no job " + escaped(job));
}

void Engine::open(const Strings& request)
{
    const std::string& name = request.at(2);
    const std::string& description = request.at(3);
    m_capture.reset();
    const Catalogue* catalogue = &Catalogue::built_in();
    const Dialect* dialect = name.empty() ? nullptr : &catalogue->dialect(name);
    if (!description.empty()) {
        catalogue = &m_catalogue.emplace();
        dialect = &m_catalogue->replace(compile(description));
    }
    m_capture.emplace(request.at(1), *catalogue, dialect,
                      number_in<std::uint32_t>(request.at(4)).value_or(0));
}

Engine::Strings Engine::close(const std::string& trouble)
{
    using Unpacking = CaptureParser::Unpacking;
    if (!capture().finish(trouble.empty()    ? Unpacking::whole
                          : trouble == "cut" ? Unpacking::cut_short
                                             : Unpacking::damaged)) {
        return {};
    }
    Strings reply{check_json(capture().report(), capture().why_no_replay()), ""};
    if (const view::Recording* recording = capture().recording()) {
        reply.back() = as_text(view::page_block(*recording, std::nullopt));
    }
    m_capture.reset();
    return reply;
}

CaptureCheck& Engine::capture()
{
    if (!m_capture) {
        throw Error("no capture is open");
    }
    return *m_capture;
}

} // namespace pacshark::web
