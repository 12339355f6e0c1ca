// Installs into a temporary home, breaks the installation as users do, and asks the real tshark.
#include "protocol/base/text.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

#include <unistd.h>

#include <filesystem>

using namespace pacshark;
using namespace pacshark::test;
namespace fs = std::filesystem;

namespace {

const Arguments ordinary_user =
    geteuid() == 0 ? Arguments{"unshare", "--map-user=1000", "--map-group=1000"} : Arguments{};
const Arguments root_user = geteuid() == 0 ? Arguments{} : Arguments{"unshare", "--map-root-user"};

bool can_be(const Arguments& user)
{
    return run(user + Arguments{"true"}).status == 0;
}

void put(const fs::path& file, std::string_view content)
{
    fs::create_directories(file.parent_path());
    write_file(file, content);
}

std::vector<std::string> files_in(const std::string& folder)
{
    return run({"find", folder, "!", "-type", "d"}).lines();
}

/// A user with a space in the name of their home, who sees no system-wide plugin.
class Account {
public:
    Account() { fs::create_directory(home); }

    Outcome run(const Arguments& command, const Arguments& user = ordinary_user) const
    {
        const Arguments clean{"env",
                              "-i",
                              std::string("PATH=") + getenv("PATH"),
                              "HOME=" + home.string(),
                              "COLUMNS=400",
                              "PACSHARK_BUILD=" + build_path(""),
                              "WIRESHARK_PLUGIN_DIR=" + m_files / "global"};
        return test::run(user + clean + command);
    }

    Outcome script(const std::string& name) const { return run({source_path("scripts/" + name), "--user"}); }

    void add_plugin(const fs::path& folder) const
    {
        fs::create_directories(folder);
        fs::copy(build_path("plugins/" SERIES "/epan/pacshark.so"), folder);
    }

    std::string doctor(int status, const Arguments& user = ordinary_user) const
    {
        const Outcome outcome = run(pacshark_command({"doctor"}), user);
        INFO(outcome.out << outcome.err);
        CHECK(outcome.status == status);
        return outcome.out;
    }

private:
    TempDir m_files;

public:
    const fs::path home = m_files / "my home";
    const fs::path plugins = home / ".local/lib/wireshark/plugins";
    const fs::path personal = plugins / SERIES / "epan";
    const fs::path global = m_files / "global/" SERIES "/epan";
    const fs::path settings = home / ".config/wireshark";
};

/// The words of a help text's first column: commands, or options.
std::vector<std::string> listed_in(const Outcome& help, std::string_view heading)
{
    std::vector<std::string> names;
    bool inside = false;
    for (const std::string& line : help.lines()) {
        if (inside && line.starts_with("  ") && line.size() > 2 && line[2] != ' ') {
            for (const std::string_view name : split(split(trimmed(line), ' ').front(), ',')) {
                names.emplace_back(name);
            }
        }
        inside = same_name(line, heading) || (inside && !line.empty());
    }
    return names;
}

} // namespace

TEST_CASE("the man pages have every command and option of the help")
{
    const std::string program = GENERATE("pacshark", "pacshark-game");
    std::string page = run({"gzip", "-dc", build_path("man/" + program + ".1.gz")}).out;
    std::erase(page, '\\');
    const auto commands = listed_in(run({build_path("bin/" + program), "--help"}), "Subcommands:");
    REQUIRE(commands.size() >= 5);
    for (const std::string& command : commands) {
        const std::size_t start = page.find("\n.SS " + command + '\n');
        REQUIRE(start != std::string::npos);
        const std::string section = page.substr(start, page.find("\n.S", start + 1) - start);
        const auto options = listed_in(run({build_path("bin/" + program), command, "--help"}), "Options:");
        CHECK(options.size() > 2);
        for (const std::string& option : options) {
            if (option != "-h" && option != "--help") {
                CHECK_THAT(section, contains("fB" + option + "fR"));
            }
        }
    }
}

