#include "pcaptools/io/files.hpp"

#include "protocol/base/text.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <filesystem>
#include <memory>

namespace pacshark::io {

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

std::string read_text_file(const std::string& path, std::size_t max_bytes)
{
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
    return normalised_text(saved);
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

bool is_same_file(const std::string& a, const std::string& b)
{
    std::error_code missing;
    return std::filesystem::equivalent(a, b, missing);
}

} // namespace pacshark::io
