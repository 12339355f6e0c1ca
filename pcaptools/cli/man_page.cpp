#include "pcaptools/cli/man_page.hpp"

#include "protocol/base/text.hpp"

namespace pacshark::cli {

namespace {

/// Text that roff neither obeys nor prettifies, so that it can be pasted into a shell.
std::string literal(std::string_view text)
{
    std::string result = text.starts_with('.') ? "\\&" : "";
    for (const char letter : text) {
        switch (letter) {
        case '\\': result += "\\e"; break;
        case '-': result += "\\-"; break;
        case '\'': result += "\\(aq"; break;
        default: result += letter;
        }
    }
    return result;
}

std::string bold(std::string_view text)
{
    return "\\fB" + literal(text) + "\\fR";
}

std::string italic(std::string_view text)
{
    return "\\fI" + literal(text) + "\\fR";
}

std::string synopsis(const std::string& program, const CommandHelp& command)
{
    std::string line = bold(program + ' ' + command.name) + " [" + italic("OPTIONS") + ']';
    for (const OptionHelp& option : command.options) {
        if (option.names.empty()) {
            const std::string argument = italic(option.placeholder) + (option.repeats ? "..." : "");
            line += option.required ? ' ' + argument : " [" + argument + ']';
        }
    }
    return line + '\n';
}

std::string entry(const OptionHelp& option)
{
    std::string tag;
    for (const std::string& name : option.names) {
        tag += (tag.empty() ? "" : ", ") + bold(name);
    }
    if (!option.placeholder.empty()) {
        tag += (tag.empty() ? "" : " ") + italic(option.placeholder);
    }
    return ".TP\n" + tag + '\n' + literal(option.description) + '\n';
}

std::string paragraph(std::string_view footer)
{
    std::string text;
    for (const std::string_view line : split(footer, '\n')) {
        text += (text.empty() ? ".PP\n" : ".br\n") + literal(line) + '\n';
    }
    return text;
}

} // namespace

std::string man_subsections(const std::string& program, const std::vector<CommandHelp>& commands)
{
    std::string text;
    for (const CommandHelp& command : commands) {
        text += ".SS " + literal(command.name) + '\n' + synopsis(program, command);
        text += ".PP\n" + literal(command.description) + ".\n";
        for (const OptionHelp& option : command.options) {
            text += entry(option);
        }
        if (!command.footer.empty()) {
            text += paragraph(command.footer);
        }
    }
    return text;
}

} // namespace pacshark::cli
