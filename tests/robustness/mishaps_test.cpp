// Every command, with a full disk, a closed pipe or Ctrl-C.
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

#include <csignal>
#include <fcntl.h>
#include <filesystem>
#include <sys/stat.h>
#include <unistd.h>

using namespace pacshark::test;

namespace {

const std::string earlier_work = "<!doctype html>earlier work";

std::string sample()
{
    return source_path("samples/fault-out-of-range.pcap.gz");
}

/// A game's server on a free port of the loopback interface.
class Server {
public:
    explicit Server(const Arguments& command = game_command({"serve"}))
        : process(Arguments{"env", "--default-signal=INT"} + command +
                  Arguments{"--dialect", "tcp", "--listen", "127.0.0.1:0"})
    {
        const std::string said = process.wait_for("127.0.0.1:");
        const std::size_t start = said.find("127.0.0.1:");
        address = said.substr(start, said.find_first_not_of("0123456789.:", start) - start);
    }

    Process process;
    std::string address;
};

/// Each takes a file's name after it, and writes a few kilobytes or more there.
std::vector<Arguments> writers(const std::string& server)
{
    return {
        pacshark_command({"inject", "-d", "udp", "-e", "maze", "-w"}),
        pacshark_command({"inject", "-d", "tcp", "-e", "send PASSWORD_EXCHANGE password=waka", "-e", "maze",
                          "-e", "expect maze within 60s", "--to", server, "-w"}),
        pacshark_command({"replay", sample(), "--topspeed", "--to", server, "-w"}),
        pacshark_command({"probe", "-d", "tcp", "1", "--to", server, "-w"}),
        pacshark_command({"view", sample(), "--html"}),
        game_command({"simulate", "-d", "tcp", "--duration", "2", "-w"}),
        game_command({"selfplay", "-d", "tcp", "--duration", "1", "--speed", "10", "--no-libpcap", "-w"}),
        game_command({"connect", server, "-d", "tcp", "--duration", "0.2", "-w"}),
    };
}

std::vector<Arguments> printers(const std::string& server)
{
    std::vector<Arguments> commands{
        pacshark_command({"--help"}),
        pacshark_command({"check", sample()}),
        pacshark_command({"check", "--json", sample()}),
        pacshark_command({"check", "--junit", sample()}),
        pacshark_command({"dump", sample()}),
        pacshark_command({"dump", "--json", sample()}),
        pacshark_command({"dump", "--script", "--side", "client", sample()}),
        pacshark_command({"dialects"}),
        pacshark_command({"dialects", "udp"}),
        pacshark_command({"inject", "-n", "-d", "udp", "-e", "maze"}),
        pacshark_command({"probe", "-d", "tcp", "--list"}),
        game_command({"--version"}),
    };
    for (const Arguments& writer : writers(server)) {
        // probe's standard output is taken by its report.
        commands.push_back(writer + Arguments{writer[1] == "probe" ? "/dev/null" : "-"});
    }
    return commands;
}

void expect_failure(const Arguments& command, const std::string& cause)
{
    const Outcome outcome = run(command);
    CAPTURE(command);
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.err, contains(cause));
}

/// A folder with one file, which must come through unchanged and alone. A capture may replace it for its
/// name, and a page for its content.
class Precious {
public:
    Precious() { write_file(path(), earlier_work); }

    std::string path() const { return m_folder / "out.pcap"; }

    void check() const
    {
        CHECK(read_file(path()).substr(0, 40) == earlier_work);
        CHECK(std::distance(std::filesystem::directory_iterator(m_folder.path()), {}) == 1);
    }

private:
    TempDir m_folder;
};

/// Waits until a reader has opened the FIFO.
int open_for_writing(const std::string& fifo)
{
    for (int attempt = 0; attempt < 12'000; ++attempt) {
        if (const int descriptor = open(fifo.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC); descriptor >= 0) {
            return descriptor;
        }
        usleep(10'000);
    }
    throw std::runtime_error("nobody opened " + fifo);
}

} // namespace

TEST_CASE("A full disk on standard output is an error, and a closed pipe is one only for a file")
{
    const Server server;
    for (const Arguments& command : printers(server.address)) {
        expect_failure(Arguments{"bash", "-c", R"("$@" >/dev/full)", "-"} + command, "the disk is full");
        const Arguments unread = Arguments{"bash", "-c", R"(exec > >(:); wait $!; "$@")", "-"} + command;
        if (command.back() == "-") {
            expect_failure(unread, "the reader closed the pipe");
        } else {
            CAPTURE(command);
            const Outcome outcome = run(unread);
            CHECK(outcome.err.empty());
            CHECK(outcome.status == (command[1] == "check" ? 1 : 0));
        }
    }
}

