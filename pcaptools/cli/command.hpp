// Declaring a program's commands and their options. CLI11 does the parsing, behind this header.
//
//   void declare_greet(cli::Program& program)
//   {
//       auto command = program.add("greet", "Say hello");
//       auto& options = command.keep<GreetOptions>();
//       command.option("NAME", options.name, "Whom to greet").required();
//       command.option("-n,--times", options.times, "How often").shown_as("N").range(1, 10);
//       command.run([&options] { return greet(options); });
//   }
#pragma once

#include <array>
#include <concepts>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace CLI {
class App;
class Option;
} // namespace CLI

namespace pacshark::cli {

inline constexpr int exit_fine = 0;
inline constexpr int exit_fault = 1;  ///< the traffic or the peer is at fault
inline constexpr int exit_failed = 2; ///< the job could not be done
inline constexpr std::array<std::string_view, 3> result_names{"passed", "failed",
                                                              "not checked"}; ///< by status

/// For a command with several jobs, given how many ended in each way.
constexpr int worst_status(const std::array<std::size_t, result_names.size()>& counts)
{
    return counts[exit_failed] != 0 ? exit_failed : counts[exit_fault] != 0 ? exit_fault : exit_fine;
}

class Option {
public:
    explicit Option(CLI::Option* option) : m_option(option) {}

    Option required() const;

    /// What the help calls the value, as in "HOST[:PORT]".
    Option shown_as(const std::string& placeholder) const;
    Option choices(const std::vector<std::string>& allowed) const;
    Option range(double low, double high) const;
    /// For a repeated option: it takes all the words up to the next option.
    Option takes_many() const;
    Option excludes(Option other) const;
    Option needs(Option other) const;

    bool given() const;
    std::string name() const;

private:
    CLI::Option* m_option;
};

namespace detail {

// These throw Error.
double parse_real(const std::string& text);
std::int64_t parse_signed(const std::string& text, std::int64_t low, std::int64_t high);
std::uint64_t parse_unsigned(const std::string& text, std::uint64_t high);

template <class T>
T parse(const std::string& text)
{
    using Limits = std::numeric_limits<T>;
    if constexpr (std::floating_point<T>) {
        return static_cast<T>(parse_real(text));
    } else if constexpr (std::signed_integral<T>) {
        return static_cast<T>(parse_signed(text, Limits::min(), Limits::max()));
    } else if constexpr (std::unsigned_integral<T>) {
        return static_cast<T>(parse_unsigned(text, Limits::max()));
    } else {
        return text;
    }
}

} // namespace detail

class Program;

class Command {
public:
    /// A place for the options' values that lasts as long as the program.
    template <class T>
    T& keep()
    {
        auto values = std::make_shared<T>();
        m_state->kept.push_back(values);
        return *values;
    }

    /// `names` is "--to", "-w,--write", or "FILE" for a positional argument. T is a string or a number.
    /// The target keeps its value when the option is absent.
    template <class T>
    Option option(const std::string& names, T& target, const std::string& help)
    {
        return add(names, help, false,
                   [&target](const std::string& text) { target = detail::parse<T>(text); });
    }

    template <class T>
    Option option(const std::string& names, std::optional<T>& target, const std::string& help)
    {
        return add(names, help, false,
                   [&target](const std::string& text) { target = detail::parse<T>(text); });
    }

    /// An option that may be repeated, or all the remaining positional arguments.
    template <class T>
    Option option(const std::string& names, std::vector<T>& target, const std::string& help)
    {
        return add(names, help, true,
                   [&target](const std::string& text) { target.push_back(detail::parse<T>(text)); });
    }

    Option flag(const std::string& names, bool& target, const std::string& help);

    void at_most_one_of(const std::vector<Option>& options);
    void exactly_one_of(const std::vector<Option>& options);

    /// Text under the options in the help, such as examples.
    void footer(const std::string& text);

    /// What the command does. It returns the exit status, or throws Error.
    void run(std::function<int()> action);

private:
    friend class Program;

    struct State {
        CLI::App* app = nullptr;
        std::vector<std::shared_ptr<void>> kept;
        std::vector<std::vector<Option>> needed_groups;
        std::function<int()> action;
    };

    explicit Command(State& state) : m_state(&state) {}
    Option add(const std::string& names, const std::string& help, bool repeats,
               std::function<void(const std::string&)> store);

    State* m_state;
};

class Program {
public:
    Program(const std::string& name, const std::string& description);
    ~Program();
    Program(const Program&) = delete;
    Program& operator=(const Program&) = delete;

    Command add(const std::string& name, const std::string& description);
    void footer(const std::string& text);

    /// The whole of main(). A usage error, an Error or a failed write to standard output is reported as
    /// "program: message" and gives exit_failed.
    int main(int argc, char** argv);

private:
    int dispatch(int argc, char** argv);
    void check_command_name(const std::string& typed) const;

    std::unique_ptr<CLI::App> m_app;
    std::vector<std::unique_ptr<Command::State>> m_commands;
};

} // namespace pacshark::cli
