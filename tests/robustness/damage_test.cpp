// The samples, with bytes changed and with packets cut short, through tshark and the tools.
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

#include <algorithm>
#include <cstdlib>
#include <filesystem>

using namespace pacshark::test;

namespace {

std::vector<std::string> samples()
{
    std::vector<std::string> paths;
    for (const auto& entry : std::filesystem::directory_iterator(source_path("samples"))) {
        if (entry.path().string().ends_with(".pcap.gz")) {
            paths.push_back(entry.path());
        }
    }
    std::sort(paths.begin(), paths.end());
    return paths;
}

void succeed(const Arguments& command)
{
    const Outcome outcome = run(command);
    CAPTURE(command, outcome.err);
    REQUIRE(outcome.status == 0);
}

/// The handshake and some play from each sample, one after another, so that one start of tshark reads them
/// all.
std::string excerpts(const TempDir& folder)
{
    Arguments merge{"mergecap", "-a", "-F", "pcap", "-w", folder / "excerpts.pcap"};
    for (const std::string& sample : samples()) {
        const std::string part = folder / std::to_string(merge.size());
        const std::string hours_later = std::to_string(merge.size() * 3600);
        succeed({"editcap", "-t", hours_later, "-r", sample, part, "1-150", "3600-3750"});
        merge.push_back(part);
    }
    succeed(merge);
    return folder / "excerpts.pcap";
}

/// What Wireshark prints when a dissector, named by its short name, reads past the end of a packet.
std::string exception_in(const std::string& protocol)
{
    return "[Malformed Packet: " + protocol + "]";
}

void read_with_tshark(const std::string& path, Arguments arguments)
{
    setenv("WIRESHARK_ABORT_ON_DISSECTOR_BUG", "1", 1);
    setenv("WIRESHARK_ABORT_ON_TOO_MANY_ITEMS", "1", 1);
    arguments.insert(arguments.end(), {"-n", "-r", path, "-V", "-Y", "pacman || mazewar || lab4"});
    const std::string tree = tshark(arguments).out;
    CAPTURE(arguments);
    CHECK(tree.find(":pacman") != std::string::npos);
    CHECK(tree.find("Dissector bug") == std::string::npos);
    for (const char* protocol : {"Pacman", "Mazewar", "Lab4"}) {
        CAPTURE(protocol);
        CHECK(tree.find(exception_in(protocol)) == std::string::npos);
    }
}

} // namespace

TEST_CASE("Wireshark words an exception as these tests expect")
{
    const TempDir folder;
    write_file(folder / "dns.txt", "0000 00 01 01 00 00 01\n");
    succeed({"text2pcap", "-u", "53,53", folder / "dns.txt", folder / "dns.pcap"});
    CHECK_THAT(tshark({"-n", "-r", folder / "dns.pcap", "-V"}).out, contains(exception_in("DNS")));
    const std::string protocols = tshark({"-G", "protocols"}).out;
    CHECK_THAT(protocols,
               contains("\tPacman\tpacman") && contains("\tMazewar\tmazewar") && contains("\tLab4\tlab4"));
}

TEST_CASE("Damaged samples never break the dissector or the tools")
{
    static const TempDir folder;
    static const std::string whole = excerpts(folder);
    // An offset of 42 spares the headers up to UDP's end, and one of 54 those up to TCP's.
    const Arguments damage =
        GENERATE(Arguments{"-E", "0.02", "--seed", "1"}, Arguments{"-E", "0.1", "--seed", "2", "-o", "42"},
                 Arguments{"-E", "0.02", "--seed", "3", "-o", "54"}, Arguments{"-s", "45"},
                 Arguments{"-s", "57"}, Arguments{"-s", "80"});
    CAPTURE(damage);
    const std::string path = folder / "damaged.pcap";
    Arguments edit{"editcap", whole, path};
    edit.insert(edit.begin() + 1, damage.begin(), damage.end());
    succeed(edit);

    read_with_tshark(path, {});
    read_with_tshark(path, {"-2"});
    const Outcome checked = run(pacshark_command({"check", "--json", path}));
    CHECK_THAT(checked.out, contains("\"session\":1,"));
    // The shortest snapshots leave no position to see.
    CHECK((checked.status <= 1 || (checked.status == 2 && damage == Arguments{"-s", "45"})));
    succeed(pacshark_command({"dump", "--json", path}));
}

TEST_CASE("check judges every whole sample after damage")
{
    const TempDir folder;
    const std::string sample = GENERATE(from_range(samples()));
    succeed({"editcap", "-E", "0.01", "--seed", "4", sample, folder / "damaged.pcap"});
    const Outcome outcome = run(pacshark_command({"check", folder / "damaged.pcap"}));
    CAPTURE(sample, outcome.err);
    CHECK(outcome.status == 1);
}
