// Where tests find files, and put their own.
#pragma once

#include <string>
#include <string_view>

namespace pacshark::test {

std::string source_path(std::string_view relative);
std::string build_path(std::string_view relative);

/// A path under ../shared, which holds other people's captures and is no part of a checkout.
std::string shared_path(std::string_view relative);
bool have_shared();

std::string read_file(const std::string& path);
void write_file(const std::string& path, std::string_view content);

class TempDir {
public:
    TempDir();
    ~TempDir();
    TempDir(const TempDir&) = delete;
    TempDir& operator=(const TempDir&) = delete;

    const std::string& path() const { return m_path; }
    std::string operator/(std::string_view name) const { return m_path + '/' + std::string(name); }

private:
    std::string m_path;
};

} // namespace pacshark::test
