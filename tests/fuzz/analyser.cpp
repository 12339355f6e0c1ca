// Detection, framing and analysis. The input is a byte of options, then events.
#include "tests/fuzz/exercise.hpp"

namespace pacshark::fuzz {
namespace {

constexpr std::uint8_t dialect_bits = 0x3f;
constexpr std::uint8_t forced_bit = 0x40;
constexpr std::uint8_t force_bit = 0x80;

void run(Bytes input)
{
    const Catalogue& catalogue = Catalogue::built_in();
    const std::uint8_t options = take_byte(input);
    const Dialect& home = *catalogue.all()[(options & dialect_bits) % catalogue.all().size()];
    analyse(catalogue, home, {(options & forced_bit) != 0 ? &home : nullptr, true},
            (options & force_bit) != 0 ? Hint{home.protocol, true} : Hint{}, events_of(input));
}

Inputs seeds()
{
    const Catalogue& catalogue = Catalogue::built_in();
    Inputs inputs;
    const auto add = [&](std::size_t options, const Events& events) {
        append(inputs.emplace_back(1, options), spelled(events));
    };
    for (const Events& events : sample_events()) {
        add(catalogue.dialect(events.front().kind == Event::Kind::datagram ? "udp" : "hybrid").index, events);
    }
    for (const Dialect* dialect : catalogue.all()) {
        add(dialect->index, every_message(*dialect));
        add(dialect->index | forced_bit, every_message(*dialect));
    }
    return inputs;
}

} // namespace

const Target analyser_target{"analyser", run, seeds};

} // namespace pacshark::fuzz
