#include "protocol/description/catalogue.hpp"

#include "protocol/base/embedded.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace pacshark {

std::span<const EmbeddedFile> built_in_descriptions();

Catalogue::Catalogue()
{
    for (const EmbeddedFile& file : built_in_descriptions()) {
        auto dialect = parse_dialect(file.text, std::string(file.name));
        dialect->path.clear();
        if (dialect->twin) {
            dialect->twin->path.clear();
        }
        add(std::move(dialect));
    }
}

const Catalogue& Catalogue::built_in()
{
    static const Catalogue catalogue;
    return catalogue;
}

const Dialect& Catalogue::add(std::unique_ptr<Dialect> dialect)
{
    if (const Dialect* holder = find(dialect->name)) {
        throw Error(fmt::format("{}:{}: the name \"{}\" is taken by {}; choose another", dialect->path,
                                dialect->name_line, dialect->name,
                                holder->path.empty() ? "a built-in dialect" : holder->path));
    }
    if (m_all.size() + (dialect->twin ? 2 : 1) > max_dialects) {
        throw Error(fmt::format("{}:{}: at most {} dialects can be loaded at once; remove some files",
                                dialect->path, dialect->name_line, max_dialects));
    }
    for (Dialect* form = dialect.get(); form != nullptr; form = form->twin.get()) {
        form->index = m_all.size();
        m_all.push_back(form);
    }
    return *m_owned.emplace_back(std::move(dialect));
}

const Dialect& Catalogue::replace(std::unique_ptr<Dialect> dialect)
{
    m_all.clear();
    for (std::unique_ptr<Dialect>& owned : std::exchange(m_owned, {})) {
        if (same_name(owned->name, dialect->name)) {
            m_replaced.push_back(std::move(owned));
        } else {
            add(std::move(owned));
        }
    }
    return add(std::move(dialect));
}

std::vector<std::string> Catalogue::names() const
{
    std::vector<std::string> result;
    result.reserve(m_owned.size());
    for (const auto& owned : m_owned) {
        result.push_back(owned->name);
    }
    return result;
}

const Dialect* Catalogue::find(std::string_view name) const
{
    for (const auto& owned : m_owned) {
        if (same_name(owned->name, name)) {
            return owned.get();
        }
    }
    return nullptr;
}

const Dialect& Catalogue::dialect(std::string_view name) const
{
    if (const Dialect* found = find(name)) {
        return *found;
    }
    throw Error(fmt::format("there is no dialect \"{}\"; {}", escaped(name), suggestion(name, names())));
}

} // namespace pacshark
