// However a capture is damaged or filtered, Wireshark and the tools give one answer.
#include "pcaptools/io/capture_reader.hpp"
#include "pcaptools/io/pcap_writer.hpp"
#include "protocol/base/text.hpp"
#include "tests/plugin/support.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <map>
#include <random>
#include <set>

using namespace pacshark;
using namespace pacshark::test;
using nlohmann::json;

namespace {

const std::vector<Arguments> games{
    {"-d", "tcp"},
    {"-d", "hybrid"},
    {"-d", "udp", "--loss", "0.05"},
    {"-d", "lab4"},
    {"-d", "mazewar"},
    {"-d", "hybrid", "--break-at", "1"},
    {"-d", "tcp", "--fault", "out_of_range"},
    {"-d", "tcp", "--fault", "length_prefix"},
    {"-d", "hybrid", "--fault", "little_endian"},
    {"-d", "tcp", "--fault", "unknown_type"},
};

/// Writes a short game with lost, swapped, doubled and cut packets, and perhaps without its start.
std::string damaged_game(const TempDir& folder, unsigned seed)
{
    const std::string whole = folder / "whole.pcap";
    REQUIRE(run(game_command({"simulate", "--seed", std::to_string(seed), "--duration", "2", "-w", whole}) +
                games[seed % games.size()])
                .status == 0);
    std::vector<std::pair<ByteBuffer, std::size_t>> frames;
    std::vector<Time> times;
    io::CaptureReader reader(whole);
    while (const packet::Frame* frame = reader.next()) {
        frames.emplace_back(ByteBuffer(frame->bytes.begin(), frame->bytes.end()), 0);
        times.push_back(frame->time);
    }

    std::mt19937 random(seed);
    std::string path = folder / "damaged.pcap";
    io::PcapWriter writer(path);
    for (std::size_t i = random() % 3 == 0 ? random() % (frames.size() / 2) : 0; i < frames.size(); ++i) {
        // The start of a connection is the hardest part, so it suffers most.
        const auto fate = random() % (i < 16 ? 24 : 160);
        if (fate == 0 && i + 3 < frames.size()) {
            std::swap(frames[i], frames[i + 1 + random() % 3]);
        }
        auto& [bytes, missing] = frames[i];
        if (constexpr std::size_t headers = 54; fate == 1 && bytes.size() > headers) {
            missing = 1 + random() % (bytes.size() - headers);
            bytes.resize(bytes.size() - missing);
        }
        for (int copies = fate == 2 ? 0 : fate == 3 ? 2 : 1; copies > 0; --copies) {
            writer.frame({times[i], bytes, missing});
        }
    }
    writer.commit();
    return path;
}

/// Wireshark lists a message under its own packet, so the order may differ from that of `dump`.
struct Answer {
    std::multiset<std::string> messages;
    json findings = json::object();                      ///< counts by id
    std::map<std::string, std::set<std::string>> fields; ///< the numbers of each message type