TEST_CASE("No command writes over what it reads, by any path or link")
{
    const TempDir folder;
    const std::string input = folder / "input";
    const std::string maze = read_file(source_path("reference-game/pacman/mazes/small.txt"));
    const std::string description = read_file(source_path("samples/dialects/length-prefixed.toml"));
    const auto with_description = [&](const Arguments& command) {
        return Arguments{"env", "PACSHARK_DIALECTS=" + input} + command;
    };
    write_file(input, "");
    std::filesystem::create_symlink(input, folder / "symbolic");
    std::filesystem::create_hard_link(input, folder / "hard");
    const Server server;
    for (const auto& [content, command] : std::vector<std::pair<std::string, Arguments>>{
             {read_file(sample()),
              pacshark_command({"replay", input, "--topspeed", "--to", server.address, "-w"})},
             {read_file(sample()), Arguments{"sh", "-c", R"("$@" <"$0")", input} +
                                       pacshark_command({"replay", "-", "--to", server.address, "-w"})},
             {read_file(sample()), pacshark_command({"view", input, "--html"})},
             {"maze\n", pacshark_command({"inject", "-d", "tcp", input, "-w"})},
             {maze, pacshark_command({"inject", "-d", "tcp", "-e", "maze " + input, "-w"})},
             {maze, game_command({"simulate", "-d", "tcp", "--maze", input, "-w"})},
             {maze, game_command({"selfplay", "-d", "tcp", "--maze", input, "-w"})},
             {maze, game_command({"serve", "-d", "tcp", "--listen", "0", "--maze", input, "-w"})},
             {maze, game_command({"connect", server.address, "-d", "tcp", "--maze", input, "-w"})},
             {description, with_description(pacshark_command({"inject", "-d", "tcp", "-e", "maze", "-w"}))},
             {description, with_description(pacshark_command({"view", sample(), "--html"}))},
         }) {
        write_file(input, content);
        for (const std::string& output : {input, folder / "./input", folder / "symbolic", folder / "hard"}) {
            // These two open their output before their input, and so refuse it for its kind.
            const bool is_early = command[1] == "selfplay" || command.back() == "--html";
            expect_failure(command + Arguments{output},
                           is_early ? "would replace it" : "which this command reads");
            CHECK((read_file(input) == content && read_file(output) == content));
        }
    }
}

TEST_CASE("A page replaces an older page, but no capture")
{
    const TempDir folder;
    const std::string whole = read_file(sample());
    for (const std::string& capture : {whole, run({"gzip", "-dc", sample()}).out.substr(0, 30)}) {
        write_file(folder / "a.pcap", capture);
        expect_failure(pacshark_command({"view", "--html", folder / "a.pcap", sample()}), "is a capture");
        CHECK((read_file(folder / "a.pcap") == capture));
    }
    write_file(folder / "a.html", ""); // as mktemp leaves it
    for (int time = 0; time < 2; ++time) {
        CHECK(run(pacshark_command({"view", "--html", folder / "a.html", sample()})).status == 0);
    }
}

TEST_CASE("A name that promises another compression than gzip is refused")
{
    const TempDir folder;
    for (const char* name : {"x.pcap.zst", "x.pcap.lz4", "x.pcap.XZ"}) {
        expect_failure(game_command({"simulate", "-d", "tcp", "-w", folder / name}), "end the name in .gz");
    }
    CHECK(std::filesystem::is_empty(folder.path()));
}

TEST_CASE("A file that cannot be written to its end is an error, and the old one stays")
{
    const Server server;
    for (const Arguments& writer : writers(server.address)) {
        CAPTURE(writer);
        expect_failure(writer + Arguments{"/dev/full"}, "the disk is full");

        // The test's own files for standard output and error must escape the limit, so both go through pipes.
        const Precious file;
        const std::string limited = R"(set -o pipefail; prlimit --fsize=200 "$@" 2>&1 | cat >&2)";
        expect_failure(Arguments{"bash", "-c", limited, "-"} + writer + Arguments{file.path()},
                       "File too large");
        file.check();
    }
}

