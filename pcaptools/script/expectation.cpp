#include "pcaptools/script/expectation.hpp"

#include "pcaptools/script/facts.hpp"
#include "pcaptools/script/mazes.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::script {

namespace {

using Form = Expect::Form;
using Subject = Expect::Subject;

constexpr std::uint64_t max_count = 1'000'000;

void parse_form(Words& words, Expect& expect)
{
    const std::string word(words.peek());
    const std::size_t dots = word.find("..");
    if (words.accept("no")) {
        expect.form = Form::none;
    } else if (words.accept("next")) {
        expect.form = Form::next;
    } else if (number_in<std::uint64_t>(word)) {
        expect.least = words.take_count("the number of messages", max_count);
    } else if (dots != std::string::npos) {
        words.take("a range");
        const auto least = number_in<std::uint64_t>(word.substr(0, dots));
        const auto most = number_in<std::uint64_t>(word.substr(dots + 2));
        if (!least || !most || *least > *most || *most > max_count) {
            throw Error(fmt::format("{} is not a range; write LEAST..MOST, as in 45..75", in_quotes(word)));
        }
        expect.form = Form::count;
        expect.least = *least;
        expect.most = *most;
    }
}

std::vector<const Layout*> layouts_with(const std::vector<Term>& terms, const Dialect& dialect)
{
    std::vector<const Layout*> layouts;
    for (const Layout& layout : dialect.layouts) {
        if (std::all_of(terms.begin(), terms.end(),
                        [&](const Term& term) { return layout.find(term.field); })) {
            layouts.push_back(&layout);
        }
    }
    if (layouts.empty()) {
        throw Error(fmt::format("no message of {} has all of those fields", dialect.name));
    }
    return layouts;
}

void add_fact(pacman::Fact fact, const Dialect& dialect, Expect& expect)
{
    expect.facts.push_back(fact);
    for (const Layout& layout : dialect.layouts) {
        if (layout.says(fact) && std::ranges::count(expect.layouts, &layout) == 0) {
            expect.layouts.push_back(&layout);
        }
    }
}

void parse_messages(Words& words, const Dialect& dialect, const NameScope& scope, Expect& expect)
{
    if (!words.accept("any")) {
        const std::string names = words.take("a message's name, any, maze, fault or close");
        for (const std::string_view name : split(names, '|')) {
            if (name.starts_with('@')) {
                add_fact(fact_named(name), dialect, expect);
            } else {
                expect.layouts.push_back(&dialect.layout(name));
            }
        }
        if (expect.layouts.empty()) {
            throw Error(fmt::format("no message of {} says that", dialect.name));
        }
        if (!expect.facts.empty() && expect.facts.size() != split(names, '|').size()) {
            throw Error("name either messages or facts, and not both");
        }
    }
    expect.terms = parse_terms(words, scope);
    if (expect.facts.size() == 1) {
        bind_slots(expect.terms, expect.facts.front());
    }
    if (expect.layouts.empty()) {
        expect.layouts = layouts_with(expect.terms, dialect);
    }
    for (const Term& term : expect.terms) {
        if (term.operand.kind == Operand::Kind::last) {
            throw Error("last is for sending; name a message with \"as m\" and compare with $m.seq");
        }
        for (const Layout* layout : expect.layouts) {
            if (!term.slot) {
                scope.check(term, *layout);
            }
        }
    }
}

void parse_subject(Words& words, const Dialect& dialect, const NameScope& scope, Expect& expect)
{
    // A dialect may have a message called MAZE or CLOSE, so these are keywords in lower case only.
    const std::string word(words.peek());
    if (word != "close" && word != "fault" && (word != "maze" || !dialect.meaning.says_maze())) {
        parse_messages(words, dialect, scope, expect);
        return;
    }
    words.take(word);
    expect.subject = word == "close" ? Subject::close : word == "maze" ? Subject::maze : Subject::fault;
    if ((expect.form != Form::some && expect.form != Form::none) || expect.least != 1) {
        throw Error(fmt::format("only \"expect {0}\" and \"expect no {0}\" make sense", word));
    }
}

} // namespace

std::vector<Term> parse_terms(Words& words, const NameScope& scope)
{
    std::vector<Term> terms;
    while (words.peek().find_first_of("=!<>") != std::string_view::npos) {
        terms.push_back(scope.read_term(words.take("field=value")));
    }
    return terms;
}

Expect parse_expectation(Words& words, const Dialect& dialect, const NameScope& scope)
{
    Expect expect;
    parse_form(words, expect);
    parse_subject(words, dialect, scope, expect);
    while (true) {
        if (words.accept("within") || words.accept("for")) {
            expect.time = words.take_duration();
        } else if (words.accept("as")) {
            expect.name = words.take_name();
        } else {
            break;
        }
    }
    words.finish("expect [no | next | N | N..M] MESSAGE field=value... [within TIME | for TIME] [as NAME]");
    return expect;
}

void declare_result(const Expect& expect, NameScope& scope)
{
    if (expect.name.empty()) {
        return;
    }
    if (expect.form == Form::none || expect.form == Form::count || expect.subject == Subject::close ||
        expect.subject == Subject::fault) {
        throw Error("this expectation gives no message for \"as\" to name");
    }
    if (expect.subject == Subject::maze) {
        scope.add_maze(expect.name);
    } else {
        scope.add_message(expect.name, expect.layouts, true);
    }
}

} // namespace pacshark::script
