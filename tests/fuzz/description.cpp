// Descriptions, and all that is done with one that loads. The input is its text, then events.
#include "pcaptools/dialects/reference.hpp"
#include "pcaptools/dialects/understanding.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/message_builder.hpp"
#include "reference-game/network/simulated.hpp"
#include "reference-game/pacman/peers.hpp"
#include "reference-game/review/shortfalls.hpp"
#include "reference-game/setup/match.hpp"
#include "tests/fuzz/exercise.hpp"

#include <random>

namespace pacshark::fuzz {
namespace {

constexpr std::size_t most_messages_tried = 64;

/// A changed description soon makes nonsense of the input's own events, so these are made to fit it.
Events damaged(Events events, std::minstd_rand& random)
{
    constexpr std::size_t damaged_bytes = 24;
    for (Event& event : events) {
        event.payload.resize(event.payload.size() + (random() % 4 == 0 ? random() % damaged_bytes : 0));
        for (unsigned i = 0; i < 3 && !event.payload.empty(); ++i) {
            event.payload[random() % std::min(event.payload.size(), damaged_bytes)] ^= 1 << random() % 8;
        }
    }
    events.erase(events.begin());
    return events;
}

/// The handshake, and the first moments of play.
void play(const Dialect& dialect)
{
    constexpr unsigned most_steps = 300;
    game::require_playable(dialect);
    const auto levels =
        std::make_shared<game::Levels>(game::load_levels("small", dialect.meaning.maze.shape));
    for (const game::Shortfall& shortfall : game::shortfalls_of(dialect)) {
        require_harmless(shortfall.text + shortfall.fix);
    }
    unsigned steps = 0;
    const auto network = game::simulated_network({
        .log = [](Time, std::string_view, std::string_view line) { require_harmless(line); },
        .interrupted = [&] { return ++steps > most_steps; },
    });
    const game::MatchSetup match({.dialect = &dialect, .levels = levels}, nullptr);
    match.add_simulated(*network);
    network->run();
}

void use(const Catalogue& catalogue, const Dialect& dialect, const Events& given)
{
    dialects::ManualPage page;
    dialects::describe_dialect(dialect, 1, page);
    dialects::describe_understanding(dialect, page);
    require_harmless(laid_out(page, dialects::TextFormat::terminal));
    accepts([&] { play(dialect); });

    std::minstd_rand random(dialect.source.size());
    Events events = every_message(dialect);
    events.resize(std::min(events.size(), most_messages_tried));
    for (const Events& more : {damaged(events, random), given}) {
        events.insert(events.end(), more.begin(), more.end());
    }
    for (const Event& event : events) {
        const Transport transport = event.kind == Event::Kind::data ? Transport::tcp : Transport::udp;
        if (dialect.channels[transport]) {
            read_and_rewrite(dialect, transport, event.payload);
        }
    }
    analyse(catalogue, dialect, {random() % 2 == 0 ? &dialect : nullptr, true}, {}, events);
}

void run(Bytes input)
{
    const Inputs parts = parts_of(input);
    const Bytes text = parts.empty() ? Bytes{} : parts.front();
    std::unique_ptr<Dialect> dialect;
    if (!accepts([&] { dialect = parse_dialect(normalised_text(as_text(text)), "fuzz.toml"); })) {
        return;
    }
    Catalogue catalogue(std::move(dialect));
    use(catalogue, *catalogue.all().back(), events_of(input.subspan(text.size())));
}

Inputs seeds()
{
    Inputs inputs = contents_of("protocol/dialects", ".toml");
    for (const char* folder : {"samples", "tests/stored"}) {
        std::ranges::copy(contents_of(folder, ".toml"), std::back_inserter(inputs));
    }
    return inputs;
}

} // namespace

const Target description_target{"description", run, seeds};

} // namespace pacshark::fuzz
