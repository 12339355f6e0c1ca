// The files beside this one are as users saved them with commit a9bd14d. Never update them.
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

using namespace pacshark::test;

namespace {

std::string stored(const std::string& name)
{
    return source_path("tests/stored/" + name);
}

} // namespace

TEST_CASE("a copy of a built-in description means what the built-in one does")
{
    const std::string name = GENERATE("tcp", "hybrid", "udp", "pickle", "mazewar", "lab4");
    CAPTURE(name);
    // The stored copy of pickle names no usual password.
    const Arguments password = name == "pickle" ? Arguments{"--password", "waka"} : Arguments{};
    const auto simulated = [&](const std::string& dialect) {
        return run(game_command({"simulate", "--dialect", dialect, "--duration", "30", "-w", "-"}) + password)
            .out;
    };
    const std::string capture = simulated(name);
    REQUIRE(capture.size() > 10'000);
    CHECK((simulated(stored(name + ".toml")) == capture));

    const Outcome checked =
        run(pacshark_command({"check", "--dialect", stored(name + ".toml"), "-"}), capture);
    CHECK(checked.out == run(pacshark_command({"check", "--dialect", name, "-"}), capture).out);
    CHECK(checked.err.empty());
}

TEST_CASE("a capture, a maze and a script still work")
{
    CHECK_THAT(run(pacshark_command({"check", stored("game.pcap.gz")})).out,
               contains("lives is 7; the range is 0 to 5"));

    const auto played_on = [](const std::string& maze) {
        return run(
            game_command({"simulate", "--dialect", "udp", "--maze", maze, "--duration", "1", "-w", "-"}));
    };
    CHECK(played_on(stored("maze.txt")).status == 0);

    const std::string capture = run(pacshark_command({"inject", stored("client.script"), "-w", "-"})).out;
    CHECK_THAT(run(pacshark_command({"dump", "-"}), capture).out,
               contains("PASSWORD_EXCHANGE") && contains("PACMAN_POSITION"));
}
