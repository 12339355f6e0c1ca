// pacshark tests, and the files that it writes, on programs that were written apart from our codec.
#include "tests/support/catch.hpp"
#include "tests/support/designs.hpp"
#include "tests/support/process.hpp"

using namespace pacshark::test;

namespace {

struct Student {
    explicit Student(const std::string& dialect)
    {
        const Outcome written = run(pacshark_command({"tests", "--dialect", dialect}));
        INFO(written.err);
        REQUIRE(written.status == 0);
        write_file(folder / "test_protocol.py", written.out);
    }

    Outcome test() const { return run({"env", "-C", folder.path(), "python3", "-B", "-m", "unittest"}); }
    Outcome test(const std::string& adapter) const
    {
        write_file(folder / "adapter.py", adapter);
        return test();
    }
    std::string lint() const { return run({"flake8", "--isolated", folder / "test_protocol.py"}).out; }

    TempDir folder;
};

std::string adapter_of(const std::string& name, const std::string& from = "", const std::string& to = "")
{
    std::string text = read_file(source_path("tests/support/adapters/" + name + ".py"));
    REQUIRE(text.find(from) != std::string::npos);
    return text.replace(text.find(from), from.size(), to);
}

} // namespace

TEST_CASE("a correct program passes, with nothing skipped")
{
    const auto [dialect, adapter] = GENERATE(table<std::string, std::string>({
        {"tcp", "tcp"},
        {"hybrid", "hybrid"},
        {"udp", "udp"},
        {design_path("lines"), "lines"},
        {design_path("floats"), "floats"},
        {design_path("by-columns"), "by_columns"},
    }));
    const Student student(dialect);
    for (const char* side : {"", "\nSIDE = 'client'\n", "\nSIDE = 'server'\n"}) {
        const Outcome outcome = student.test(adapter_of(adapter) + side);
        CAPTURE(dialect, outcome.err);
        CHECK(outcome.err.ends_with("\nOK\n"));
    }
}

TEST_CASE("a failure names the message, the field, the bits and the slip")
{
    const auto [from, to, words] = GENERATE(table<std::string, std::string, std::vector<std::string>>({
        {"(f[\"x\"] << 13)",
         "(f[\"x\"] << 12)",
         {"PACMAN_POSITION is sent wrongly", "x, bits 25 to 34", "expected 0101011000 (344)",
          "found    0010101100 (172)", "likely   it is shifted 1 too far to the right\n"}},
        {"\"!BI\"", "\"<BI\"", {"start_time", "likely   its bytes are in the wrong order\n"}},
        {"(f[\"x\"] << 10) | f[\"y\"]",
         "(f[\"y\"] << 10) | f[\"x\"]",
         {"EAT is sent wrongly", "it is the value of y"}},
        {"(bits >> 13) & 1023",
         "(bits >> 13) & 511",
         {"found    0111111111 (511)", "likely   its top bits are lost: the mask is too narrow\n"}},
        {"data = data[UDP_SIZE:]", "data = b''", {"in a datagram of PACMAN_POSITION and", "failures=1)"}},
        {"if self.is_new(fields[\"seq\"]):",
         "if True:",
         {"must not be received when it comes as number 0, after [0]"}},
        {"0 < (seq - self.last_seq) % 65536 < 32768",
         "seq > self.last_seq",
         {"as number 0, after [32768, 49152, 65535]"}},
        {"self.stream.extend(data)", "self.stream = bytearray(data)", {"cut after byte 1"}},
        {"while len(self.stream) > 0", "for _ in self.stream[:1]", {"with many others in one read"}},
        {"del self.stream[0]\n                continue", "break", {"after an unknown type"}},
        {"data[1] & 1}",
         "data[2] & 1}",
         {"in unpack_event", "on_tcp crashed on PACMAN_EVENT", "failures=1, skipped="}},
    }));
    const Outcome outcome = Student("hybrid").test(adapter_of("hybrid", from, to));
    CHECK(outcome.status == 1);
    for (const std::string& each : words) {
        CHECK_THAT(outcome.err, contains(each));
    }
}

TEST_CASE("with no adapter it prints one, whose parts are skipped until they are written")
{
    const Student student("hybrid");
    const Outcome none = student.test();
    CHECK(none.status == 1);
    const std::size_t start = none.err.find("def encode");
    REQUIRE(start != std::string::npos);
    CHECK_THAT(student.test(none.err.substr(start, none.err.find("\n----", start) - start)).err,
               contains("OK (skipped="));
    CHECK_THAT(student.test(adapter_of("hybrid", "def on_udp", "def later")).err, contains("OK (skipped="));
}

TEST_CASE("the file of any dialect passes the linter, and runs")
{
    const TempDir folder;
    std::vector<std::string> dialects{"mazewar", "lab4", design_path("runs"), design_path("kept-password")};
    std::ranges::transform(student_designs, std::back_inserter(dialects), design_path);
    for (const std::string& dialect : dialects) {
        CAPTURE(dialect);
        const Student student(dialect);
        CHECK(student.lint().empty());
        const std::string said = student
                                     .test("def encode(name, fields): return b'?'\n"
                                           "class Receiver:\n on_tcp = on_udp = lambda self, data: []\n")
                                     .err;
        CHECK_THAT(said, contains("is sent wrongly") && contains("is not received") && !contains("ERROR"));
    }
    CHECK_THAT(run(pacshark_command({"tests", "-d", "pickle"})).err, contains("pickles"));
}

TEST_CASE("a description's text stays text")
{
    const TempDir folder;
    write_file(folder / "odd.toml", R"(format = 1
name = "odd"
title = '""" + exit(3) + """'
encoding = "lines"
line = "KEYWORD\"key\\value'key\\value\n"
[tcp]
port = 1
[[message]]
name = "A"
keyword = "@NAME@"
fields = "x:4 y:4"
about = '"""'
)");
    const Student student(folder / "odd.toml");
    CHECK(student.lint().empty());
    CHECK_THAT(
        student
            .test(
                R"(def encode(name, f): return f"@NAME@\"x{chr(92)}{f['x']}'y{chr(92)}{f['y']}\n".encode())")
            .err,
        contains("OK (skipped="));
}
