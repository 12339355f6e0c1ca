#include "pcaptools/io/growing_capture.hpp"

#include "pcaptools/io/console.hpp"
#include "pcaptools/io/files.hpp"
#include "pcaptools/io/thread.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cstring>

namespace pacshark::io {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds poll_interval = 50ms;
/// Ctrl-C reaches the program that writes the pipe too, which then sends what it was holding back.
constexpr Duration last_words = 300ms;
/// Enough to hold a frame's time.
constexpr ssize_t bytes_compared = 4096;

Descriptor open_input(const std::string& path)
{
    if (path == "-" && is_terminal(standard_input)) {
        throw Error("standard input is a terminal, not a capture");
    }
    declare_input(path);
    Descriptor input(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                 : open(path.c_str(), O_RDONLY | O_CLOEXEC));
    struct stat status{};
    if (!input || fstat(input.get(), &status) != 0) {
        throw Error(std::strerror(errno));
    }
    if (S_ISDIR(status.st_mode)) {
        throw Error("it is a folder, not a capture file");
    }
    return input;
}

bool becomes_ready(const Descriptor& descriptor, short event)
{
    pollfd wanted{descriptor.get(), event, 0};
    return poll(&wanted, 1, static_cast<int>(poll_interval.count())) > 0;
}

} // namespace

GrowingCapture::GrowingCapture(const std::string& path) : m_path(path), m_input(open_input(path))
{
    fcntl(m_pipe.writing.get(), F_SETFL, O_NONBLOCK);
    m_copying = start_thread([this] { copy_input(); });
    try {
        m_reader.emplace("/dev/fd/" + std::to_string(m_pipe.reading.get()));
    } catch (const Error&) {
        stop();
        throw;
    }
    catch_interruption();
    m_reading = start_thread([this] { read_frames(); });
}

GrowingCapture::~GrowingCapture()
{
    stop();
}

void GrowingCapture::stop()
{
    m_stopped = true;
    m_queue.close();
}

void GrowingCapture::copy_input()
{
    const Descriptor output = std::move(m_pipe.writing);
    const bool is_file = !is_pipe(m_path);
    std::array<std::uint8_t, 65536> block;
    Bytes pending;
    ByteBuffer last_read;
    std::optional<Clock::time_point> deadline;
    while (!m_stopped && !(deadline && Clock::now() > *deadline)) {
        if (!deadline && was_interrupted()) {
            deadline = Clock::now() + last_words;
        }
        if (!pending.empty()) {
            if (becomes_ready(output, POLLOUT)) {
                pending = pending.subspan(
                    std::max<ssize_t>(write(output.get(), pending.data(), pending.size()), 0));
            }
            continue;
        }
        if (!becomes_ready(m_input, POLLIN)) {
            continue;
        }
        m_replaced = is_file && is_replaced(last_read);
        const ssize_t size = m_replaced ? -1 : ::read(m_input.get(), block.data(), block.size());
        if (size > 0) {
            pending = Bytes(block).first(size);
            last_read.assign(pending.end() - std::min<ssize_t>(size, bytes_compared), pending.end());
        } else if (size < 0 || deadline || !is_file) {
            return;
        } else {
            std::this_thread::sleep_for(poll_interval);
        }
    }
}

/// A file that was emptied may have grown back since the last look, so its size does not tell.
bool GrowingCapture::is_replaced(Bytes last_read) const
{
    struct stat opened{};
    struct stat named{};
    if (m_path != "-" && fstat(m_input.get(), &opened) == 0 && stat(m_path.c_str(), &named) == 0 &&
        (opened.st_dev != named.st_dev || opened.st_ino != named.st_ino)) {
        return true;
    }
    ByteBuffer now(last_read.size());
    const off_t start = lseek(m_input.get(), 0, SEEK_CUR) - std::ssize(now);
    return pread(m_input.get(), now.data(), now.size(), start) != std::ssize(now) ||
           !std::ranges::equal(now, last_read);
}

void GrowingCapture::read_frames()
{
    while (const packet::Frame* frame = m_stopped ? nullptr : m_reader->next()) {
        m_origin.store(m_reader->origin(), std::memory_order_relaxed);
        m_queue.frame(*frame);
    }
    m_queue.close();
}

packet::CaptureFaults GrowingCapture::faults() const
{
    packet::CaptureFaults faults = m_reader->faults();
    faults.is_replaced = m_replaced;
    return faults;
}

} // namespace pacshark::io
