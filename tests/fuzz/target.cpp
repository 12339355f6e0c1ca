#include "tests/fuzz/target.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>

namespace pacshark::fuzz {
namespace {

constexpr std::string_view separator = "\xf5~\xf5";

} // namespace

void require(bool condition, const char* promise)
{
    if (!condition) {
        throw std::logic_error(std::string("broken promise: ") + promise);
    }
}

void require_harmless(std::string_view text)
{
    for (const std::uint8_t byte : as_bytes(text)) {
        if ((byte < ' ' && byte != '\n') || byte == 0x7f) {
            throw std::logic_error("a control character is shown in: " + escaped(text));
        }
    }
}

bool accepts(const std::function<void()>& work)
{
    try {
        work();
        return true;
    } catch (const Error& error) {
        require(*error.what() != '\0', "an error names its cause");
        require_harmless(error.what());
        return false;
    }
}

std::uint8_t take_byte(Bytes& bytes)
{
    if (bytes.empty()) {
        return 0;
    }
    const std::uint8_t first = bytes.front();
    bytes = bytes.subspan(1);
    return first;
}

Inputs parts_of(Bytes input)
{
    Inputs parts;
    for (std::string_view rest = as_text(input); !rest.empty();) {
        const std::size_t size = std::min(rest.find(separator), rest.size());
        parts.emplace_back(rest.begin(), rest.begin() + size);
        rest.remove_prefix(std::min(size + separator.size(), rest.size()));
    }
    return parts;
}

void append_part(ByteBuffer& input, Bytes part)
{
    append(input, part);
    append(input, as_bytes(separator));
}

std::vector<std::string> project_files(std::string_view folder, std::string_view suffix)
{
    std::vector<std::string> paths;
    std::error_code absent;
    for (const auto& entry :
         std::filesystem::recursive_directory_iterator(std::filesystem::path(SOURCE_DIR) / folder, absent)) {
        if (entry.is_regular_file() && entry.path().string().ends_with(suffix)) {
            paths.push_back(entry.path());
        }
    }
    std::sort(paths.begin(), paths.end());
    return paths;
}

ByteBuffer content_of(const std::string& path)
{
    std::ifstream file(path, std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
}

Inputs contents_of(std::string_view folder, std::string_view suffix)
{
    Inputs contents;
    for (const std::string& path : project_files(folder, suffix)) {
        contents.push_back(content_of(path));
    }
    return contents;
}

} // namespace pacshark::fuzz
