#define CATCH_CONFIG_RUNNER
#include "tests/support/catch.hpp"
#include "tests/support/places.hpp"
#include "tests/support/seed.hpp"

#if __has_include(<catch2/catch_session.hpp>)
#include <catch2/catch_session.hpp>
#endif

#include <cstdio>
#include <cstdlib>

namespace {

constexpr int exit_skipped = 77;
bool skipped = false;
const Catch::ConfigData* settings = nullptr;

} // namespace

void pacshark::test::note_skipped(const std::string& why)
{
    std::printf("skipped: %s\n", why.c_str());
    skipped = true;
}

unsigned pacshark::test::chosen_seed()
{
    return settings->rngSeed;
}

int main(int argc, char** argv)
{
    // The developer's own Wireshark settings and dialects must not reach the programs under test.
    const pacshark::test::TempDir home;
    setenv("HOME", home.path().c_str(), 1);
    for (const char* name : {"XDG_CONFIG_HOME", "WIRESHARK_CONFIG_DIR", "PACSHARK_DIALECTS"}) {
        unsetenv(name);
    }
    setenv("PACSHARK_BUILD", pacshark::test::build_path("").c_str(), 1);
    setenv("WIRESHARK_ABORT_ON_DISSECTOR_BUG", "1", 1);
    setenv("RC_PARAMS", "seed=5432", 0);

    Catch::Session session;
    session.configData().rngSeed = 0;
    settings = &session.configData();
    if (session.run(argc, argv) != 0) {
        return EXIT_FAILURE;
    }
    return skipped ? exit_skipped : EXIT_SUCCESS;
}
