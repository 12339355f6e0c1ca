#include "pcaptools/io/forked_job.hpp"
#include "protocol/base/error.hpp"
#include "tests/support/catch.hpp"

#include <unistd.h>

#include <csignal>
#include <set>

using namespace pacshark;

namespace {

std::vector<std::string> results_in_order(std::size_t count, std::size_t at_once, const io::NumberedJob& job)
{
    std::vector<std::string> results;
    io::run_in_order(count, at_once, job, [&](const std::string& result) { results.push_back(result); });
    return results;
}

} // namespace

TEST_CASE("results of any size come in order")
{
    const auto job = [](std::size_t index) {
        return std::string(index % 400 == 7 ? 1'000'000 : index, static_cast<char>(index));
    };
    const std::vector<std::string> results = results_in_order(1000, GENERATE(1, 2, 5), job);
    REQUIRE(results.size() == 1000);
    for (std::size_t index = 0; index < results.size(); ++index) {
        REQUIRE((results[index] == job(index)));
    }
}

TEST_CASE("a few copies share all the jobs, and one core needs no copy")
{
    const auto process = [](std::size_t) { return std::to_string(getpid()); };
    const std::vector<std::string> results = results_in_order(50, 3, process);
    const std::set<std::string> processes(results.begin(), results.end());
    CHECK(processes.size() == 3);
    CHECK_FALSE(processes.contains(process(0)));
    CHECK(results_in_order(2, 1, process) == std::vector(2, process(0)));
}

TEST_CASE("a job that fails in a copy is run again in the original")
{
    const pid_t original = getpid();
    const auto dies_in_copy = [&](std::size_t index) {
        if (index % 2 == 1 && getpid() != original) {
            raise(SIGKILL);
        }
        return std::to_string(index);
    };
    CHECK(results_in_order(6, 2, dies_in_copy) == std::vector<std::string>{"0", "1", "2", "3", "4", "5"});
    CHECK_THROWS_AS(results_in_order(6, 2, [](std::size_t) -> std::string { throw Error("no"); }), Error);
}

TEST_CASE("a job learns when its turn has come")
{
    const auto awaits_turn = [](std::size_t) {
        while (io::is_ahead_of_turn()) {
            usleep(1000);
        }
        return std::string();
    };
    CHECK(results_in_order(9, 3, awaits_turn).size() == 9);
}
