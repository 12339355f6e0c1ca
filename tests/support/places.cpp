#include "tests/support/places.hpp"

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace pacshark::test {

namespace fs = std::filesystem;

std::string source_path(std::string_view relative)
{
    return fs::path(SOURCE_DIR) / relative;
}

std::string build_path(std::string_view relative)
{
    return fs::path(BUILD_DIR) / relative;
}

std::string shared_path(std::string_view relative)
{
    return fs::path(SOURCE_DIR).parent_path() / "shared" / relative;
}

bool have_shared()
{
    return fs::exists(shared_path("vectors.tsv"));
}

std::string read_file(const std::string& path)
{
    const std::ifstream file(path, std::ios::binary);
    if (!file) {
        throw std::runtime_error("cannot read " + path);
    }
    std::ostringstream content;
    content << file.rdbuf();
    return content.str();
}

void write_file(const std::string& path, std::string_view content)
{
    fs::create_directories(fs::path(path).parent_path());
    if (!(std::ofstream(path, std::ios::binary) << content)) {
        throw std::runtime_error("cannot write " + path);
    }
}

TempDir::TempDir() : m_path(fs::temp_directory_path() / "pacshark-test-XXXXXX")
{
    if (mkdtemp(m_path.data()) == nullptr) {
        throw std::runtime_error("cannot make " + m_path);
    }
}

TempDir::~TempDir()
{
    std::error_code ignored;
    fs::remove_all(m_path, ignored);
}

} // namespace pacshark::test
