// Other people's programs: what we decode from each capture, against what its sender logged.
#include "protocol/base/text.hpp"
#include "protocol/codec/message_builder.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/description/catalogue.hpp"
#include "protocol/games/pacman/maze.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

#include <nlohmann/json.hpp>

#include <map>

using namespace pacshark;
using namespace pacshark::test;
using nlohmann::json;

namespace {

/// Messages as [name, fields], in order, for each sender or stream.
using Streams = std::map<std::string, std::vector<json>>;

std::vector<json> json_lines(const Arguments& command)
{
    const Outcome outcome = run(command);
    INFO(outcome.err);
    REQUIRE(outcome.status == 0);
    std::vector<json> lines;
    for (const std::string& line : outcome.lines()) {
        lines.push_back(json::parse(line));
    }
    return lines;
}

std::vector<json> log_of(const std::string& name)
{
    return json_lines({"gzip", "-dc", shared_path("captures/recorded/" + name + ".jsonl.gz")});
}

/// The sample descriptions are loaded throughout, so each capture must also be told from them.
template <class Key>
Streams dump_of(const std::string& name, const std::string& dialect, Key stream_of)
{
    Arguments command =
        pacshark_command({"dump", "--json", shared_path("captures/recorded/" + name + ".pcap")});
    command.insert(command.begin(), {"env", "PACSHARK_DIALECTS=" + source_path("samples/dialects")});
    Streams streams;
    for (const json& line : json_lines(command)) {
        REQUIRE(line["dialect"] == dialect);
        streams[stream_of(line)].push_back(json::array({line["msg"], line["fields"]}));
    }
    return streams;
}

void check_same(const Streams& decoded, const Streams& logged)
{
    REQUIRE(decoded.size() == logged.size());
    for (const auto& [stream, expected] : logged) {
        const std::vector<json>& actual = decoded.at(stream);
        for (std::size_t i = 0; i < std::min(actual.size(), expected.size()); ++i) {
            CAPTURE(stream, i, actual[i].dump().substr(0, 200), expected[i].dump().substr(0, 200));
            REQUIRE((actual[i] == expected[i]));
        }
        CAPTURE(stream);
        CHECK(actual.size() == expected.size());
    }
}

json message(const std::string& name, const json& fields = json::object())
{
    return json::array({name, fields});
}

std::string digits_of(const std::vector<int>& squares)
{
    std::string digits;
    for (const int square : squares) {
        digits += "0123456789abcdef"[square];
    }
    return digits;
}

json pickled_message(const std::string& tag, const json& payload)
{
    if (tag == "maze") {
        const json& state = payload["state"];
        std::string text;
        for (const json& line : state["_Maze__levels"][state["use_level"].get<int>()]) {
            text += line.get<std::string>();
        }
        const pacman::Maze maze = pacman::parse_maze(text, "log");
        const Bytes codes = maze.codes();
        return message("MAZE", {{"maze", digits_of({codes.begin(), codes.end()})}});
    }
    static const std::map<std::string, std::vector<std::string>> field_names{
        {"pacman", {"x", "y", "direction", "speed"}},
        {"ghost", {"ghost", "x", "y", "direction", "speed", "ghost_mode"}},
        {"eat", {"x", "y", "away", "power_pill"}},
        {"ghosteaten", {"ghost"}},
        {"score", {"score"}},
        {"lives", {"lives"}},
        {"status", {"mode"}}};
    json fields = json::object();
    for (const json& item : payload) {
        for (const json& value : item.is_array() ? item : json::array({item})) {
            const std::string& name = field_names.at(tag).at(fields.size());
            fields[name] = value.is_object()    ? value["value"]
                           : value.is_boolean() ? json(int{value.get<bool>()})
                                                : value;
        }
    }
    return message(Catalogue::built_in().dialect("pickle").layout(tag).name, fields);
}

/// Reads a logged send() as the C struct that it was.
struct Struct {
    std::int64_t number(std::size_t at, std::size_t size) const
    {
        std::int64_t value = 0;
        for (std::size_t i = 0; i < size; ++i) {
            value = value << 8 | bytes.at(order == ByteOrder::big ? at + i : at + size - 1 - i);
        }
        return value;
    }
    std::int32_t int32(std::size_t at) const { return static_cast<std::int32_t>(number(at, 4)); }
    std::string text(std::size_t at, std::size_t size) const
    {
        const std::string_view whole = as_text(bytes).substr(at, size);
        return std::string(whole.substr(0, whole.find('\0')));
    }

