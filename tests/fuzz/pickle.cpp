// The pickle reader and writer. The input is a pickle, and gets its length put in front.
#include "protocol/codec/pickle.hpp"
#include "tests/fuzz/exercise.hpp"

#include <algorithm>

namespace pacshark::fuzz {
namespace {

const Dialect& dialect()
{
    return Catalogue::built_in().dialect("pickle");
}

void run(Bytes input)
{
    ByteBuffer framed(pickle::length_size + input.size());
    framed[0] = input.size() >> 8;
    framed[1] = input.size();
    std::copy(input.begin(), input.end(), framed.begin() + pickle::length_size);
    read_and_rewrite(dialect(), Transport::tcp, framed);
    read_and_rewrite(dialect(), Transport::tcp, Bytes(framed).first(framed.size() / 2));
}

Inputs seeds()
{
    using namespace std::string_view_literals;
    // Protocol 4 as Python writes it: a frame, memos, and an enum by name.
    constexpr std::string_view by_name = "\x80\x04\x95\x65\0\0\0\0\0\0\0]\x94(\x8c\x06status\x94]\x94"
                                         "\x8c\x08"
                                         "builtins\x94\x8c\x07getattr\x94\x93\x94\x8c\x08pa_model\x94"
                                         "\x8c\x08GameMode\x94\x93\x94\x8c\x05"
                                         "CHASE\x94\x86\x94R\x94"
                                         "ae."sv;
    Inputs inputs{{by_name.begin(), by_name.end()}};
    for (const Layout& layout : dialect().layouts) {
        if (!layout.preamble) {
            const ByteBuffer message = MessageBuilder(layout).encode();
            inputs.emplace_back(message.begin() + pickle::length_size, message.end());
        }
    }
    return inputs;
}

} // namespace

const Target pickle_target{"pickle", run, seeds};

} // namespace pacshark::fuzz
