#include "pcaptools/script/scope.hpp"

#include "pcaptools/script/notation.hpp"
#include "pcaptools/script/words.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/message_builder.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::script {

namespace {

std::int64_t parse_offset(std::string_view text, bool is_time)
{
    if (text.empty()) {
        return 0;
    }
    const std::int64_t sign = text.front() == '-' ? -1 : 1;
    if (is_time) {
        return sign * parse_duration(text.substr(1)).count();
    }
    const auto amount = number_in<std::uint64_t>(text.substr(1));
    if (!amount || *amount > UINT32_MAX) {
        throw Error(
            fmt::format("{} is not an offset; write a sign and a whole number, as in +1", in_quotes(text)));
    }
    return sign * static_cast<std::int64_t>(*amount);
}

} // namespace

NameScope::NameScope(const std::map<std::string, std::string>& overrides)
{
    for (const auto& [name, value] : overrides) {
        m_variables[name] = m_overrides[name] = escaped(value);
    }
}

void NameScope::set_variable(const std::string& name, const std::string& word)
{
    if (!m_overrides.contains(name)) {
        m_variables[name] = literal(word);
    }
}

void NameScope::add_counter(const std::string& name, std::uint64_t count)
{
    if (m_variables.contains(name) || !m_sources.emplace(name, Source{.highest = count - 1}).second) {
        throw Error(fmt::format("the name {} is already in use", name));
    }
}

void NameScope::add_message(const std::string& name, const std::vector<const Layout*>& layouts,
                            bool from_peer)
{
    std::erase_if(m_sources, [&](const auto& entry) { return entry.first.starts_with(name + '.'); });
    for (const Field& field : layouts.front()->fields) {
        const auto has_it = [&](const Layout* layout) { return layout->find(field.name).has_value(); };
        if (!field.is_filler() && field.kind != FieldKind::record &&
            std::all_of(layouts.begin(), layouts.end(), has_it)) {
            m_sources[name + '.' + field.name] = {is_integer(field), from_peer};
        }
    }
}

void NameScope::add_maze(const std::string& name)
{
    for (const char* part : {".food_x", ".food_y", ".food_column", ".food_row"}) {
        m_sources[name + part] = {.from_peer = true};
    }
}

std::string NameScope::literal(const std::string& word) const
{
    if (word.starts_with('$')) {
        const auto found = m_variables.find(word.substr(1));
        if (found == m_variables.end()) {
            fail_unknown(word);
        }
        return found->second;
    }
    if (word.size() >= 2 && word.starts_with('"') && word.ends_with('"')) {
        return word.substr(1, word.size() - 2);
    }
    if (word.find('"') != std::string::npos) {
        throw Error(fmt::format("the quotes in {} must be around the whole value", in_quotes(word)));
    }
    return word;
}

Term NameScope::read_term(const std::string& word) const
{
    const std::size_t start = word.find_first_of("=!<>");
    const std::size_t end = std::min(word.find_first_not_of("=!<>", start), word.size());
    if (start == 0 || start == std::string::npos) {
        throw Error(fmt::format("{} is not field=value", in_quotes(word)));
    }
    const std::string sign = word.substr(start, end - start);
    const auto found = std::find(comparison_signs.begin(), comparison_signs.end(), sign == "==" ? "=" : sign);
    if (found == comparison_signs.end()) {
        throw Error(fmt::format("{} is not a comparison; use =, !=, <, <=, > or >=", in_quotes(sign)));
    }
    if (end == word.size()) {
        throw Error(fmt::format("{} has no value; empty text is \"\"", in_quotes(word)));
    }
    return {word.substr(0, start), static_cast<Comparison>(found - comparison_signs.begin()),
            read_operand(word.substr(end))};
}

Operand NameScope::read_operand(const std::string& word) const
{
    const std::string base = word.substr(0, word.find_first_of("+-"));
    const std::string_view offset = std::string_view(word).substr(base.size());
    if (base == "now") {
        return {Operand::Kind::now, word, parse_offset(offset, true)};
    }
    if (base == "last") {
        return {Operand::Kind::last, word, parse_offset(offset, false)};
    }
    if (base.starts_with('$') && m_sources.contains(base.substr(1))) {
        return {Operand::Kind::reference, base.substr(1), parse_offset(offset, false)};
    }
    return {Operand::Kind::literal, literal(word)};
}

void NameScope::check(const Term& term, const Layout& layout) const
{
    const Field& field = field_named(layout, term.field);
    if (term.comparison > Comparison::unequal && !field.is_scalar()) {
        throw Error(fmt::format("{} is not a number, so only = and != apply to it", term.field));
    }
    switch (term.operand.kind) {
    case Operand::Kind::literal: MessageBuilder(layout).assign(term.field, term.operand.text); break;
    case Operand::Kind::reference: check_reference(term, layout); break;
    case Operand::Kind::now:
        if (!is_integer(field) || field.bits < 32) {
            throw Error(fmt::format("{} cannot hold a time; for the word itself, write \"now\"", term.field));
        }
        break;
    case Operand::Kind::last:
        if (!layout.seq_field || &field != &layout.fields[*layout.seq_field]) {
            throw Error(
                fmt::format("{} is not a sequence number; for the word itself, write \"last\"", term.field));
        }
        break;
    }
}

void NameScope::check_reference(const Term& term, const Layout& layout) const
{
    const Operand& operand = term.operand;
    const Source& source = m_sources.at(operand.text);
    if (!source.integer && (operand.offset != 0 || is_integer(field_named(layout, term.field)))) {
        throw Error(fmt::format("${} is not a whole number", operand.text));
    }
    MessageBuilder trial(layout);
    if (source.highest) {
        trial.assign(term.field, std::to_string(operand.offset));
        trial.assign(term.field, std::to_string(static_cast<std::int64_t>(*source.highest) + operand.offset));
    } else if (source.integer) {
        trial.assign(term.field, "0");
    }
}

bool NameScope::needs_peer(const Term& term) const
{
    return term.operand.kind == Operand::Kind::reference && m_sources.at(term.operand.text).from_peer;
}

void NameScope::fail_unknown(const std::string& name) const
{
    std::vector<std::string> known;
    known.reserve(m_variables.size() + m_sources.size());
    for (const auto& entry : m_variables) {
        known.push_back('$' + entry.first);
    }
    for (const auto& entry : m_sources) {
        known.push_back('$' + entry.first);
    }
    throw Error(
        fmt::format("{} is not defined; {}", in_quotes(name),
                    known.empty() ? "give it a value with a set line or --set" : suggestion(name, known)));
}

} // namespace pacshark::script
