#include "pcaptools/probe/cases.hpp"

#include "pcaptools/probe/vocabulary.hpp"
#include "protocol/base/embedded.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/games/pacman/password.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace pacshark {
std::span<const EmbeddedFile> probe_case_files();
}

namespace pacshark::probe {

namespace {

/// A game on a connection and a game of datagrams alone have different rules to break.
std::string_view case_text(const Dialect& dialect)
{
    const pacman::Meaning& meaning = dialect.meaning;
    if (!dialect.game.is_pacman || !meaning.says_maze() || !meaning.says(pacman::Fact::pacman)) {
        throw Error(
            fmt::format("probe needs a Pacman dialect with messages for a maze and for Pacman's position, so "
                        "it has no cases for {}; `pacshark inject` runs your own scripts in any dialect",
                        dialect.name));
    }
    const std::string_view name = dialect.first_transport() == Transport::tcp ? "stream.cases" : "udp.cases";
    return std::ranges::find(probe_case_files(), name, &EmbeddedFile::name)->text;
}

std::pair<std::string, std::string> first_word_and_rest(std::string_view text)
{
    const std::size_t space = std::min(text.find(' '), text.size());
    return {std::string(text.substr(0, space)), std::string(trimmed(text.substr(space)))};
}

class CaseReader {
public:
    CaseReader(Suite& suite, unsigned seconds_of_play, bool echoes)
        : m_suite(suite), m_vocabulary(vocabulary_of(*suite.dialect, suite.peer))
    {
        m_vocabulary.texts["seconds_of_play"] = std::to_string(seconds_of_play);
        if (echoes && m_vocabulary.capabilities.contains("announces_the_end")) {
            m_vocabulary.capabilities.insert("echoes");
        }
        for (const auto& [name, steps] : m_vocabulary.parts) {
            m_parts[name].steps = steps;
        }
    }

    void read(std::string_view text)
    {
        for (std::string_view line : split(text, '\n')) {
            const bool heading = !line.starts_with(' ');
            line = trimmed(line);
            const bool applies = take_guard(line);
            if (heading && !line.empty()) {
                m_current = applies && !line.starts_with('#') ? start(filled(line)) : nullptr;
            } else if (m_current && applies && !line.empty()) {
                add(filled(line));
            }
        }
        m_suite.echo = m_parts.at("echo");
        m_suite.leaving = m_parts.at("leaving").steps;
        m_suite.staying = m_parts.at("staying").steps;
        m_suite.greeting = m_parts.at("greeting").steps;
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
            const bool lacks = word.starts_with('!');
            return m_vocabulary.capabilities.contains(word.substr(lacks ? 1 : 0)) != lacks;
        });
    }

    std::string filled(std::string_view line) const
    {
        std::string text;
        for (std::size_t open = line.find('{'); open != std::string_view::npos; open = line.find('{')) {
            const std::size_t close = line.find('}', open);
            text.append(line.substr(0, open))
                .append(m_vocabulary.texts.at(std::string(line.substr(open + 1, close - open - 1))));
            line.remove_prefix(close + 1);
        }
        return text.append(line);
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
        std::string& steps = m_current->control ? *m_current->control : m_current->steps;
        if (keyword == "MUST" || keyword == "SHOULD") {
            m_current->level = keyword;
            m_current->rule = rest;
        } else if (keyword == "needs") {
            m_current->needs = rest;
        } else if (keyword == "given") {
            m_current->setup = m_parts.at(rest).steps;
        } else if (keyword == "skip" || keyword == "note") {
            (keyword == "skip" ? m_current->skip : m_current->note) = rest;
        } else if (keyword == "control") {
            m_current->control.emplace();
        } else if (keyword == "final") {
            m_current->final = true;
        } else if (keyword == "analyse") {
            m_current->analyses = true;
        } else if (keyword == "use") {
            const Case& part = m_parts.at(rest);
            steps += part.steps;
            m_current->final |= part.final;
            m_current->skip += part.skip;
            m_current->note += part.note;
        } else {
            steps += std::string(line) + '\n';
        }
    }

    Suite& m_suite;
    Vocabulary m_vocabulary;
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
        text += fmt::format("set wrong_password=\"{}\"\n",
                            escaped(pacman::wrong_password(*dialect, std::string(password))));
    }
    return text + indented(steps);
}

Suite load_suite(const Dialect& dialect, Side peer, unsigned seconds_of_play)
{
    const auto read = [&](bool echoes) {
        Suite suite{&dialect, peer};
        CaseReader(suite, seconds_of_play, echoes).read(case_text(dialect));
        return suite;
    };
    Suite suite = read(dialect.meaning.both_say_game_over);
    for (const Case& stricter : read(true).cases) {
        if (std::ranges::count(suite.cases, stricter) == 0) {
            suite.if_it_echoes.emplace(stricter.number, stricter);
        }
    }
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
