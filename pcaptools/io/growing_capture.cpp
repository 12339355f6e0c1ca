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

GrowingCapture::GrowingCapture(const std::string& path) : m_input(open_input(path))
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
    std::array<std::uint8_t, 65536> block;
    Bytes pending;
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
        const ssize_t size = ::read(m_input.get(), block.data(), block.size());
        struct stat status{};
        if (size > 0) {
            pending = Bytes(block).first(size);
        } else if (size < 0 || deadline || fstat(m_input.get(), &status) != 0 || !S_ISREG(status.st_mode)) {
            return;
        } else if (status.st_size < lseek(m_input.get(), 0, SEEK_CUR)) {
            m_replaced = true;
            return;
        } else {
            std::this_thread::sleep_for(poll_interval);
        }
    }
}

void GrowingCapture::read_frames()
{
    while (const packet::Frame* frame = m_stopped ? nullptr : m_reader->next()) {
        m_origin.store(m_reader->origin(), std::memory_order_relaxed);
        m_queue.frame(*frame);
    }
    m_queue.close();
}

std::vector<std::string> GrowingCapture::warnings() const
{
    std::vector<std::string> warnings = m_reader->warnings();
    if (m_replaced) {
        warnings.emplace_back("a new capture was begun in the file, and that one was not read");
    }
    return warnings;
}

} // namespace pacshark::io
