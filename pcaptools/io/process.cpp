#include "pcaptools/io/process.hpp"

#include "pcaptools/io/glib_text.hpp"
#include "protocol/base/error.hpp"

#include <fmt/format.h>
#include <glib.h>

#include <filesystem>
#include <memory>
#include <pwd.h>

namespace pacshark::io {

namespace {

std::string message_of(GError* error)
{
    const std::unique_ptr<GError, decltype(&g_error_free)> owned(error, g_error_free);
    return error->message;
}

} // namespace

ProgramOutput run_program(const std::string& program, std::vector<const char*> arguments)
{
    arguments.insert(arguments.begin(), program.c_str());
    arguments.push_back(nullptr);
    char* out = nullptr;
    char* err = nullptr;
    int status = 0;
    GError* error = nullptr;
    if (!g_spawn_sync(nullptr, const_cast<char**>(arguments.data()), nullptr, G_SPAWN_SEARCH_PATH, nullptr,
                      nullptr, &out, &err, &status, &error)) {
        throw Error(message_of(error));
    }
    return {status == 0, take(out), take(err)};
}

std::string sudoers_home()
{
    const char* name = g_getenv("SUDO_USER");
    const passwd* user = name != nullptr ? getpwnam(name) : nullptr;
    return user != nullptr ? user->pw_dir : "";
}

TemporaryFolder::TemporaryFolder() : m_path(take(g_dir_make_tmp("pacshark-XXXXXX", nullptr)))
{
    if (m_path.empty()) {
        throw Error(fmt::format("cannot make a folder in {}", g_get_tmp_dir()));
    }
}

TemporaryFolder::~TemporaryFolder()
{
    std::error_code ignored;
    std::filesystem::remove_all(m_path, ignored);
}

} // namespace pacshark::io
