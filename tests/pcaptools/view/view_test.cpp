// The terminal view in a real tmux, and the command's refusals. tests/gui/page tests the page in a browser.
#include "tests/support/catch.hpp"
#include "tests/support/designs.hpp"
#include "tests/support/process.hpp"

#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <utility>

using namespace pacshark::test;

namespace {

std::string sample(const std::string& name)
{
    return source_path("samples/" + name + ".pcap.gz");
}

/// A shell in a tmux server of its own.
class Terminal {
public:
    explicit Terminal(int width = 80, int height = 24, const std::string& locale = "C.UTF-8")
    {
        tmux({"new-session", "-d", "-x", std::to_string(width), "-y", std::to_string(height), "-c",
              files.path(), "env", "-u", "NO_COLOR", "-u", "ENV", "LC_ALL=" + locale, "PS1=ready> ",
              "PACSHARK=" + build_path("bin/pacshark"), "sh", "-i"});
        wait_for("ready>");
    }

    ~Terminal() { run({"tmux", "-S", files / "socket", "kill-server"}); }

    std::string tmux(const Arguments& arguments) const
    {
        Arguments command{"tmux", "-u", "-f", "/dev/null", "-S", files / "socket"};
        command.insert(command.end(), arguments.begin(), arguments.end());
        const Outcome outcome = run(command);
        INFO(outcome.err);
        REQUIRE(outcome.status == 0);
        return outcome.out;
    }

    void type_line(const std::string& line) const { tmux({"send-keys", line, "Enter"}); }

    std::string view(const std::string& file, const std::string& options = "--frame 1") const
    {
        type_line("\"$PACSHARK\" view '" + file + "' " + options);
        return wait_for("q quit");
    }

    /// Presses the keys, and returns the screen once it shows `text`.
    std::string press(Arguments keys, const std::string& text) const
    {
        keys.insert(keys.begin(), {"send-keys", "--"});
        tmux(keys);
        return wait_for(text);
    }