TEST_CASE("A command that cannot do its job leaves the old file")
{
    const Server busy;
    std::string nobody;
    {
        const Server gone;
        nobody = gone.address;
    }
    for (const auto& [command, cause] : std::vector<std::pair<Arguments, std::string>>{
             {pacshark_command({"inject", "-d", "tcp", "-e", "send NOTHING", "-w"}), "NOTHING"},
             {pacshark_command({"inject", "-d", "tcp", "-e", "maze", "--listen", busy.address, "-w"}),
              "another program has that port"},
             {pacshark_command({"inject", "-d", "tcp", "-e", "maze", "--to", nobody, "-w"}), "refused"},
             {pacshark_command({"replay", sample(), "--to", nobody, "-w"}), "refused"},
             {pacshark_command({"replay", source_path("LICENSE"), "--to", nobody, "-w"}), "not a capture"},
             {pacshark_command({"probe", "-d", "tcp", "--wait", "0", "--to", nobody, "-w"}), "refused"},
             {pacshark_command({"view", source_path("LICENSE"), "--html"}), "not a capture"},
             {game_command({"simulate", "-d", "tcp", "--maze", source_path("LICENSE"), "-w"}), "it needs 31"},
             {game_command({"selfplay", "-d", "tcp", "--maze", source_path("LICENSE"), "-w"}), "it needs 31"},
             {game_command({"serve", "-d", "tcp", "--listen", busy.address, "-w"}),
              "another program has that port"},
             {game_command({"relay", "-d", "tcp", "--listen", busy.address, "-w"}),
              "another program has that port"},
             {game_command({"connect", nobody, "-d", "tcp", "-w"}), "refused"},
         }) {
        const Precious file;
        expect_failure(command + Arguments{file.path()}, cause);
        file.check();
    }
}

TEST_CASE("Ctrl-C while a command reads says so, and leaves the old file")
{
    const TempDir folder;
    const std::string fifo = folder / "in";
    REQUIRE(mkfifo(fifo.c_str(), 0600) == 0);
    const Precious file;
    for (const Arguments& command : {
             pacshark_command({"check", fifo}),
             pacshark_command({"dump", fifo}),
             pacshark_command({"dialects", fifo}),
             pacshark_command({"inject", fifo, "-w", file.path()}),
             pacshark_command({"replay", fifo, "--listen", "0", "-w", file.path()}),
             pacshark_command({"view", fifo, "--html", file.path()}),
             game_command({"simulate", "-d", "tcp", "--maze", fifo, "-w", file.path()}),
         }) {
        CAPTURE(command);
        Process process(Arguments{"env", "--default-signal=INT"} + command);
        const int descriptor = open_for_writing(fifo);
        process.signal(SIGINT);
        const Outcome outcome = process.wait();
        close(descriptor);
        CHECK(outcome.status == 128 + SIGINT);
        CHECK_THAT(outcome.err, contains("interrupted"));
        file.check();
    }
}

TEST_CASE("Ctrl-C before any peer has come leaves the old file")
{
    for (const Arguments& command : {
             pacshark_command({"inject", "-e", "maze"}),
             pacshark_command({"replay", sample()}),
             pacshark_command({"probe"}),
             game_command({"serve"}),
             game_command({"relay"}),
         }) {
        CAPTURE(command);
        const Precious file;
        Server listener(command + Arguments{"-w", file.path()});
        listener.process.signal(SIGINT);
        const Outcome outcome = listener.process.wait();
        CHECK(outcome.status <= 2);
        CHECK_THAT(outcome.err, contains("interrupted") || contains("no traffic to write"));
        file.check();
    }
}

TEST_CASE("Ctrl-C or a closed terminal during a game keeps the capture so far")
{
    const int signal = GENERATE(SIGINT, SIGHUP);
    const Server server;
    const Arguments for_long{"-d", "tcp", "--duration", "600"};
    for (const auto& [command, under_way] : std::vector<std::pair<Arguments, std::string>>{
             {game_command({"connect", server.address}) + for_long, "The game begins"},
             {game_command({"selfplay", "--no-libpcap"}) + for_long, "The game begins"},
             {game_command({"simulate", "-d", "hybrid", "--duration", "1000000"}), "The game begins"},
             {pacshark_command({"inject", "-v", "-d", "tcp", "-e", "send PASSWORD_EXCHANGE password=waka",
                                "-e", "maze", "-e", "wait 600s", "--to", server.address}),
              "SYNC_START"},
             {pacshark_command({"probe", "-v", "-d", "tcp", "--to", server.address}), "SYNC_START"},
         }) {
        CAPTURE(command, signal);
        const TempDir folder;
        Process process(Arguments{"env", "--default-signal=INT,HUP"} + command +
                        Arguments{"-w", folder / "game.pcap"});
        process.wait_for(under_way);
        process.signal(signal);
        CHECK(process.wait().status <= 2);
        CHECK_THAT(run(pacshark_command({"dump", folder / "game.pcap"})).out, contains("MAZE_UPDATE"));
    }
}

TEST_CASE("Under nohup a game outlasts its terminal")
{
    const Server server;
    Process process(Arguments{"nohup"} +
                    game_command({"connect", server.address, "-d", "tcp", "--duration", "1"}));
    process.wait_for("The game begins");
    process.signal(SIGHUP);
    CHECK_THAT(process.wait().err, contains("Time is up"));
}
