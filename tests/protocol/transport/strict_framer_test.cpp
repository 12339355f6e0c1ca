#include "protocol/description/catalogue.hpp"
#include "protocol/transport/strict_framer.hpp"
#include "tests/support/catch.hpp"

using namespace pacshark;

namespace {

using Names = std::vector<std::string>;

Names cut(StrictFramer& framer, std::string_view hex)
{
    Names names;
    framer.feed(from_hex(hex));
    while (const Framed* framed = framer.next()) {
        names.push_back(framed->ok() ? framed->message.layout->name : to_hex(framed->bytes));
    }
    return names;
}

} // namespace

TEST_CASE("a stream waits for the end of a message, and moves past junk a byte at a time")
{
    StrictFramer framer(Catalogue::built_in().dialect("tcp"), Transport::tcp);
    CHECK(cut(framer, "41 f0 f1 9140") == Names{"GAME_MODE_UPDATE", "f0", "f1"});
    REQUIRE(framer.unfinished() != nullptr);
    CHECK(framer.unfinished()->message.layout->name == "LIVES_SCORE_UPDATE");
    CHECK(to_hex(framer.pending()) == "9140");
    CHECK(cut(framer, "0078") == Names{"LIVES_SCORE_UPDATE"});
    CHECK(framer.unfinished() == nullptr);

    framer.feed(from_hex("41 42"));
    CHECK_FALSE(framer.skip(from_hex("42")));
    CHECK(framer.skip(from_hex("41")));
    CHECK(to_hex(framer.pending()) == "42");
}

TEST_CASE("a datagram is given up at its first trouble, and leaves nothing for the next")
{
    StrictFramer framer(Catalogue::built_in().dialect("hybrid"), Transport::udp);
    CHECK(cut(framer, "0000 50000000 0001 f0 0002 50000000") ==
          Names{"PACMAN_POSITION", "0001f0000250000000"});
    CHECK(cut(framer, "0003 5000") == Names{"00035000"});
    CHECK(cut(framer, "0004 60000000") == Names{"GHOST_POSITION"});
}
