// Runs each fuzz target on its seeds, and on the inputs under kept/, each of which once broke it.
#include "tests/fuzz/target.hpp"
#include "tests/support/catch.hpp"

using namespace pacshark::fuzz;

TEST_CASE("The fuzz targets survive their seeds and the inputs that were kept")
{
    const Target& target =
        *GENERATE(&analyser_target, &packets_target, &capture_target, &pickle_target, &lines_target,
                  &description_target, &spec_target, &script_target, &maze_target, &game_target);
    const Inputs seeds = target.seeds();
    REQUIRE(!seeds.empty());
    for (std::size_t seed = 0; seed < seeds.size(); ++seed) {
        CAPTURE(target.name, seed);
        CHECK_NOTHROW(target.run(seeds[seed]));
    }
    for (const std::string& path : project_files(std::string("tests/fuzz/kept/") + target.name, "")) {
        CAPTURE(path);
        CHECK_NOTHROW(target.run(content_of(path)));
    }
}