    ByteBuffer bytes;
    ByteOrder order;
};

json lab4_message(const Struct& sent)
{
    json fields{{"seq", sent.number(4, 4)}, {"id", sent.number(8, 4)}};
    const auto player = [&](const std::string& name, std::size_t at) {
        fields.update(
            {{"desc", sent.int32(at)}, {"form", sent.int32(at + 4)}, {"name", sent.text(at + 8, 32)}});
        return message(name, fields);
    };
    const auto position = [&](const std::string& name) {
        fields.update({{"x", sent.int32(20)},
                       {"y", sent.int32(24)},
                       {"dir_x", sent.int32(28)},
                       {"dir_y", sent.int32(32)}});
        return message(name, fields);
    };
    switch (sent.int32(12)) {
    case 0: return sent.int32(0) == 16 ? message("JOIN_REPLY", fields) : player("JOIN", 16);
    case 1: return message("LEAVE", fields);
    case 2:
        return sent.int32(16) == 0   ? player("NEW_PLAYER", 20)
               : sent.int32(16) == 1 ? message("PLAYER_LEAVE", fields)
                                     : position("NEW_PLAYER_POSITION");
    case 3: return position("MOVE");
    default: fields["text"] = sent.text(16, sent.int32(0) - 16); return message("TEXT_MESSAGE", fields);
    }
}

json authors_message(const Struct& sent)
{
    json fields{{"player_id", sent.number(2, 2)}, {"seq", sent.number(4, 2)}, {"name", sent.text(8, 20)}};
    switch (sent.number(0, 2)) {
    case 0:
        fields.update({{"x", sent.number(28, 2)},
                       {"y", sent.number(30, 2)},
                       {"direction", sent.number(32, 2)},
                       {"cloaked", sent.number(34, 2)},
                       {"score", sent.int32(36)}});
        return message("STATE_UPDATE", fields);
    case 1: fields["victim_id"] = sent.number(28, 2); return message("MISSILE_HIT", fields);
    case 2:
        fields.update({{"shooter_id", sent.number(28, 2)}, {"score", sent.int32(32)}});
        return message("MISSILE_HIT_ACK", fields);
    default: return message("LEAVE_GAME", fields);
    }
}

/// The student's program cuts each argument down to its field.
json student_message(const json& entry)
{
    const std::string function = entry["fn"];
    const json& args = entry["args"];
    const auto cut = [](const json& value, int bits) { return value.get<int>() & ((1 << bits) - 1); };
    const auto placed = [&](json fields) {
        fields.update({{"x", cut(args["pos"][0], 10)}, {"y", cut(args["pos"][1], 10)}});
        if (entry.contains("udp_seq")) {
            fields.update({{"seq", entry["udp_seq"]},
                           {"direction", args["direction"]},
                           {"moving", int{args["speed"] > 0}}});
        }
        return fields;
    };
    if (function == "send_password_exchange") {
        return message("PASSWORD_EXCHANGE", {{"password", entry["password"]}});
    }
    if (function == "send_maze") {
        return message("MAZE_UPDATE", {{"maze", digits_of(args["maze"])}});
    }
    if (function == "send_pacman_update") {
        return message("PACMAN_POSITION", placed(json::object()));
    }
    if (function == "send_ghost_update") {
        return message("GHOST_POSITION",
                       placed({{"ghost", args["ghostnum"]}, {"ghost_mode", cut(args["mode"], 2)}}));
    }
    if (function == "send_pacman_update_2") {
        return message(
            "PACMAN_EVENT",
            {{"foreign", args["foreign_status"]}, {"died", args["dead"]}, {"go_home", args["go_home"]}});
    }
    if (function == "send_eat_new") {
        return message("EAT", placed({{"food", args["food_type"]},
                                      {"ghost_eaten", args["ghost_eaten"]},
                                      {"foreign_ghost_eaten", args["foreign_ate_ghost"]}}));
    }
    if (function == "send_status_update") {
        return message("STATUS_UPDATE", {{"mode", cut(args["status"], 2)}});
    }
    static const std::map<std::string, std::string> sent_as_given{
        {"send_sync_start", "SYNC_START"},
        {"send_game_mode_update", "GAME_MODE_UPDATE"},
        {"send_lives_score_update", "LIVES_SCORE_UPDATE"}};
    return message(sent_as_given.at(function), args);
}

} // namespace

