#include "protocol/description/catalogue.hpp"

#include "protocol/base/embedded.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

namespace pacshark {

std::span<const EmbeddedFile> built_in_descriptions();

namespace {

namespace fs = std::filesystem;

/// Collects description files, each once, and the reasons why some places could not be searched.
struct Search {
    std::vector<fs::path> files;
    std::vector<std::string> errors;

    void add_file(const fs::path& file)
    {
        std::error_code ignored;
        const auto is_same = [&](const fs::path& known) { return fs::equivalent(known, file, ignored); };
        // Opening a pipe or a terminal would hold up Wireshark's start.
        if (fs::is_other(file, ignored)) {
            errors.push_back(file.string() + ": is not an ordinary file");
        } else if (std::none_of(files.begin(), files.end(), is_same)) {
            files.push_back(file == "-" ? "./-" : file);
        }
    }

    void add_folder(const fs::path& folder)
    {
        std::error_code error;
        std::vector<fs::path> found;
        for (fs::directory_iterator entry(folder, error), end; !error && entry != end;
             entry.increment(error)) {
            const fs::path& file = entry->path();
            if (same_name(file.extension().string(), ".toml") && !file.filename().string().starts_with('.')) {
                found.push_back(file);
            }
        }
        if (error) {
            errors.push_back(fmt::format("{}: cannot be read: {}", folder.string(), error.message()));
        }
        std::sort(found.begin(), found.end());
        for (const fs::path& file : found) {
            add_file(file);
        }
    }
};

bool is_folder(const fs::path& path)
{
    std::error_code ignored;
    return fs::is_directory(path, ignored);
}

} // namespace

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

std::vector<std::string> Catalogue::add_user_dialects(const std::string& configuration_folder)
{
    Search search;
    const fs::path personal = fs::path(configuration_folder) / "pacshark";
    if (!configuration_folder.empty() && is_folder(personal)) {
        search.add_folder(personal);
    }
    const char* variable = std::getenv("PACSHARK_DIALECTS");
    for (const std::string_view place : split(variable != nullptr ? variable : "", ':')) {
        if (is_folder(place)) {
            search.add_folder(place);
        } else if (!place.empty()) {
            search.add_file(place);
        }
    }
    for (const fs::path& file : search.files) {
        try {
            add(load_dialect(file.string()));
        } catch (const Error& error) {
            search.errors.emplace_back(error.what());
        }
    }
    return search.errors;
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
