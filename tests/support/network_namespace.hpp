// For traffic that must not reach the machine's own network: multicast, and programs that bind every address.
#pragma once

#include "tests/support/process.hpp"

namespace pacshark::test {

/// Runs a shell script in a folder of its own, with the programs on its path and only a loopback interface.
///
/// `ready FILE TEXT` waits for a line of a log. `$as_user COMMAND` runs it with no rights. `$student` starts
/// student.py.
inline Outcome in_namespace(const std::string& script)
{
    const TempDir folder;
    const std::string setup = R"(set -e; PATH=$1:$PATH:/usr/sbin:/sbin; cd "$2"; samples=$3; ip link set lo up
        export student="python3 $4"; as_user='unshare --user --map-user=1000 --map-group=1000'
        ready() { timeout 60 sh -c 'until grep -qs "$1" "$0"; do sleep 0.1; done' "$@"; }
        trap 'kill $started 2>/dev/null || :' EXIT
        )";
    return run({"unshare", "-Urn", "sh", "-c", setup + script, "sh", build_path("bin"), folder.path(),
                source_path("samples"), source_path("tests/support/student.py")});
}

inline bool have_namespace()
{
    static const bool have = in_namespace("true").status == 0;
    return have;
}

/// Whether --isolate can work here, by tools that are not ours.
inline bool have_isolation()
{
    static const bool have =
        in_namespace("$as_user unshare -Urn ip link add v0 type veth peer name v1").status == 0;
    return have;
}

} // namespace pacshark::test