    std::string wait_for(const std::string& text) const
    {
        std::string screen;
        for (int poll = 0; poll < 3000; ++poll) {
            // The same screen twice, so that none is taken half drawn.
            const std::string before = std::exchange(screen, tmux({"capture-pane", "-p"}));
            if (screen == before && screen.find(text) != std::string::npos) {
                return screen;
            }
            usleep(10'000);
        }
        FAIL("the terminal never showed \"" << text << "\":\n" << screen);
        return screen;
    }

    TempDir files;
};

std::string simulated(const TempDir& folder, const std::string& dialect, const std::string& seconds)
{
    std::string path = folder / (dialect + ".pcap");
    REQUIRE(run(game_command({"simulate", "--dialect", dialect, "--duration", seconds, "-w", path})).status ==
            0);
    return path;
}

} // namespace

TEST_CASE("The terminal shows both mazes and the standing at a frame")
{
    const Terminal terminal;
    const std::string screen = terminal.view(sample("tcp"), "--frame 1504");
    CHECK_THAT(screen, contains("paused 1x  0:13.3 / 0:47.8"));
    CHECK_THAT(screen,
               contains("      score 640            lives 5            score 560            lives 5\n"));
    CHECK_THAT(screen, contains("          ╭──────────────────╮                    ╭──────────────────╮\n"));
    CHECK_THAT(screen, contains("frame 1504  client  LIVES_SCORE_UPDATE lives 5 score 640"));
    CHECK_THAT(screen, contains("FRIGHTEN"));
}

TEST_CASE("Each student's game is shown as it was played", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no ../shared");
    const std::string name = GENERATE(from_range(student_designs));
    const Terminal terminal(130, 45);
    terminal.view(shared_path("student-dialects/" + name + "/game.pcap.gz"),
                  "--frame 1 --dialect " + design_path(name));
    const std::string screen = terminal.press({"End"}, "score 400");
    CHECK(std::regex_search(screen, std::regex("client away.*\n +score 400 +lives 5 +score 190 +lives 4")));
    // The client's Pacman has come in by the server's right tunnel, and eaten its way along that row.
    CHECK(std::regex_search(screen, std::regex("· 1 +›\n|·   1 +›\n")));
    CHECK_THAT(screen, contains("no findings"));
}

TEST_CASE("Every dialect plays to its end")
{
    const auto [name, result] = GENERATE(table<std::string, std::string>({
        {"tcp", "score 1390           lives 0            score 1420           lives 3"},
        {"hybrid", "score 1170           lives 2            score 1450           lives 0"},
        {"udp", "score 1590           lives 0            score 1220           lives 3"},
    }));
    const Terminal terminal;
    terminal.view(sample(name));
    const std::string screen = terminal.press({"+", "+", "+", "+", "+", "Space"}, "ended 32x");
    CHECK_THAT(screen, contains(result));
    CHECK_THAT(screen, contains("GAME_OVER"));
}

TEST_CASE("The keys step, seek and change speed")
{
    const Terminal terminal;
    terminal.view(sample("tcp"));
    terminal.press({"."}, "server  PASSWORD_EXCHANGE \"waka\"");
    terminal.press({","}, "client  PASSWORD_EXCHANGE \"waka\"");
    terminal.press({"Right", "Right", "Right", "Left"}, "0:10.0 /");
    terminal.press({"5"}, "0:23.9 /");
    terminal.press({"-", "-"}, "paused 0.25x");
    terminal.press({"End"}, "Game over: client 1390 points");
    terminal.press({"E"}, "The client's Pacman dies");
    terminal.press({"Home", "e"}, "A power pill is eaten");
    terminal.press({"g", "1", "5", "0", "9", "BSpace", "1", "Enter"}, "frame 1501  server");
    terminal.press({"n"}, "This session has no findings");
    terminal.press({"?"}, "Press any key");
    terminal.press({"x", "Space"}, "playing");
    terminal.press({"Space"}, "paused");
}

TEST_CASE("n goes to the message at fault")
{
    const Terminal terminal;
    terminal.view(sample("fault-out-of-range"));
    const std::string screen = terminal.press({"n"}, "error out_of_range in frame");
    CHECK_THAT(screen, contains("client  LIVES_SCORE_UPDATE lives 7"));
    CHECK_THAT(screen, contains("LIVES_SCORE_UPDATE: lives is 7"));
}

TEST_CASE("A frame is shown at its faulty message, and its number may have a comma")
{
    const Terminal terminal;
    CHECK_THAT(terminal.view(sample("fault-little-endian"), "--frame 12"),
               contains("frame 12  client  PACMAN_UPDATE"));
    terminal.press({"g", "0", ",", "5", "0", "1", "Enter"}, "frame 501 ");
}

TEST_CASE("A udp maze builds up square by square, with its corners the right way round")
{
    const Terminal terminal;
    const std::string screen = terminal.view(sample("udp"), "--frame 1000");
    CHECK_THAT(screen, contains("╭──────────────────╮"));
    CHECK_THAT(screen, contains("░░░░░░░░░░░░░░░░░░░░░░░░░░░░"));
    CHECK_THAT(terminal.press({"3"}, "╰──────────────────╯"), !contains("░"));
}

TEST_CASE("The view fits the terminal that it is given")
{
    const TempDir folder;
    const std::string game = simulated(folder, "hybrid", "2");

    SECTION("A whole maze in 24 lines, and in line drawing once there is room")
    {
        const Terminal terminal;
        CHECK_THAT(terminal.view(game, "--frame 50"), contains("▀▀▀▀▀▀▀▀▀▀▀▀▀▀▀▀▀▀▀▀▀▀▀▀▀▀▀▀"));
        terminal.tmux({"resize-window", "-x", "120", "-y", "40"});
        terminal.wait_for("· · · ·");
        terminal.tmux({"resize-window", "-x", "30", "-y", "5"});
        terminal.wait_for("Enlarge to 60x16");
    }
    SECTION("Only ASCII without a UTF-8 locale")
    {
        const std::string screen = Terminal(80, 24, "C").view(game, "--frame 50");
        CHECK_THAT(screen, contains("+--"));
        CHECK(std::none_of(screen.begin(), screen.end(), [](unsigned char byte) { return byte > '~'; }));
    }
}

TEST_CASE("The terminal is restored on every way out")
{
    const Terminal terminal;
    write_file(terminal.files / "play",
               "echo $$ >pid; stty -g >before; exec \"$PACSHARK\" view - <'" + sample("hybrid") + "'");
    terminal.type_line("sh play");
    terminal.wait_for("playing");
    const auto screen_and_cursor = [&] {
        return terminal.tmux({"display", "-p", "#{alternate_on}#{cursor_flag}"});
    };
    CHECK(screen_and_cursor() == "10\n");

    std::string status = "0";
    SECTION("q")
    {
        terminal.press({"q"}, "ready>");
    }
    SECTION("Ctrl-C")
    {
        terminal.press({"C-c"}, "ready>");
    }
    SECTION("Ctrl-Z, and back")
    {
        terminal.press({"C-z"}, "Stopped");
        CHECK(screen_and_cursor() == "01\n");
        terminal.press({"fg", "Enter"}, "q quit");
        terminal.press({"q"}, "ready>");
    }
    SECTION("SIGTERM")
    {
        kill(std::stoi(read_file(terminal.files / "pid")), SIGTERM);
        terminal.wait_for("ready>");
        status = "143";
    }
    terminal.type_line("s=$?; stty -g >after; echo \"status $s.\"");
    terminal.wait_for("status " + status + ".");
    CHECK(screen_and_cursor() == "01\n");
    CHECK(read_file(terminal.files / "after") == read_file(terminal.files / "before"));
}

TEST_CASE("Text from a capture cannot command the terminal")
{
    const Terminal terminal;
    const std::string path = terminal.files / "hostile.pcap";
    REQUIRE(run(pacshark_command({"inject", "-", "-w", path}),
                "dialect tcp\nsend PASSWORD_EXCHANGE password=\"\\x1b[2Jgone\"\n")
                .status == 0);
    CHECK_THAT(terminal.view(path, "--dialect tcp"), contains("PASSWORD_EXCHANGE \"\\x1b[2Jgone\""));
}

TEST_CASE("Sessions are chosen by number, and a late start shows what it can")
{
    const Terminal terminal;
    const std::string late = terminal.files / "late.pcap";
    const std::string both = terminal.files / "both.pcap";
    REQUIRE(run({"editcap", "-r", sample("hybrid"), late, "1000-1700"}).status == 0);
    REQUIRE(run({"mergecap", "-a", "-w", both, sample("fault-unacked"), late}).status == 0);
    terminal.view(both, "--session 2");
    const std::string screen = terminal.press({"End"}, "ended");
    CHECK_THAT(screen, contains("hybrid, session 2"));
    CHECK_THAT(screen, contains("Maze not captured"));

    const Outcome missing = run(pacshark_command({"view", both, "--session", "3", "--html", "-"}));
    CHECK(missing.status == 2);
    CHECK_THAT(missing.err, contains("there is no session 3"));
}

TEST_CASE("A maze that the snapshot length cut is not called unsent")
{
    const auto [dialect, length] =
        GENERATE(table<std::string, std::string>({{"tcp", "56"}, {"hybrid", "96"}, {"udp", "46"}}));
    const Terminal terminal;
    const std::string cut = terminal.files / "cut.pcap";
    REQUIRE(run({"editcap", "-s", length, sample(dialect), cut}).status == 0);
    terminal.view(cut);
    const std::string screen = terminal.press({"End"}, "ended");
    CHECK_THAT(screen, contains("Maze cut by the capture"));
    CHECK_THAT(screen, !contains("No maze"));
    CHECK_THAT(run(pacshark_command({"check", cut})).out,
               contains("capture_gap") && !contains("failed") && !contains("No game"));
}

TEST_CASE("What cannot be viewed is refused, and no file is harmed")
{
    const TempDir folder;
    const std::string page = folder / "page.html";
    write_file(page, "<!doctype html>an earlier page");
    const std::string game = simulated(folder, "hybrid", "1");
    const auto size = std::filesystem::file_size(game);
    const std::vector<std::pair<Arguments, std::string>> cases{
        {{"view", game}, "needs a terminal"},
        {{"view", game, "--html", game}, "is a capture"},
        {{"view", game, "--html", page, "--frame", "99999"}, "frame 99999 is after session 1"},
        {{"view", game, "--html", "/dev/full"}, "the disk is full"},
        {{"view", folder / "absent.pcap", "--html", page}, "absent.pcap"},
        {{"view", simulated(folder, "mazewar", "3"), "--html", page}, "mazewar, and view plays only Pacman"},
        {{"view", simulated(folder, "lab4", "3"), "--html", page}, "lab4, and view plays only Pacman"},
    };
    for (const auto& [arguments, reason] : cases) {
        const Outcome outcome = run(pacshark_command(arguments));
        CHECK(outcome.status == 2);
        CHECK_THAT(outcome.err, contains(reason));
    }
    CHECK(read_file(page) == "<!doctype html>an earlier page");
    CHECK(std::filesystem::file_size(game) == size);
}

TEST_CASE("The page of a ten-minute game is under 5 MB")
{
    const TempDir folder;
    const Outcome outcome = run(pacshark_command({"view", simulated(folder, "tcp", "600"), "--html", "-"}));
    CHECK(outcome.status == 0);
    CHECK(outcome.out.starts_with("<!doctype html>"));
    CHECK(outcome.out.size() < 5'000'000);
}

TEST_CASE("The original game's pickles play", "[shared]")
{
    SKIP_UNLESS(have_shared(), "there is no ../shared");
    const Terminal terminal(80, 40);
    const std::string screen =
        terminal.view(shared_path("captures/recorded/course-direct.pcap"), "--frame 400");
    CHECK_THAT(screen, contains("score 10             lives 5            score 80             lives 5"));
    CHECK_THAT(screen, contains("frame 400  server  SCORE 80"));
}

TEST_CASE("A pipe, or a file that is followed, plays while it grows")
{
    const bool is_pipe = GENERATE(true, false);
    const Terminal terminal;
    const std::string whole = run({"gzip", "-dc", sample("hybrid")}).out;
    const std::string path = terminal.files / "growing.pcap";
    write_file(path, whole.substr(0, 2500));
    terminal.type_line(is_pipe ? "tail -c +1 -f growing.pcap | \"$PACSHARK\" view -"
                               : "\"$PACSHARK\" view --follow growing.pcap");
    CHECK_THAT(terminal.wait_for("live 1x"), contains("/ 0:01."));

    std::ofstream(path, std::ios::app | std::ios::binary) << whole.substr(2500);
    terminal.wait_for("/ 0:54.9");
    CHECK_THAT(terminal.press({"End"}, "score 1170"), contains("live 1x") && contains("score 1450"));
}

TEST_CASE("Ctrl-C ends the capture that is followed, and the page has all of it")
{
    const TempDir folder;
    const Arguments view = pacshark_command({"view", sample("hybrid"), "--html"});
    Process following(Arguments{"timeout", "--preserve-status", "-s", "INT", "2"} + view +
                      Arguments{folder / "page.html", "--follow"});
    CHECK(following.wait().status == 0);
    CHECK((read_file(folder / "page.html") == run(view + Arguments{"-"}).out));
}

TEST_CASE("--frame takes a finding's frame that comes after the last message")
{
    const TempDir folder;
    const std::string game = folder / "game.pcap";
    REQUIRE(run(game_command({"simulate", "-d", "tcp", "--fault", "no_maze", "-w", game})).status == 0);
    CHECK_THAT(run(pacshark_command({"check", game})).out, contains("frame 8,"));
    CHECK(run(pacshark_command({"view", game, "--html", folder / "page.html", "--frame", "8"})).status == 0);
}
