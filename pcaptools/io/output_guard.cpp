#include "pcaptools/io/output_guard.hpp"

#include "pcaptools/io/capture_reader.hpp"
#include "pcaptools/io/files.hpp"
#include "protocol/base/bytes.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <filesystem>
#include <regex>

namespace pacshark::io {
namespace {

/// A capture that is broken is known by its name. The other kinds are also files that people type, so only
/// their content shows that we wrote them.
bool is_named_as_capture(const std::string& path)
{
    static const std::regex name(R"(\.(pcap|pcapng|cap)(\.gz)?$)", std::regex::icase);
    return std::regex_search(path, name);
}

constexpr std::string_view seal_start =
    "\n# A new draft may replace this file only if you have not edited it. ";

struct ContentKind {
    const char* noun;
    const char* extension;
    bool (*is_earlier_output)(std::string_view start);
};

const ContentKind& kind_of(Content content)
{
    static const std::array<ContentKind, 5> kinds{{
        {"capture", "pcap", nullptr},
        {"description", "toml",
         [](std::string_view text) { return text.find("\n[[as_built]]") != text.npos; }},
        {"draft", "toml",
         [](std::string_view text) { return sealed(text.substr(0, text.rfind(seal_start))) == text; }},
        {"page", "html", [](std::string_view text) { return text.starts_with("<!doctype html>"); }},
        {"answer", "txt",
         [](std::string_view text) {
             return text.find(": ") != text.npos && text.find('\n') == text.size() - 1;
         }},
    }};
    return kinds.at(static_cast<std::size_t>(content));
}

std::vector<const OutputGuard*>& live_guards()
{
    static std::vector<const OutputGuard*> guards;
    return guards;
}

/// Many may write to a terminal, or to /dev/null.
bool is_same_file(const std::string& one, const std::string& another)
{
    const auto status_of = [](const std::string& path, struct stat& status) {
        return (path == "-" ? fstat(STDOUT_FILENO, &status) : stat(path.c_str(), &status)) == 0;
    };
    struct stat first{};
    struct stat second{};
    if (status_of(one, first) && status_of(another, second)) {
        return first.st_dev == second.st_dev && first.st_ino == second.st_ino && !S_ISCHR(first.st_mode);
    }
    std::error_code ignored;
    const auto place = [&](const std::string& path) {
        return std::filesystem::weakly_canonical(std::filesystem::absolute(link_target(path), ignored),
                                                 ignored);
    };
    return one != "-" && another != "-" && !place(one).empty() && place(one) == place(another);
}

void check_kind(const std::string& path, Content content)
{
    constexpr std::size_t bytes_examined = 1 << 20;
    const std::string start = is_pipe(path) ? "" : read_start(path, bytes_examined);
    const ContentKind& kind = kind_of(content);
    const bool holds_capture = !start.empty() && is_capture(path);
    if (start.empty() ||
        (content == Content::capture ? holds_capture || is_named_as_capture(link_target(path))
                                     : !holds_capture && kind.is_earlier_output(start))) {
        return;
    }
    throw Error(fmt::format("cannot write {0}: it is {1}, and the {2} would replace it. Give the {2} a name "
                            "of its own, such as new.{3}",
                            path, holds_capture ? "a capture" : "a file of yours", kind.noun,
                            kind.extension));
}

} // namespace

std::string sealed(std::string_view text)
{
    return fmt::format("{}{}({:08x})\n", text, seal_start, crc32_z(0, as_bytes(text).data(), text.size()));
}

OutputGuard::OutputGuard(std::string path, Content content) : m_path(std::move(path)), m_content(content)
{
    check();
    live_guards().push_back(this);
}

OutputGuard::~OutputGuard()
{
    std::erase(live_guards(), this);
}

void OutputGuard::check() const
{
    declare_output(m_path);
    const bool is_shared = std::ranges::any_of(live_guards(), [this](const OutputGuard* other) {
        return other != this && is_same_file(m_path, other->m_path);
    });
    const bool is_replaced = !names_a_descriptor(m_path) && !is_pipe(m_path);
    if (is_shared || (is_replaced && is_same_file(m_path, "-"))) {
        throw Error(fmt::format("cannot write {}: another output of this command goes there too; give each a "
                                "file of its own",
                                m_path == "-" ? "standard output" : m_path));
    }
    if (is_replaced) {
        check_kind(m_path, m_content);
    }
}

bool names_a_descriptor(const std::string& path)
{
    return path == "-" || path == "/dev/stdout" || path == "/dev/stderr" || path.starts_with("/dev/fd/") ||
           path.starts_with("/proc/self/fd/");
}

std::string link_target(const std::string& path)
{
    constexpr int max_links = 40;
    std::filesystem::path target = path;
    std::error_code ignored;
    for (int links = 0; links < max_links && std::filesystem::is_symlink(target, ignored); ++links) {
        target = target.parent_path() / std::filesystem::read_symlink(target, ignored);
    }
    return target;
}

} // namespace pacshark::io
