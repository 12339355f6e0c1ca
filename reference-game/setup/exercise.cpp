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

constexpr std::size_t most_trials = 60;
/// The search reads only the start of a session, so a longer trial would show no more.
constexpr Duration longest_trial = std::chrono::minutes(3);

/// The mistakes are dealt into this many hands, and a seed draws from its own first. So seeds in a row get
/// different ones, which independent draws would not ensure.
constexpr std::uint64_t hands = 37;
/// Of one kind of edit in one type of message. Otherwise nearly all would be in the message with the most
/// fields.
constexpr int most_of_a_kind = 2;

struct Edit {
    AsBuilt built;
    std::string words;
    bool is_in_hand;
};

/// Notices the first message whose bytes are not what was meant.
class FirstMistake final : public Observer {
public:
    void on_rereading(const Session&) override { frame = 0; }
    void on_piece(const Piece& piece) override
    {
        if (frame == 0 && piece.message != nullptr && !std::ranges::equal(piece.wire, piece.message->bytes)) {
            frame = piece.stamp.frame;
        }
    }

    std::uint32_t frame = 0;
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

void shuffle(auto& items, Random& random)
{
    for (std::size_t left = items.size(); left > 1; --left) {
        std::swap(items[left - 1], items[random.below(static_cast<int>(left))]);
    }
}

std::uint64_t hand_of(std::string_view words)
{
    std::uint64_t hash = 0;
    for (const std::uint8_t byte : as_bytes(words)) {
        hash = Random(hash + byte).next();
    }
    return hash % hands;
}

/// In the order in which to try them.
std::vector<Edit> draw_edits(const Catalogue& catalogue, const Settings& settings,
                             const Impairment& impairment)
{
    ClientValues values;
    Analyser analyser(catalogue, {settings.dialect}, values);
    play(settings, impairment, nullptr, analyser);
    Random random(settings.seed);
    std::vector<Edit> drawn;
    for (const auto& [index, seen] : values.by_layout) {
        for (std::vector<BuiltLayout>& kind : plantable_edits(settings.dialect->layouts[index], seen)) {
            shuffle(kind, random);
            std::map<bool, int> taken;
            for (BuiltLayout& layout : kind) {
                AsBuilt built{.layouts = {{index, std::move(layout)}}};
                const std::vector<Cause> causes = causes_of(*settings.dialect, Side::client, {}, built);
                const bool is_in_hand =
                    causes.size() == 1 && hand_of(causes.front().words) == settings.seed % hands;
                if (causes.size() == 1 && taken[is_in_hand]++ < most_of_a_kind) {
                    drawn.push_back({std::move(built), causes.front().words, is_in_hand});
                }
            }
        }
    }
    shuffle(drawn, random);
    std::ranges::stable_partition(drawn, &Edit::is_in_hand);
    drawn.resize(std::min(drawn.size(), most_trials));
    return drawn;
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
    for (const Edit& edit : draw_edits(catalogue, settings, impairment)) {
        m_built = edit.built;
        FirstMistake first;
        Analyser analyser(catalogue, {.diagnose = true}, first);
        play(settings, impairment, &m_fault, analyser);
        if (const auto found = only_fault(analyser);
            found && found->message == edit.words && first.frame != 0) {
            m_answer = fmt::format("frame {}, {}: {}", first.frame, kind_of(found->id).name, edit.words);
            return;
        }
    }
    throw Error(fmt::format(
        "--fault random found no mistake that pacshark check can name in this {} game. It needs messages "
        "that are fixed lists of numbers, and some seconds of play; try a longer --duration",
        settings.dialect->name));
}

} // namespace pacshark::game
