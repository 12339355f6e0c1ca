#include "pcaptools/cli/command.hpp"

#include "pcaptools/cli/man_page.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/io/console.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <CLI/CLI.hpp>
#include <algorithm>
#include <fmt/format.h>

#include <cmath>

namespace pacshark::cli {

namespace {

template <class T>
T parse_whole(const std::string& text, T low, T high)
{
    const auto value = number_in<T>(text);
    if (!value || *value < low || *value > high) {
        throw Error(fmt::format("\"{}\" is not a whole number from {} to {}", text, low, high));
    }
    return *value;
}

void check_one_given(const std::vector<Option>& group)
{
    std::vector<std::string> names;
    for (const Option& option : group) {
        if (option.given()) {
            return;
        }
        names.push_back(option.name());
    }
    throw CLI::ValidationError("one of " + listed(names) + " is required");
}

} // namespace

double detail::parse_real(const std::string& text)
{
    const auto value = number_in<double>(text);
    if (!value || !std::isfinite(*value)) {
        throw Error(fmt::format("\"{}\" is not a number", text));
    }
    return *value;
}

std::int64_t detail::parse_signed(const std::string& text, std::int64_t low, std::int64_t high)
{
    return parse_whole(text, low, high);
}

std::uint64_t detail::parse_unsigned(const std::string& text, std::uint64_t high)
{
    return parse_whole<std::uint64_t>(text, 0, high);
}

Option Option::required() const
{
    return Option(m_option->required());
}

Option Option::shown_as(const std::string& placeholder) const
{
    return Option(m_option->type_name(placeholder));
}

Option Option::choices(const std::vector<std::string>& allowed) const
{
    m_option->check([allowed](const std::string& text) {
        const bool known = std::find(allowed.begin(), allowed.end(), text) != allowed.end();
        return known ? std::string() : fmt::format("\"{}\" is unknown; {}", text, suggestion(text, allowed));
    });
    return m_option->get_type_name().empty() ? shown_as(CLI::detail::join(allowed, "|")) : *this;
}

Option Option::range(double low, double high) const
{
    return Option(m_option->check([low, high](const std::string& text) {
        const auto value = number_in<double>(text);
        const bool inside = value && *value >= low && *value <= high;
        return inside ? std::string() : fmt::format("\"{}\" is not a number from {} to {}", text, low, high);
    }));
}

Option Option::takes_many() const
{
    return Option(m_option->expected(1, -1)->allow_extra_args());
}

Option Option::excludes(Option other) const
{
    return Option(m_option->excludes(other.m_option));
}

Option Option::needs(Option other) const
{
    return Option(m_option->needs(other.m_option));
}

bool Option::given() const
{
    return m_option->count() > 0;
}

std::string Option::name() const
{
    return m_option->get_name();
}

Option Command::add(const std::string& names, const std::string& help, bool repeats,
                    std::function<void(const std::string&)> store)
{
    auto store_all = [name = names.substr(names.rfind(',') + 1),
                      store = std::move(store)](const CLI::results_t& texts) {
        try {
            std::for_each(texts.begin(), texts.end(), store);
        } catch (const Error& error) {
            throw CLI::ValidationError(name, error.what());
        }
        return true;
    };
    CLI::Option* option = m_state->app->add_option(names, CLI::callback_t(store_all), help);
    if (repeats) {
        option->take_all();
        if (option->get_positional()) {
            Option(option).takes_many();
        }
    }
    return Option(option);
}

Option Command::flag(const std::string& names, bool& target, const std::string& help)
{
    return Option(m_state->app->add_flag_callback(names, [&target] { target = true; }, help));
}

void Command::at_most_one_of(const std::vector<Option>& options)
{
    for (std::size_t i = 0; i < options.size(); ++i) {
        for (std::size_t j = 0; j < i; ++j) {
            options[i].excludes(options[j]);
        }
    }
}

void Command::exactly_one_of(const std::vector<Option>& options)
{
    at_most_one_of(options);
    m_state->needed_groups.push_back(options);
}

void Command::footer(const std::string& text)
{
    m_state->app->footer(text);
}

void Command::run(std::function<int()> action)
{
    m_state->action = std::move(action);
}

namespace {

/// Leaves out the "Excludes:" and "Needs:" lists, which bury the descriptions.
class HelpFormatter : public CLI::Formatter {
public:
    std::string make_option_opts(const CLI::Option* option) const override
    {
        const std::string placeholder = option->get_type_name();
        return placeholder.empty() || option->get_positional() ? "" : " " + placeholder;
    }
};

OptionHelp help_of(const CLI::Option& option)
{
    OptionHelp help{.placeholder = option.get_positional() ? option.get_name() : option.get_type_name(),
                    .description = option.get_description(),
                    .required = option.get_required(),
                    .repeats = option.get_expected_max() > 1};
    for (const std::string& name : option.get_snames()) {
        help.names.push_back("-" + name);
    }
    for (const std::string& name : option.get_lnames()) {
        help.names.push_back("--" + name);
    }
    return help;
}

std::string man_subsections(const CLI::App& program)
{
    std::vector<CommandHelp> commands;
    for (const CLI::App* command : program.get_subcommands({})) {
        CommandHelp& help = commands.emplace_back(
            CommandHelp{command->get_name(), command->get_description(), {}, command->get_footer()});
        for (const CLI::Option* option : command->get_options()) {
            if (option != command->get_help_ptr()) {
                help.options.push_back(help_of(*option));
            }
        }
    }
    return cli::man_subsections(program.get_name(), commands);
}

} // namespace

Program::Program(const std::string& name, const std::string& description)
    : m_app(std::make_unique<CLI::App>(description, name))
{
    set_program_name(name);
    m_app->formatter(std::make_shared<HelpFormatter>());
    m_app->set_version_flag("--version", name + " " PACSHARK_VERSION);
    m_app->require_subcommand(0, 1);
}

Program::~Program() = default;

Command Program::add(const std::string& name, const std::string& description)
{
    auto& state = *m_commands.emplace_back(std::make_unique<Command::State>());
    state.app = m_app->add_subcommand(name, description)->footer("");
    return Command(state);
}

void Program::footer(const std::string& text)
{
    m_app->footer(text);
}

void Program::check_command_name(const std::string& typed) const
{
    std::vector<std::string> names;
    for (const auto& command : m_commands) {
        if (command->app->get_name() == typed) {
            return;
        }
        names.push_back(command->app->get_name());
    }
    throw Error(fmt::format("\"{}\" is not a command; {}", typed, suggestion(typed, names)));
}

int Program::dispatch(int argc, char** argv)
{
    // For the build, which makes the man page of it.
    if (argc == 2 && std::string_view(argv[1]) == "--help-roff") {
        print(man_subsections(*m_app));
        return exit_fine;
    }
    const bool names_command = argc > 1 && argv[1][0] != '-';
    if (names_command) {
        check_command_name(argv[1]);
    }
    try {
        m_app->parse(argc, argv);
        for (const auto& command : m_commands) {
            if (command->app->parsed()) {
                std::for_each(command->needed_groups.begin(), command->needed_groups.end(), check_one_given);
                return command->action();
            }
        }
    } catch (const CLI::CallForHelp&) {
        print(m_app->help());
        return exit_fine;
    } catch (const CLI::CallForVersion& version) {
        print_line(version.what());
        return exit_fine;
    } catch (const CLI::ParseError& error) {
        throw Error(fmt::format("{}\nTry '{}{}{} --help'.", error.what(), m_app->get_name(),
                                names_command ? " " : "", names_command ? argv[1] : ""));
    }
    std::fputs(m_app->help().c_str(), stderr);
    return exit_failed;
}

int Program::main(int argc, char** argv)
{
    io::prepare_signals(m_app->get_name());
    try {
        const int status = dispatch(argc, argv);
        flush_output();
        return status;
    } catch (const std::bad_alloc&) {
        warn("out of memory");
    } catch (const std::exception& error) {
        warn(error.what());
    }
    return exit_failed;
}

} // namespace pacshark::cli