TEST_CASE("a system-wide installation goes into the folders that tshark names")
{
    const TempDir stage;
    const Outcome outcome =
        run({"env", "DESTDIR=" + stage.path(), CMAKE, "--install", build_path(""), "--prefix", "/usr/local"});
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);

    std::size_t found = 0;
    for (const std::string& line :
         run({"env", "-u", "WIRESHARK_PLUGIN_DIR", "tshark", "-G", "folders"}).lines()) {
        const std::string folder = stage.path() + line.substr(line.find('\t') + 1);
        if (line.starts_with("Global Plugins:")) {
            found += fs::exists(folder + "/epan/pacshark.so");
        } else if (line.starts_with("Global configuration:")) {
            found += fs::exists(folder + "/profiles/Pacshark/colorfilters");
        } else if (line.starts_with("Extcap path:") || line.starts_with("Global Extcap path:")) {
            found += fs::read_symlink(folder + "/pacshark-game") == "/usr/local/bin/pacshark-game";
        }
    }
    CHECK(found == 3);
    for (const std::string file :
         {"bin/pacshark", "bin/pacshark-game", "share/man/man1/pacshark.1.gz",
          "share/doc/pacshark/docs/install.md", "share/pacshark/samples/tcp.pcap.gz"}) {
        CHECK(fs::exists(stage / ("usr/local/" + file)));
    }
}

TEST_CASE("one user installs, watches a live game and uninstalls", "[user]")
{
    SKIP_UNLESS(can_be(ordinary_user), "root cannot make a user namespace here");
    const Account account;
    const Outcome installed = account.script("install");
    INFO(installed.out << installed.err);
    REQUIRE(installed.status == 0);
    CHECK_THAT(installed.out,
               contains("A test game is decoded") && !contains("note ") && !contains("problem"));
    const Outcome live = account.run(
        {"tshark", "-C", "Pacshark", "-i", "pacman", "-c", "12", "-T", "fields", "-e", "pacman.msg"});
    INFO(live.err);
    CHECK_THAT(live.out, contains("MAZE_UPDATE"));

    CHECK(account.script("uninstall").status == 0);
    CHECK(files_in(account.home).empty());
    CHECK_FALSE(fs::exists(account.home / ".local/share/pacshark"));
    CHECK_THAT(account.script("uninstall").err, contains("is not installed in"));
}

TEST_CASE("a user's changes to the profile outlast installing and uninstalling", "[user]")
{
    SKIP_UNLESS(can_be(ordinary_user), "root cannot make a user namespace here");
    const Account account;
    const fs::path colours = account.settings / "profiles/Pacshark/colorfilters";
    put(colours, "# mine\n");
    CHECK(account.script("install").status == 0);
    CHECK_THAT(account.script("uninstall").err, contains("Keeping the profile"));
    CHECK(files_in(account.home) == std::vector{colours.string()});
    CHECK(read_file(colours) == "# mine\n");
}

TEST_CASE("doctor says why the plugin is not loaded", "[user]")
{
    SKIP_UNLESS(can_be(ordinary_user), "root cannot make a user namespace here");
    const Account account;
    SECTION("not installed")
    {
        CHECK_THAT(account.doctor(1), contains("Not installed") && contains(account.personal));
    }
    SECTION("left in another series' folder by an upgrade")
    {
        account.add_plugin(account.plugins / "3.6/epan");
        CHECK_THAT(account.doctor(1),
                   contains("Wrong version") && contains("is for Wireshark 3.6, and this is " SERIES));
    }
    SECTION("wrong folder")
    {
        account.add_plugin(account.plugins / GENERATE("epan", SERIES));
        CHECK_THAT(account.doctor(1),
                   contains("Wrong folder") && contains("Move it to " + account.personal.string()));
    }
    SECTION("not a plugin at all")
    {
        put(account.personal / "pacshark.so", "half a download");
        CHECK_THAT(account.doctor(1), contains("Refused") && contains("Couldn't load plugin"));
    }
    SECTION("run as root")
    {
        SKIP_UNLESS(can_be(root_user), "this user cannot make a user namespace");
        SKIP_UNLESS(run(root_user + Arguments{"tshark", "-G", "plugins"}).out.find("pacshark.so") ==
                        std::string::npos,
                    "root would see this system's own pacshark.so");
        account.add_plugin(account.personal);
        CHECK_THAT(account.doctor(1, root_user),
                   contains("Run as root: Wireshark then ignores personal plugins"));
    }
}

