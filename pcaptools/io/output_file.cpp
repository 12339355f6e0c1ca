#include "pcaptools/io/output_file.hpp"

#include "pcaptools/io/files.hpp"
#include "protocol/base/text.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <csignal>
#include <filesystem>

namespace pacshark::io {
namespace {

constexpr std::size_t buffer_size = 1 << 16;
constexpr mode_t new_file_mode = 0666;

std::string folder_of(const std::string& path)
{
    const std::size_t slash = path.rfind('/');
    return slash == std::string::npos ? "./" : path.substr(0, slash + 1);
}

/// Tries hidden names beside `path` until `create` makes one. Empty, with errno set, if it cannot.
template <class Create>
std::string create_beside(const std::string& path, Create create)
{
    for (unsigned attempt = 0;; ++attempt) {
        std::string name = fmt::format("{}.pacshark-{}-{}.tmp", folder_of(path), getpid(), attempt);
        if (create(name.c_str())) {
            return name;
        }
        if (errno != EEXIST) {
            return {};
        }
    }
}

} // namespace

class OutputFile::Compressor {
public:
    Compressor()
    {
        constexpr int gzip_window = MAX_WBITS + 16;
        if (deflateInit2(&m_stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, gzip_window, 8, Z_DEFAULT_STRATEGY) !=
            Z_OK) {
            throw std::bad_alloc();
        }
    }
    ~Compressor() { deflateEnd(&m_stream); }

    ByteBuffer compress(Bytes input, int flush)
    {
        ByteBuffer output;
        m_stream.next_in = input.data();
        m_stream.avail_in = input.size();
        do {
            output.resize(output.size() + buffer_size);
            m_stream.next_out = &output[output.size() - buffer_size];
            m_stream.avail_out = buffer_size;
            deflate(&m_stream, flush);
        } while (m_stream.avail_out == 0);
        output.resize(output.size() - m_stream.avail_out);
        return output;
    }

private:
    z_stream m_stream{};
};

OutputFile::OutputFile(const std::string& path, Content content)
    : m_guard(path, content), m_name(path == "-" ? "standard output" : path)
{
    // Either signal would end the program without a word; ignored, they become errors from write().
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    if (path.empty()) {
        throw Error("the output file's name is empty");
    }
    const std::string extension = std::filesystem::path(path).extension();
    for (const char* other : {".zst", ".zstd", ".lz4", ".xz", ".bz2", ".zip", ".7z"}) {
        if (same_name(extension, other)) {
            throw Error(fmt::format("cannot write {}: the only compression on offer is gzip; end the name in "
                                    ".gz, or leave out {}",
                                    path, extension));
        }
    }
    if (same_name(extension, ".gz")) {
        m_compressor = std::make_unique<Compressor>();
    }
    struct stat status{};
    if (names_a_descriptor(path) || (stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode))) {
        open_directly(path);
    } else {
        open_temporary(path);
    }
}

OutputFile::~OutputFile()
{
    if (m_descriptor >= 0) {
        close(m_descriptor);
    }
    if (!m_temporary.empty()) {
        unlink(m_temporary.c_str());
    }
}

void OutputFile::open_directly(const std::string& path)
{
    m_descriptor = path == "-" ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                               : open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
    struct stat status{};
    if (m_descriptor < 0 || fstat(m_descriptor, &status) != 0) {
        fail();
    }
    m_live = !S_ISREG(status.st_mode);
}

void OutputFile::open_temporary(const std::string& path)
{
    struct stat existing{};
    const bool exists = stat(path.c_str(), &existing) == 0;
    if (exists ? access(path.c_str(), W_OK) != 0 : errno != ENOENT) {
        fail();
    }
    // Renaming onto a symbolic link would replace the link, not the file that the user meant.
    m_destination = link_target(path);
#ifdef O_TMPFILE
    // A file with no name leaves nothing behind, however the program ends. Naming it needs /proc.
    if (access("/proc/self/fd", X_OK) == 0) {
        m_descriptor =
            open(folder_of(m_destination).c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, new_file_mode);
    }
#endif
    if (m_descriptor < 0) {
        m_temporary = create_beside(m_destination, [this](const char* name) {
            m_descriptor = open(name, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, new_file_mode);
            return m_descriptor >= 0;
        });
    }
    if (m_descriptor < 0) {
        fail();
    }
    if (exists) {
        fchmod(m_descriptor, existing.st_mode & ACCESSPERMS);
    }
}

void OutputFile::write(Bytes bytes)
{
    append(m_buffer, bytes);
    if (m_buffer.size() >= buffer_size) {
        drain(false);
    }
}

void OutputFile::flush()
{
    if (!m_buffer.empty()) {
        drain(false);
    }
}

void OutputFile::commit()
{
    if (m_descriptor < 0) {
        return;
    }
    drain(true);
    if (!m_destination.empty()) {
        m_guard.check();
    }
    if (!m_destination.empty() && m_temporary.empty()) {
        const std::string self = fmt::format("/proc/self/fd/{}", m_descriptor);
        m_temporary = create_beside(m_destination, [&](const char* name) {
            return linkat(AT_FDCWD, self.c_str(), AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0;
        });
        if (m_temporary.empty()) {
            fail();
        }
    }
    const int closed = close(m_descriptor);
    m_descriptor = -1;
    if (closed != 0 || (!m_destination.empty() && rename(m_temporary.c_str(), m_destination.c_str()) != 0)) {
        fail();
    }
    m_temporary.clear();
}

void OutputFile::drain(bool last)
{
    if (m_compressor) {
        const int flush = m_live ? Z_SYNC_FLUSH : Z_NO_FLUSH;
        write_all(m_compressor->compress(m_buffer, last ? Z_FINISH : flush));
    } else {
        write_all(m_buffer);
    }
    m_buffer.clear();
}

void OutputFile::write_all(Bytes bytes)
{
    while (!bytes.empty()) {
        const ssize_t written = ::write(m_descriptor, bytes.data(), bytes.size());
        if (written >= 0) {
            bytes = bytes.subspan(written);
        } else if (errno == EAGAIN) {
            pollfd writable{m_descriptor, POLLOUT, 0};
            poll(&writable, 1, -1);
        } else if (errno != EINTR) {
            fail();
        }
    }
}

void OutputFile::fail() const
{
    fail_to_write(m_name);
}

} // namespace pacshark::io
