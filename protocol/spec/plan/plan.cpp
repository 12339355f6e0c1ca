#include "protocol/spec/plan/plan.hpp"

#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::spec {

namespace {

constexpr std::size_t longest_identifier = 32;

} // namespace

bool PlanField::has_rule(std::string_view key) const
{
    return std::ranges::count(rules, key, &PlanEntry::key) > 0;
}

void Plan::ask(Question question)
{
    if (std::ranges::count(questions, question.text, &Question::text) == 0) {
        questions.push_back(std::move(question));
    }
}

std::string toml_string(std::string_view text)
{
    std::string quoted = "\"";
    while (!text.empty()) {
        const char32_t code = take_character(text);
        if (code == '\n' || code == '\r') {
            quoted += code == '\n' ? "\\n" : "\\r";
        } else if (code == '"' || code == '\\') {
            quoted += {'\\', static_cast<char>(code)};
        } else {
            append_utf8(quoted, is_control(code) ? ' ' : code);
        }
    }
    return quoted + '"';
}

std::string identifier_for(std::string_view name, std::string_view otherwise)
{
    std::string plain;
    for (const char letter : name.substr(0, longest_identifier)) {
        const bool is_kept = !name_key({&letter, 1}).empty();
        if (is_kept || (!plain.empty() && plain.back() != '_')) {
            plain += is_kept ? letter : '_';
        }
    }
    plain.erase(plain.find_last_not_of('_') + 1);
    if (plain.empty()) {
        return std::string(otherwise);
    }
    return plain[0] <= '9' ? fmt::format("{}_{}", otherwise, plain) : plain;
}

} // namespace pacshark::spec
