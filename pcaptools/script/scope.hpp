// The names that a script has defined so far, and reading field=value with them. Mistakes throw Error.
#pragma once

#include "pcaptools/script/script.hpp"

namespace pacshark::script {

class NameScope {
public:
    explicit NameScope(const std::map<std::string, std::string>& overrides);

    /// `word` may be in quotes, or be another variable.
    void set_variable(const std::string& name, const std::string& word);
    void add_counter(const std::string& name, std::uint64_t count);
    void remove_counter(const std::string& name) { m_sources.erase(name); }

    /// Its fields are those that all the layouts have.
    void add_message(const std::string& name, const std::vector<const Layout*>& layouts, bool from_peer);
    void add_maze(const std::string& name);

    /// The word without its quotes, or the value of the variable that it names.
    std::string literal(const std::string& word) const;

    /// Splits "field<=value", without looking at the field.
    Term read_term(const std::string& word) const;

    /// Checks that the value suits the field, whatever it turns out to be.
    void check(const Term& term, const Layout& layout) const;
    bool needs_peer(const Term& term) const;

private:
    /// Something whose value is known only when the script runs.
    struct Source {
        bool integer = true;
        bool from_peer = false;
        std::optional<std::uint64_t> highest; ///< of a counter
    };

    Operand read_operand(const std::string& word) const;
    void check_reference(const Term& term, const Layout& layout) const;
    [[noreturn]] void fail_unknown(const std::string& name) const;

    std::map<std::string, std::string> m_variables;
    std::map<std::string, std::string> m_overrides;
    std::map<std::string, Source> m_sources;
};

inline constexpr std::array<std::string_view, 6> comparison_signs{"=", "!=", "<", "<=", ">", ">="};

inline bool is_integer(const Field& field)
{
    return field.is_scalar() && field.kind != FieldKind::floating;
}

} // namespace pacshark::script
