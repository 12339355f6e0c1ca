#include "reference-game/setup/exercise.hpp"

#include "pcaptools/packet/demultiplexer.hpp"
#include "protocol/analysis/analyser.hpp"
#include "protocol/base/error.hpp"
#include "protocol/diagnosis/cause_wording.hpp"
#include "reference-game/faults/planted_fault.hpp"
#include "reference-game/network/simulated.hpp"
#include "reference-game/setup/match.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game {
namespace {

constexpr int most_trials = 60;
/// The search reads only the start of a session, so a longer trial would show no more.
constexpr Duration longest_trial = std::chrono::minutes(3);

/// The edits of one kind for one type of message.
struct Choices {
    const Layout* layout;
    std::vector<BuiltLayout> edits;
};

class ClientValues final : public Observer {
public:
    void on_piece(const Piece& piece) override
    {
        if (piece.kind == PieceKind::message && piece.from == Side::client) {
            by_layout[piece.message->layout->index].add(*piece.message);
        }
    }

    std::map<std::uint16_t, SeenValues> by_layout;
};

void play(Settings settings, const Impairment& impairment, const Fault* fault, Analyser& analyser)
{
    settings.duration = settings.duration ? std::min(*settings.duration, longest_trial) : settings.duration;
    packet::Demultiplexer capture(analyser);
    packet::SocketTap tap(capture);
    const auto network = simulated_network({settings.seed, impairment, &tap});
    MatchSetup(settings, fault).add_simulated(*network);
    network->run();
    capture.finish();
    analyser.finish();
}

/// In an order that is the same for every seed.
std::vector<Choices> all_choices(const Catalogue& catalogue, const Settings& settings,
                                 const Impairment& impairment)
{
    ClientValues values;
    Analyser analyser(catalogue, {settings.dialect}, values);
    play(settings, impairment, nullptr, analyser);
    std::vector<Choices> all;
    for (const auto& [index, seen] : values.by_layout) {
        const Layout& layout = settings.dialect->layouts[index];
        for (std::vector<BuiltLayout>& edits : plantable_edits(layout, seen)) {
            if (!edits.empty()) {
                all.push_back({&layout, std::move(edits)});
            }
        }
    }
    return all;
}

/// The one finding above a note, if that is all there is.
std::optional<Finding> only_fault(const Analyser& analyser)
{
    const std::vector<const Session*> sessions = analyser.sessions();
    std::vector<Finding> faults =
        sessions.size() == 1 ? sessions.front()->findings() : std::vector<Finding>();
    std::erase_if(faults, [](const Finding& finding) { return finding.severity == Severity::note; });
    return faults.size() == 1 ? std::optional(faults.front()) : std::nullopt;
}

} // namespace

Exercise::Exercise(const Catalogue& catalogue, const Settings& settings, const Impairment& impairment)
    : m_fault(planted_fault(m_built))
{
    const std::vector<Choices> all = all_choices(catalogue, settings, impairment);
    Random random(settings.seed);
    for (int trial = 0; trial < most_trials && !all.empty(); ++trial) {
        // By kind first, or nearly every mistake would be in the message with the most fields.
        const Choices& choices = all[random.below(static_cast<int>(all.size()))];
        m_built.layouts = {
            {choices.layout->index, choices.edits[random.below(static_cast<int>(choices.edits.size()))]}};
        const std::vector<ProvenCause> planted = causes_of(*settings.dialect, Side::client, {}, m_built);
        if (planted.size() != 1) {
            continue;
        }
        Observer nobody;
        Analyser analyser(catalogue, {.diagnose = true}, nobody);
        play(settings, impairment, &m_fault, analyser);
        if (const auto found = only_fault(analyser); found && found->message == planted.front().words) {
            m_answer = fmt::format("frame {}, {}: {}", found->first.frame, kind_of(found->id).name,
                                   planted.front().words);
            return;
        }
    }
    throw Error(
        fmt::format("no mistake that could be found was drawn for this game in {}. It needs messages that "
                    "are fixed lists of numbers, and some seconds of play; try a longer --duration",
                    settings.dialect->name));
}

} // namespace pacshark::game
