#include "pcaptools/probe/cases.hpp"

#include "protocol/base/embedded.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace pacshark {
std::span<const EmbeddedFile> probe_case_files();
}

namespace pacshark::probe {

namespace {

std::string_view case_text(const Dialect& dialect)
{
    const std::string_view name = dialect.name == "tcp" || dialect.name == "hybrid" ? "stream.cases"
                                  : dialect.name == "udp"                           ? "udp.cases"
                                                                                    : "";
    for (const EmbeddedFile& file : probe_case_files()) {
        if (file.name == name) {
            return file.text;
        }
    }
    throw Error(fmt::format("there are cases for tcp, hybrid and udp, but none for {}; "
                            "`pacshark inject` runs your own scripts in any dialect",
                            dialect.name));
}

std::pair<std::string, std::string> first_word_and_rest(std::string_view text)
{
    const std::size_t space = std::min(text.find(' '), text.size());
    return {std::string(text.substr(0, space)), std::string(trimmed(text.substr(space)))};
}

/// As near to the right one as can be, to catch a comparison that stops early.
std::string wrong_password(std::string password)
{
    if (password.size() < max_password_size) {
        return password + 'x';
    }
    password.back() = password.back() == 'x' ? 'y' : 'x';
    return password;
}

class CaseReader {
public:
    explicit CaseReader(Suite& suite) : m_suite(suite) {}

    void read(std::string_view text)
    {
        for (std::string_view line : split(text, '\n')) {
            const bool heading = !line.starts_with(' ');
            line = trimmed(line);
            const bool applies = take_guard(line);
            if (heading && !line.empty()) {
                m_current = applies ? start(line) : nullptr;
            } else if (m_current && applies && !line.empty()) {
                add(line);
            }
        }
        m_suite.leaving = m_parts.at("leaving").steps;
    }

private:
    bool take_guard(std::string_view& line) const
    {
        if (!line.starts_with('[')) {
            return true;
        }
        const std::size_t end = line.find(']');
        const auto words = split(line.substr(1, end - 1), ' ');
        line = trimmed(line.substr(end + 1));
        return std::all_of(words.begin(), words.end(), [this](std::string_view word) {
            return word == m_suite.dialect->name || word == name_of(m_suite.peer);
        });
    }

    Case* start(std::string_view heading)
    {
        const auto [keyword, rest] = first_word_and_rest(heading);
        if (keyword == "part") {
            return &m_parts[rest];
        }
        if (keyword == "case") {
            const auto [number, title] = first_word_and_rest(rest);
            return &m_suite.cases.emplace_back(Case{number, title, m_section});
        }
        if (keyword == "section") {
            m_section = rest;
        }
        return nullptr;
    }

    void add(std::string_view line)
    {
        const auto [keyword, rest] = first_word_and_rest(line);
        if (keyword == "MUST" || keyword == "SHOULD") {
            m_current->level = keyword;
            m_current->rule = rest;
        } else if (keyword == "needs") {
            m_current->needs = rest;
        } else if (keyword == "given") {
            m_current->setup = m_parts.at(rest).steps;
        } else if (keyword == "final") {
            m_current->final = true;
        } else if (keyword == "use") {
            m_current->steps += m_parts.at(rest).steps;
            m_current->final |= m_parts.at(rest).final;
        } else {
            m_current->steps += std::string(line) + '\n';
        }
    }

    Suite& m_suite;
    std::map<std::string, Case> m_parts;
    Case* m_current = nullptr;
    std::string m_section;
};

std::string indented(std::string_view steps)
{
    std::string text;
    std::size_t depth = 0;
    for (const std::string_view line : split(trimmed(steps), '\n')) {
        const std::string keyword = first_word_and_rest(line).first;
        depth -= keyword == "end" ? 1 : 0;
        text += std::string(2 * depth, ' ') + std::string(line) + '\n';
        depth += keyword == "repeat" || keyword == "join" || keyword == "split" ? 1 : 0;
    }
    return text;
}

} // namespace

std::string Suite::script(std::string_view steps, std::string_view password) const
{
    std::string text = fmt::format("dialect {}\n", dialect->name);
    if (steps.find("$password") != steps.npos) {
        text += fmt::format("set password=\"{}\"\n", escaped(password));
    }
    if (steps.find("$wrong_password") != steps.npos) {
        text += fmt::format("set wrong_password=\"{}\"\n", escaped(wrong_password(std::string(password))));
    }
    return text + indented(steps);
}

Suite load_suite(const Dialect& dialect, Side peer)
{
    Suite suite{&dialect, peer};
    CaseReader(suite).read(case_text(dialect));
    return suite;
}

void select_cases(Suite& suite, const std::vector<std::string>& numbers)
{
    const auto names = [](const std::string& number, const Case& each) {
        return each.number == number || each.number.starts_with(number + '.');
    };
    for (const std::string& number : numbers) {
        if (std::none_of(suite.cases.begin(), suite.cases.end(),
                         [&](const Case& c) { return names(number, c); })) {
            std::vector<std::string> known;
            known.reserve(suite.cases.size());
            for (const Case& each : suite.cases) {
                known.push_back(each.number);
            }
            throw Error(fmt::format("there is no case \"{}\" for a {} {}; the cases are {}", escaped(number),
                                    suite.dialect->name, name_of(suite.peer), listed(known, "and")));
        }
    }
    std::erase_if(suite.cases, [&](const Case& each) {
        return !numbers.empty() && std::none_of(numbers.begin(), numbers.end(),
                                                [&](const std::string& n) { return names(n, each); });
    });
}

} // namespace pacshark::probe
