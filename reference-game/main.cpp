#include "reference-game/commands/commands.hpp"

int main(int argc, char** argv)
{
    using namespace pacshark;

    if (const std::span arguments(argv, argc); game::is_extcap_call(arguments)) {
        return game::extcap_main(arguments);
    }
    cli::Program program("pacshark-game",
                         "A Pacman with no window, played by bots, that follows every rule of its protocols");
    game::declare_simulate(program);
    game::declare_selfplay(program);
    game::declare_serve(program);
    game::declare_connect(program);
    game::declare_relay(program);
    game::declare_review(program);
    program.footer("Exit status: 0 no problem, 1 the other program or the design has a fault, 2 the job "
                   "could not be done.");
    return program.main(argc, argv);
}