TEST_CASE("the test vectors decode and encode", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no ../shared");
    const std::string table = read_file(shared_path("vectors.tsv"));
    const std::vector<std::string_view> rows = split(trimmed(table), '\n');
    REQUIRE(rows.size() > 40);
    for (const std::string_view row : std::span(rows).subspan(1)) {
        const std::vector<std::string_view> columns = split(row, '\t');
        const Layout& layout = Catalogue::built_in().dialect(columns.at(0)).layout(columns.at(1));
        CAPTURE(layout.dialect->name, layout.name);
        const ByteBuffer bytes = from_hex(columns.at(2));
        Message decoded;
        REQUIRE(read_message(*layout.dialect, layout.transport, bytes, decoded).size == bytes.size());
        REQUIRE(decoded.layout == &layout);
        CHECK_FALSE(decoded.faulty);
        MessageBuilder builder(layout);
        const json fields = json::parse(columns.at(3));
        for (const auto& [name, expected] : fields.items()) {
            const Value& value = decoded[name];
            const json actual = expected.is_string()            ? json(value_text(decoded, value))
                                : expected.is_number_unsigned() ? json(value.raw)
                                                                : json(value.real());
            CHECK(actual.dump() == (expected.is_number_unsigned() || expected.is_string()
                                        ? expected
                                        : json(expected.get<double>()))
                                       .dump());
            builder.assign(name, expected.is_string() ? expected.get<std::string>() : expected.dump());
        }
        CHECK(builder.encode() == bytes);
    }
}

TEST_CASE("the original game's pickles match its log", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no ../shared");
    Streams logged{{"client", {message("PASSWORD", {{"password", "quince42"}})}},
                   {"server", {message("OK", {{"reply", "OK\n"}})}}};
    for (const json& entry : log_of("course-direct")) {
        logged[entry["sender"]].push_back(pickled_message(entry["msg"][0], entry["msg"][1]));
    }
    check_same(dump_of("course-direct", "pickle", [](const json& line) { return line["from"]; }), logged);
}

TEST_CASE("two Lab 4 servers and their clients match their logs", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no ../shared");
    const std::string name = GENERATE("lab4-olaxan", "lab4-hotpucko");
    CAPTURE(name);
    constexpr int server_port = 49152;
    Streams logged;
    std::map<int, std::size_t> connections;
    for (const json& entry : log_of(name)) {
        const bool from_server = entry["sport"] == server_port;
        if (entry["ret"] > 0) {
            const std::size_t number =
                connections.emplace(entry[from_server ? "dport" : "sport"], connections.size() + 1)
                    .first->second;
            logged[(from_server ? "server" : "client") + std::to_string(number)].push_back(
                lab4_message({from_hex(entry["hex"].get<std::string>()), ByteOrder::little}));
        }
    }
    const auto stream_of = [](const json& line) {
        return line["from"].get<std::string>() + line["session"].dump();
    };
    check_same(dump_of(name, "lab4", stream_of), logged);
}

TEST_CASE("a student's program matches its log through length-prefixed.toml", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no ../shared");
    Streams logged;
    for (const json& entry : log_of("student-hybrid-1")) {
        logged[entry["sender"].get<std::string>() + entry["transport"].get<std::string>()].push_back(
            student_message(entry));
    }
    const auto stream_of = [](const json& line) {
        return line["from"].get<std::string>() + (line["fields"].contains("seq") ? "udp" : "tcp");
    };
    check_same(dump_of("student-hybrid-1", "length-prefixed", stream_of), logged);
}

TEST_CASE("the Mazewar authors' program matches its log through mazewar-authors.toml", "[shared]")
{
    SKIP_UNLESS(have_shared(), "no ../shared");
    Streams logged;
    for (const json& entry : log_of("mazewar-authors")) {
        logged[entry["sender"]].push_back(
            authors_message({from_hex(entry["hex"].get<std::string>()), ByteOrder::big}));
    }
    check_same(dump_of("mazewar-authors", "mazewar-authors",
                       [](const json& line) { return line["fields"]["name"]; }),
               logged);
}