    void count(const std::string& id, int times) { findings[id] = findings.value(id, 0) + times; }
};

std::string line_of(const std::string& heading, const std::map<std::string, double>& numbers)
{
    std::string line = heading;
    for (const auto& [name, number] : numbers) {
        line += fmt::format(" {}={:.7g}", name, number);
    }
    return line;
}

Answer from_tools(const std::string& path)
{
    Answer answer;
    for (const std::string& line : run(pacshark_command({"dump", "--json", path})).lines()) {
        const json message = json::parse(line);
        std::map<std::string, double> numbers;
        for (const auto& [name, value] : message["fields"].items()) {
            if (value.is_number()) {
                numbers[name] = value;
                answer.fields[message["msg"]].insert(name);
            }
        }
        answer.messages.insert(
            line_of(fmt::format("{} {} {}", message["session"].dump(), message["from"].get<std::string>(),
                                message["msg"].get<std::string>()),
                    numbers));
    }
    const json report = json::parse(run(pacshark_command({"check", "--json", path})).out);
    for (const json& finding : report["findings"]) {
        answer.count(finding["id"], finding["count"]);
    }
    return answer;
}

std::string attribute(std::string_view element, const std::string& name)
{
    const std::size_t start = element.find(' ' + name + "=\"");
    return start == std::string_view::npos ? "" : std::string(split(element.substr(start), '"')[1]);
}

Answer from_tshark(const std::string& path, const Arguments& options, Answer& tools)
{
    Answer answer;
    std::map<std::string, std::string> latest;
    std::string heading;
    std::map<std::string, double> numbers;
    const auto end_message = [&] {
        if (!heading.empty()) {
            answer.messages.insert(line_of(std::exchange(heading, ""), std::exchange(numbers, {})));
        }
    };
    const std::string tree = shown(
        path, options + Arguments{"-T", "pdml", "-J", "pacman mazewar lab4", "-o", "pacman.boards:never"});
    for (const std::string_view element : split(tree, '\n')) {
        const std::string field = attribute(element, "name");
        const std::size_t dot = field.find('.');
        const std::string name =
            dot == std::string::npos || field.starts_with("_ws") ? "" : field.substr(dot + 1);
        if (name == "msg" || name == "partial" || name == "skipped") {
            end_message();
        }
        latest[name] = attribute(element, "show");
        if (name == "msg") {
            heading = latest["session"] + ' ' + latest["from"] + ' ' + latest["msg"];
        } else if (name.starts_with("finding.")) {
            answer.count(name.substr(name.find('.') + 1), 1);
        } else if (!heading.empty() && tools.fields[latest["msg"]].contains(name)) {
            numbers.emplace(name, std::stod(latest[name]));
        }
    }
    end_message();
    return answer;
}

Strings lacking(const std::multiset<std::string>& wanted, const std::multiset<std::string>& given)
{
    Strings lines;
    std::set_difference(wanted.begin(), wanted.end(), given.begin(), given.end(), std::back_inserter(lines));
    lines.resize(std::min<std::size_t>(lines.size(), 5));
    return lines;
}

void check_agreement(const std::string& path)
{
    Answer tools = from_tools(path);
    REQUIRE(!tools.messages.empty());
    const Answer plugin = from_tshark(path, {"-2"}, tools);
    CHECK(lacking(tools.messages, plugin.messages) == Strings{});
    CHECK(lacking(plugin.messages, tools.messages) == Strings{});
    CHECK(plugin.findings.dump() == tools.findings.dump());
}

} // namespace

TEST_CASE("the plugin and the tools find the same messages, values and findings in damaged captures")
{
    const char* more = std::getenv("PACSHARK_SEEDS");
    const unsigned seed =
        GENERATE_COPY(range(0U, more != nullptr ? static_cast<unsigned>(std::stoul(more)) : 30U));
    CAPTURE(seed);
    settings_folder();
    const TempDir folder;
    check_agreement(damaged_game(folder, seed));
}

TEST_CASE("the plugin and the tools agree on faulty traffic and after an early gap", "[shared]")
{
    SKIP_UNLESS(have_shared(), "the shared cases are not here");
    const std::string name = GENERATE("captures/gap-before-detection.pcap", "captures/swapped-segments.pcap",
                                      "mutants/udp-57.pcap.gz", "mutants/tcp-38.pcap.gz");
    CAPTURE(name);
    settings_folder();
    check_agreement(shared_path("cases/" + name));
}

TEST_CASE("a message with a wrong type is shown as itself", "[shared]")
{
    SKIP_UNLESS(have_shared(), "the shared cases are not here");
    settings_folder();
    const std::string file = shared_path("cases/mutants/tcp-38.pcap.gz");
    CHECK(frames(file, "pacman.start_time", {"-2"}).size() == 1);
    CHECK(frames(file, "pacman.finding.cause_numbering && pacman.ghost", {"-2"}).size() > 100);
}

TEST_CASE("the plugin and the tools agree when a connection's first packets are lost or out of order")
{
    // A lost SYN, an answer before its SYN, and acknowledgements before the first data.
    const unsigned seed = GENERATE(120U, 150U, 205U, 213U, 275U, 403U, 593U);
    CAPTURE(seed);
    settings_folder();
    const TempDir folder;
    check_agreement(damaged_game(folder, seed));
}

TEST_CASE("a read filter shows what a display filter does")
{
    const auto [seed, filter] =
        GENERATE(std::pair(2U, R"(pacman.msg == "EAT")"), std::pair(2U, "pacman.score > 0"),
                 std::pair(12U, "udp.length > 12"), std::pair(0U, R"(pacman.msg == "EAT")"),
                 std::pair(1U, R"(pacman.msg == "PACMAN_POSITION")"), std::pair(10U, "pacman.msg"));
    CAPTURE(seed, filter);
    const TempDir folder;
    const std::string path = damaged_game(folder, seed);
    const Arguments columns{"-T", "fields",   "-e", "frame.time_epoch", "-e", "pacman.msg",
                            "-e", "pacman.x", "-e", "pacman.seq",       "-e", "pacman.score"};
    const std::string displayed = shown(path, columns + Arguments{"-Y", filter});
    CHECK(split(displayed, '\n').size() > 3);
    CHECK(shown(path, columns + Arguments{"-2", "-R", filter}) == displayed);
}
