#include "pcaptools/cli/csv.hpp"
#include "pcaptools/cli/json.hpp"
#include "pcaptools/cli/junit.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "tests/support/catch.hpp"

using namespace pacshark;

TEST_CASE("any bytes stay text in JSON and XML")
{
    const std::string hostile("a\"\\<&]]>\x1b\0\xff\xc3\xa9\xed\xa0\x80", 16);
    CHECK(cli::json_object([&](auto& json) { json.member("k", hostile); }) ==
          "{\"k\":\"a\\\"\\\\<&]]>\\u001b\\u0000\uFFFD\u00e9\uFFFD\uFFFD\uFFFD\"}");
    CHECK(cli::xml_escaped(hostile) == "a&quot;\\&lt;&amp;]]&gt;\uFFFD\uFFFD\uFFFD\u00e9\uFFFD\uFFFD\uFFFD");
    // Too long a form, past the last character, a valid four bytes, and cut short.
    CHECK(cli::xml_escaped("\xc0\xbc|\xf4\x90\x80\x80|\xf0\x9f\x91\xbb|\xe2\x82") ==
          "\uFFFD\uFFFD|\uFFFD\uFFFD\uFFFD\uFFFD|\U0001F47B|\uFFFD\uFFFD");
}

TEST_CASE("no CSV cell becomes a formula, or leaves its place")
{
    CHECK(cli::csv_header({"a", "", "b"}) == "\xef\xbb\xbf"
                                             "a,,b\r\n");
    CHECK(cli::csv_row({"=1+1", "+1", "-1", "@SUM(A1)", "  =1", "\uff1d1"}) ==
          "'=1+1,'+1,'-1,'@SUM(A1),  '=1,'\uff1d1\r\n");
    CHECK(cli::csv_row({"a,b", "say \"hi\"", "x;=1", "a-b=c"}) ==
          "\"a,b\",\"say \"\"hi\"\"\",\"x;'=1\",a-b=c\r\n");
    CHECK(cli::csv_row({"\t=1\r\n=2", "Zo\u00eb\xff"}) == "\uFFFD=1\uFFFD\uFFFD=2,Zo\u00eb\uFFFD\r\n");
}

TEST_CASE("JSON has its commas, whatever its strings end with")
{
    const std::string text = cli::json_object([](cli::JsonWriter& json) {
        json.key("a")
            .values(std::array{"[", ":", "{"})
            .key("b")
            .array([] {})
            .member("c", true)
            .member("d", -3);
        json.member("e", 0.1).key("f").fixed(2, 2).member("g", std::nan(""));
        json.key("h").objects(std::array{1, 2}, [](auto& item, int number) { item.member("n", number); });
    });
    CHECK(text ==
          R"({"a":["[",":","{"],"b":[],"c":true,"d":-3,"e":0.1,"f":2.00,"g":null,"h":[{"n":1},{"n":2}]})");
}

TEST_CASE("text is wrapped at spaces")
{
    CHECK(cli::wrapped("one two three four five six seven", 2, 22) == "one two three four\n  five six seven");
}

TEST_CASE("a JUnit class keeps the whole of a file's name")
{
    CHECK_THAT(cli::junit_document("check", cli::suite_xml({"alice.pcap", {{"session 1"}}})),
               test::contains(R"(classname="alice_pcap")") &&
                   test::contains(R"(<testsuite name="alice.pcap")"));
}
