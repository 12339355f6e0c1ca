// The dialects that a program knows: the built-in ones, then the user's.
#pragma once

#include "protocol/description/dialect.hpp"

namespace pacshark {

/// Compiles a description. Throws DescriptionError, with all its mistakes.
std::unique_ptr<Dialect> parse_dialect(std::string_view text, const std::string& path);

class Catalogue {
public:
    static constexpr std::size_t max_dialects = 64;

    /// Holds the built-in dialects.
    Catalogue();
    explicit Catalogue(std::unique_ptr<Dialect> only) { add(std::move(only)); }

    /// The built-in dialects alone, loaded once.
    static const Catalogue& built_in();

    /// Throws Error if the name is taken.
    const Dialect& add(std::unique_ptr<Dialect> dialect);

    /// The same, but it takes the place of one with its name. That one stays valid.
    const Dialect& replace(std::unique_ptr<Dialect> dialect);

    /// Every dialect, twins too. Dialect::index counts in this list.
    const std::vector<const Dialect*>& all() const { return m_all; }
    std::vector<std::string> names() const;
    const Dialect* find(std::string_view name) const;

    /// Throws Error that lists the dialects.
    const Dialect& dialect(std::string_view name) const;

private:
    std::vector<std::unique_ptr<Dialect>> m_owned;
    std::vector<std::unique_ptr<Dialect>> m_replaced;
    std::vector<const Dialect*> m_all;
};

} // namespace pacshark
