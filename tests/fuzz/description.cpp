// Descriptions, and all that is done with one that loads. The input is its text, then events.
#include "pcaptools/dialects/reference.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/message_builder.hpp"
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

void use(const Catalogue& catalogue, const Dialect& dialect, const Events& given)
{
    dialects::ManualPage page(dialects::ManualPage::Format::terminal);
    dialects::describe_dialect(dialect, 1, page);
    require_harmless(page.text());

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
    for (const ByteBuffer& sample : contents_of("samples", ".toml")) {
        inputs.push_back(sample);
    }
    return inputs;
}

} // namespace

const Target description_target{"description", run, seeds};

} // namespace pacshark::fuzz
