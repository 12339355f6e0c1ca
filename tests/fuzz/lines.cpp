// Lines of text, preambles and what they say. The input is a byte that picks a description, then lines.
#include "tests/fuzz/exercise.hpp"

namespace pacshark::fuzz {
namespace {

const Catalogue& catalogue()
{
    static const Catalogue loaded = [] {
        Catalogue all;
        for (const char* name : {"/lines.toml", "/kept-password.toml"}) {
            all.add(parse_dialect(as_text(contents_of("samples", name).front()), name));
        }
        all.add(parse_dialect(R"(format = 1
name = "places"
encoding = "lines"
line = "KEYWORD value,value"
udp = { port = 1, header = "seq:8" }
field = { a.list = "[N, N]", b.list = "NN" }
message = [{ name = "A", fields = "n:4 a:int[n] b:3[] s:text" }, { name = "AB", fields = "f:float c:8[]" }]
)",
                              "places.toml"));
        return all;
    }();
    return loaded;
}

constexpr std::size_t descriptions = 3;

const Dialect& dialect_of(std::uint8_t choice)
{
    return *catalogue().all().rbegin()[choice % descriptions];
}

void run(Bytes input)
{
    const Dialect& dialect = dialect_of(take_byte(input));
    const Transport transport = dialect.first_transport();
    Events events{{Event::Kind::connect}};
    for (const ByteBuffer& part : parts_of(input)) {
        read_and_rewrite(dialect, transport, part);
        events.push_back({transport == Transport::tcp ? Event::Kind::data : Event::Kind::datagram,
                          both_sides[part.size() % 2],
                          0,
                          {},
                          part});
    }
    analyse(catalogue(), dialect, {input.size() % 2 == 0 ? &dialect : nullptr, true}, {}, events);
}

Inputs seeds()
{
    Inputs inputs;
    for (std::uint8_t choice = 0; choice < descriptions; ++choice) {
        ByteBuffer& input = inputs.emplace_back(1, choice);
        for (const Event& event : every_message(dialect_of(choice))) {
            append_part(input, event.payload);
        }
    }
    return inputs;
}

} // namespace

const Target lines_target{"lines", run, seeds};

} // namespace pacshark::fuzz
