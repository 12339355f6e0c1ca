// pacshark check does the same on all cores as on one.
#include "tests/support/catch.hpp"
#include "tests/support/process.hpp"

#include <sched.h>

using namespace pacshark::test;

namespace {

/// Runs a script on one core and on all, and returns what both gave. `$check` is the command, and `$files`
/// are captures of all sizes, with bad ones among them.
Outcome on_one_core_and_all(const std::string& script)
{
    const auto run_under = [&](const Arguments& prefix) {
        const TempDir folder;
        const std::string setup = R"(PATH=$1:$PATH; cd "$2"; cp "$3"/*.pcap.gz .; check='pacshark check'
            : >empty; echo words >text; zcat lab4.pcap.gz >plain; head -c 5000 plain >cut
            files="udp.pcap.gz absent cut empty text fault*.gz lab4.pcap.gz"
            )";
        return run(prefix + Arguments{"bash", "-c", setup + script, "bash", build_path("bin"), folder.path(),
                                      source_path("samples")});
    };
    const Outcome one = run_under({"taskset", "--cpu-list", std::to_string(sched_getcpu())});
    Outcome all = run_under({});
    CHECK(all.status == one.status);
    CHECK(all.out == one.out);
    CHECK(all.err == one.err);
    return all;
}

} // namespace

TEST_CASE("many files give the same report on any number of cores")
{
    const std::string format = GENERATE("", "--json", "--junit", "--csv");
    const std::string errors = GENERATE("", " 2>&1");
    const Outcome outcome = on_one_core_and_all("$check $files $files " + format + errors);
    CHECK(outcome.status == 2);
    CHECK_THAT(outcome.out, contains("lab4.pcap.gz") && contains("No such file"));
}

TEST_CASE("a broken description is told of once among many files")
{
    const Outcome outcome = on_one_core_and_all(R"(mkdir -p own/pacshark; echo broken >own/pacshark/x.toml
        WIRESHARK_CONFIG_DIR=own $check --csv $files 2>&1 | grep -c x.toml)");
    CHECK(outcome.out == "1\n");
}

TEST_CASE("streams, folders and open descriptors take their turn among many files")
{
    const Outcome outcome = on_one_core_and_all(R"(mkfifo fifo
        { cp plain late; cat plain; } >fifo &
        $check plain /dev/fd/3 fifo late plain - . plain plain <plain 3<plain)");
    CHECK_THAT(outcome.out, contains("9 files: 8 passed, 0 failed, 1 not checked"));
}

TEST_CASE("many files get their verdict without a reader, but not without an output")
{
    const Outcome unread = on_one_core_and_all(
        R"($check $(printf 'plain %.0s' {1..400}) fault-length-prefix.pcap.gz | true; exit $PIPESTATUS)");
    CHECK(unread.status == 1);
    CAPTURE(unread.err);
    CHECK(unread.err.empty());
    CHECK_THAT(on_one_core_and_all("$check $files >/dev/full").err, contains("cannot write"));
    CHECK_THAT(on_one_core_and_all("$check $files <&- >&-").err, contains("cannot write"));
}

TEST_CASE("Ctrl-C ends a check of many files, and all its processes")
{
    // The reports are more than the pipe holds, so the check is still running. Its pipes close with the last
    // copy.
    const Outcome outcome = on_one_core_and_all(R"(python3 - $check $(printf 'plain %.0s' {1..5000}) <<'END'
import os, signal, subprocess, sys
signal.signal(signal.SIGINT, signal.SIG_DFL)
check = subprocess.Popen(sys.argv[1:], stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True)
check.stdout.readline()
os.killpg(check.pid, signal.SIGINT)
print(check.communicate()[1].decode(), check.returncode)
END)");
    CHECK(outcome.out == "pacshark: interrupted\n -2\n");
}
