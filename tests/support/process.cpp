#include "tests/support/process.hpp"

#include <algorithm>
#include <csignal>
#include <fcntl.h>
#include <spawn.h>
#include <sstream>
#include <stdexcept>
#include <sys/wait.h>
#include <unistd.h>

namespace pacshark::test {

namespace {

constexpr int poll_microseconds = 5'000;
constexpr int polls_before_giving_up = 24'000; // two minutes

Arguments with_program(const std::string& program, Arguments arguments)
{
    arguments.insert(arguments.begin(), program);
    return arguments;
}

} // namespace

std::vector<std::string> Outcome::lines() const
{
    std::vector<std::string> result;
    std::istringstream stream(out);
    for (std::string line; std::getline(stream, line);) {
        result.push_back(line);
    }
    return result;
}

std::string unwrapped(std::string text)
{
    std::replace(text.begin(), text.end(), '\n', ' ');
    text.erase(std::unique(text.begin(), text.end(), [](char a, char b) { return a == ' ' && b == ' '; }),
               text.end());
    return text;
}

Process::Process(const Arguments& command, std::string_view input)
{
    write_file(m_files / "in", input);
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, (m_files / "in").c_str(), O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, (m_files / "out").c_str(), O_WRONLY | O_CREAT,
                                     0600);
    posix_spawn_file_actions_addopen(&files, STDERR_FILENO, (m_files / "err").c_str(), O_WRONLY | O_CREAT,
                                     0600);

    std::vector<char*> argv;
    for (const std::string& argument : command) {
        argv.push_back(const_cast<char*>(argument.c_str()));
    }
    argv.push_back(nullptr);
    const int failure = posix_spawnp(&m_pid, argv[0], &files, nullptr, argv.data(), environ);
    posix_spawn_file_actions_destroy(&files);
    if (failure != 0) {
        throw std::runtime_error("cannot run " + command[0]);
    }
}

Process::~Process()
{
    if (!has_ended()) {
        signal(SIGKILL);
        waitpid(m_pid, nullptr, 0);
    }
}

bool Process::has_ended()
{
    if (int status = 0; m_status < 0 && waitpid(m_pid, &status, WNOHANG) == m_pid) {
        m_status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
    }
    return m_status >= 0;
}

std::string Process::wait_for(std::string_view text)
{
    for (int poll = 0;; ++poll) {
        const bool last = has_ended() || poll == polls_before_giving_up;
        std::string output = read_file(m_files / "out") + read_file(m_files / "err");
        if (output.find(text) != std::string::npos) {
            return output;
        }
        if (last) {
            throw std::runtime_error("the program never said \"" + std::string(text) + "\"; it said:\n" +
                                     output);
        }
        usleep(poll_microseconds);
    }
}

void Process::signal(int number) const
{
    if (m_status < 0) {
        kill(m_pid, number);
    }
}

Outcome Process::wait()
{
    for (int poll = 0; !has_ended(); ++poll) {
        if (poll == polls_before_giving_up) {
            throw std::runtime_error("the program did not end; it said:\n" + read_file(m_files / "err"));
        }
        usleep(poll_microseconds);
    }
    return {m_status, read_file(m_files / "out"), read_file(m_files / "err")};
}

Outcome run(const Arguments& command, std::string_view input)
{
    return Process(command, input).wait();
}

Arguments pacshark_command(Arguments arguments)
{
    return with_program(build_path("bin/pacshark"), std::move(arguments));
}

Arguments game_command(Arguments arguments)
{
    return with_program(build_path("bin/pacshark-game"), std::move(arguments));
}

Outcome tshark(Arguments arguments)
{
    const std::string script = source_path("scripts/tshark");
    static const bool loaded = run({script, "-G", "plugins"}).out.find("pacshark.so") != std::string::npos;
    if (!loaded) {
        throw std::runtime_error("tshark does not load pacshark.so");
    }
    Outcome outcome = run(with_program(script, std::move(arguments)));
    if (outcome.status != 0) {
        throw std::runtime_error("tshark exited with " + std::to_string(outcome.status) + ":\n" +
                                 outcome.err);
    }
    return outcome;
}

} // namespace pacshark::test
