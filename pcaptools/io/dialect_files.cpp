#include "pcaptools/io/dialect_files.hpp"

#include "pcaptools/io/console.hpp"
#include "pcaptools/io/files.hpp"
#include "protocol/base/text.hpp"
#include "protocol/description/description_error.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <filesystem>

namespace pacshark::io {

namespace {

namespace fs = std::filesystem;

bool has_extension(const fs::path& file, std::string_view extension)
{
    return same_name(file.extension().string(), extension);
}

/// Notepad adds .txt, and Windows then hides it.
bool is_named_toml(const fs::path& file)
{
    return has_extension(has_extension(file, ".txt") ? file.stem() : file, ".toml");
}

/// Backups such as mine.toml~ and mine.toml.bak are meant to be passed over.
bool is_misnamed_description(const fs::path& file)
{
    const auto is_its = [&](std::string_view extension) { return has_extension(file, extension); };
    std::error_code ignored;
    if (!std::ranges::any_of(std::array{"", ".txt", ".text", ".rtf", ".tml", ".tom"}, is_its) ||
        !fs::is_regular_file(file, ignored)) {
        return false;
    }
    return normalised_text(read_start(file, 16 * 1024)).find("\n[[message]]") != std::string::npos;
}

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
            if (!entry->path().filename().string().starts_with('.')) {
                found.push_back(entry->path());
            }
        }
        if (error) {
            errors.push_back(fmt::format("{}: cannot be read: {}", folder.string(), error.message()));
        }
        std::sort(found.begin(), found.end());
        for (const fs::path& file : found) {
            if (is_named_toml(file)) {
                add_file(file);
            } else if (is_misnamed_description(file)) {
                errors.push_back(file.string() +
                                 ": its name must end in .toml; save it as plain text under such a name");
            }
        }
    }
};

bool is_folder(const fs::path& path)
{
    std::error_code ignored;
    return fs::is_directory(path, ignored);
}

} // namespace

std::unique_ptr<Dialect> load_dialect(const std::string& path)
{
    return parse_dialect(read_text_file(path, max_description_size), path == "-" ? "standard input" : path);
}

bool is_description(const std::string& path)
{
    return is_named_toml(path) || is_misnamed_description(path);
}

std::vector<std::string> add_user_dialects(Catalogue& catalogue, const std::string& configuration_folder)
{
    Search search;
    const fs::path personal = fs::path(configuration_folder) / "pacshark";
    if (!configuration_folder.empty() && is_folder(personal)) {
        search.add_folder(personal);
    }
    for (const std::string_view place : split(environment("PACSHARK_DIALECTS"), ':')) {
        if (is_folder(place)) {
            search.add_folder(place);
        } else if (!place.empty()) {
            search.add_file(place);
        }
    }
    for (const fs::path& file : search.files) {
        try {
            catalogue.add(load_dialect(file.string()));
        } catch (const Error& error) {
            search.errors.emplace_back(error.what());
        }
    }
    return search.errors;
}

} // namespace pacshark::io
