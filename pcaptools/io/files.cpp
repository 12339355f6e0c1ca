#include "pcaptools/io/files.hpp"

#include "protocol/base/text.hpp"
#include "protocol/base/traffic.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <memory>
#include <optional>
#include <set>

namespace pacshark::io {

namespace {

enum class Use : std::uint8_t { input, output };

/// Nothing unless it is an ordinary file.
std::optional<std::pair<dev_t, ino_t>> identity_of(const std::string& path, Use use)
{
    struct stat status{};
    const int failed = path == "-" ? fstat(use == Use::input ? STDIN_FILENO : STDOUT_FILENO, &status)
                                   : stat(path.c_str(), &status);
    return failed == 0 && S_ISREG(status.st_mode) ? std::optional(std::pair(status.st_dev, status.st_ino))
                                                  : std::nullopt;
}

void declare(Use use, const std::string& path)
{
    static Both<Use, std::set<std::string>> declared;

    const Use opposite = use == Use::input ? Use::output : Use::input;
    const auto identity = identity_of(path, use);
    if (!identity) {
        return;
    }
    declared[use].insert(path);
    for (const std::string& other : declared[opposite]) {
        if (identity == identity_of(other, opposite)) {
            const auto [input, output] = use == Use::input ? std::pair(path, other) : std::pair(other, path);
            throw Error(fmt::format(
                "cannot write {}: it is {}, which this command reads; give the output another name",
                output == "-" ? "standard output" : output,
                input == "-"      ? "standard input"
                : input == output ? "the input itself"
                                  : "the same file as " + input));
        }
    }
}

} // namespace

void fail_to_write(std::string_view name)
{
    if (errno == EPIPE) {
        throw ClosedPipe(fmt::format("cannot write {}: the reader closed the pipe", name));
    }
    const std::string_view cause = errno == ENOSPC   ? "the disk is full"
                                   : errno == ENOENT ? "its folder does not exist"
                                                     : std::strerror(errno);
    throw Error(fmt::format("cannot write {}: {}", name, cause));
}

std::string read_file(const std::string& path, std::size_t max_bytes)
{
    declare_input(path);
    const bool is_stdin = path == "-";
    const std::string name = is_stdin ? "standard input" : path;
    const auto close = [](std::FILE* opened) { std::fclose(opened); };
    const std::unique_ptr<std::FILE, decltype(close)> owned(is_stdin ? nullptr
                                                                     : std::fopen(path.c_str(), "rb"));
    std::FILE* file = is_stdin ? stdin : owned.get();
    std::string saved;
    std::array<char, 16384> block{};
    while (file != nullptr && std::feof(file) == 0 && std::ferror(file) == 0) {
        const std::size_t size = std::fread(block.data(), 1, block.size(), file);
        if (saved.size() + size > max_bytes) {
            throw Error(fmt::format("{}: the file is too big; the limit is {} bytes", name, max_bytes));
        }
        saved.append(block.data(), size);
    }
    if (file == nullptr || std::ferror(file) != 0) {
        throw Error(fmt::format("{}: cannot be read: {}", name, std::strerror(errno)));
    }
    return saved;
}

std::string read_text_file(const std::string& path, std::size_t max_bytes)
{
    return normalised_text(read_file(path, max_bytes));
}

std::vector<std::string> files_in(const std::string& path)
{
    namespace fs = std::filesystem;
    std::error_code error;
    if (!fs::is_directory(path, error)) {
        return {path};
    }
    std::vector<std::string> files;
    for (fs::recursive_directory_iterator entry(path, fs::directory_options::skip_permission_denied, error),
         end;
         !error && entry != end; entry.increment(error)) {
        const std::string name = entry->path().filename().string();
        if (std::error_code ignored; name.starts_with('.') || name == "__MACOSX") {
            entry.disable_recursion_pending();
        } else if (!entry->is_directory(ignored) && !entry->is_other(ignored)) {
            files.push_back(entry->path().string());
        }
    }
    if (error) {
        throw Error(fmt::format("{}: cannot be read: {}", path, error.message()));
    }
    std::ranges::sort(files);
    return files;
}

std::string read_start(const std::string& path, std::size_t max_bytes)
{
    std::string start(max_bytes, '\0');
    start.resize(std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start)).gcount());
    return start;
}

void enter_folder(const std::string& path)
{
    if (chdir(path.c_str()) != 0) {
        throw Error(fmt::format("cannot enter the folder: {}", std::strerror(errno)));
    }
}

bool exists(const std::string& path)
{
    return access(path.c_str(), F_OK) == 0;
}

bool is_readable(const std::string& path)
{
    return access(path.c_str(), R_OK) == 0;
}

bool is_pipe(const std::string& path)
{
    struct stat status{};
    return (path == "-" ? fstat(STDIN_FILENO, &status) : stat(path.c_str(), &status)) == 0 &&
           !S_ISREG(status.st_mode);
}

bool is_standard_output(const std::string& path)
{
    struct stat named{};
    struct stat output{};
    return path == "-" || (stat(path.c_str(), &named) == 0 && fstat(STDOUT_FILENO, &output) == 0 &&
                           named.st_dev == output.st_dev && named.st_ino == output.st_ino);
}

void declare_input(const std::string& path)
{
    declare(Use::input, path);
}

void declare_output(const std::string& path)
{
    declare(Use::output, path);
}

} // namespace pacshark::io
