#include "pcaptools/cli/command.hpp"

// Each NAME is a function declare_NAME in NAME/command.cpp. The help lists them in this order.
// clang-format off
#define PACSHARK_COMMANDS(COMMAND) \
    COMMAND(dump) \
    COMMAND(check) \
    COMMAND(replay) \
    COMMAND(inject) \
    COMMAND(probe) \
    COMMAND(tests) \
    COMMAND(proxy) \
    COMMAND(view) \
    COMMAND(draft) \
    COMMAND(dialects) \
    COMMAND(lua) \
    COMMAND(doctor) \
    /* end of the list */
// clang-format on

namespace pacshark {
#define DECLARE(name) void declare_##name(cli::Program& program);
PACSHARK_COMMANDS(DECLARE)
} // namespace pacshark

int main(int argc, char** argv)
{
    pacshark::cli::Program program("pacshark", "Decode, check, replay and test Pacman protocol traffic");
#define ADD(name) pacshark::declare_##name(program);
    PACSHARK_COMMANDS(ADD)
    program.footer("Exit status: 0 no problem, 1 the traffic or the tested program has a fault, 2 the job "
                   "could not be done.");
    return program.main(argc, argv);
}