TEST_CASE("doctor finds what is wrong although the plugin is loaded", "[user]")
{
    SKIP_UNLESS(can_be(ordinary_user), "root cannot make a user namespace here");
    const Account account;
    account.add_plugin(account.personal);
    SECTION("two copies")
    {
        account.add_plugin(account.global);
        CHECK_THAT(account.doctor(1),
                   contains("Two copies") && contains(account.global) && contains(account.personal));
    }
    SECTION("the protocol is disabled")
    {
        put(account.settings / "disabled_protos", "# mazewar\npacman\n");
        CHECK_THAT(account.doctor(1),
                   contains("problem  Disabled: pacman is turned off in the profile Default") &&
                       !contains("mazewar") && !contains("is decoded"));
    }
    SECTION("it is disabled in the profile that the GUI will start with")
    {
        put(account.settings / "profiles/Work/disabled_protos", "pacman\n");
        put(account.settings / "recent_common", "gui.last_used_profile: Work\n");
        CHECK_THAT(account.doctor(1),
                   contains("problem  Disabled: pacman is turned off in the profile Work"));
    }
    SECTION("an unused profile and a heuristic are only notes")
    {
        put(account.settings / "profiles/Work/disabled_protos", "pacman\n");
        put(account.settings / "heuristic_protos", "pacman_tcp,0\npacman_udp,1\n");
        CHECK_THAT(account.doctor(0), contains("note     Disabled: pacman is") &&
                                          contains("note     Disabled: pacman_tcp") &&
                                          !contains("pacman_udp"));
    }
    SECTION("Decode As gives the port away")
    {
        put(account.settings / "decode_as_entries", "decode_as_entry: tcp.port,5432,(none),NBSS\n");
        CHECK_THAT(account.doctor(1), contains("Not decoded") && contains("tcp:nbss"));
    }
    SECTION("a broken description")
    {
        put(account.settings / "pacshark/mine.toml", "\nname = \n");
        fs::copy(source_path("samples/dialects/length-prefixed.toml"), account.settings / "pacshark");
        CHECK_THAT(account.doctor(1), contains("Broken description") && contains("mine.toml:2:") &&
                                          contains("Your dialects") && contains("A test game is decoded"));
    }
}

TEST_CASE("doctor cannot work without tshark")
{
    const Outcome missing = run(pacshark_command({"doctor", "--tshark", "/nonexistent/tshark"}));
    CHECK(missing.status == 2);
    CHECK_THAT(missing.err, contains("install it, or give its path"));
    CHECK_THAT(run(pacshark_command({"doctor", "--tshark", "true"})).err,
               contains("does not answer --version"));
}

TEST_CASE("the scripts refuse another system or an old Wireshark before they install anything")
{
    const auto [tool, says, refusal] = GENERATE(table<std::string, std::string, std::string>({
        {"uname", "Darwin", "only on Linux"},
        {"pkg-config", "3.6.2", "this system has 3.6.2"},
        {"tshark", "TShark (Wireshark) 3.4.10 (Git v3.4.10)", "this system has 3.4.10"},
        {"apt-cache", "  Candidate: 1:3.2.3-1", "this system has 3.2.3"},
    }));
    const TempDir tools;
    const auto fake = [&](const std::string& name, const std::string& body) {
        write_file(tools / name, "#!/bin/sh\n" + body + '\n');
        fs::permissions(tools / name, fs::perms::owner_all);
    };
    for (const char* name : {"pkg-config", "tshark", "apt-cache", "dpkg-query"}) {
        fake(name, "exit 1");
    }
    for (const char* name : {"apt-get", "sudo", "cmake", "ninja"}) {
        fake(name, "echo too late; exit 1");
    }
    fake(tool, "echo '" + says + "'");
    for (const char* script : {"build", "demo", "test"}) {
        const Outcome outcome =
            run({"env", "PATH=" + tools.path() + ":/usr/bin:/bin", source_path("scripts/") + script});
        CHECK(outcome.status == 2);
        CHECK_THAT(outcome.out + outcome.err, contains(refusal) && !contains("too late"));
    }
}
