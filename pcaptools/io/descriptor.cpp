#include "pcaptools/io/descriptor.hpp"

#include "protocol/base/error.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>

namespace pacshark::io {

Descriptor::~Descriptor()
{
    if (m_number >= 0) {
        close(m_number);
    }
}

bool Descriptor::write_all(Bytes bytes) const
{
    while (!bytes.empty()) {
        const ssize_t written = write(m_number, bytes.data(), bytes.size());
        if (written < 0 && errno != EINTR) {
            return false;
        }
        bytes = bytes.subspan(std::max<ssize_t>(written, 0));
    }
    return true;
}

std::string Descriptor::read_all() const
{
    std::string text;
    std::array<char, 16384> block;
    for (;;) {
        const ssize_t size = read(m_number, block.data(), block.size());
        if (size == 0 || (size < 0 && errno != EINTR)) {
            return text;
        }
        text.append(block.data(), std::max<ssize_t>(size, 0));
    }
}

Pipe Pipe::open()
{
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) {
        throw Error(fmt::format("cannot make a pipe: {}", std::strerror(errno)));
    }
    return {Descriptor(ends[0]), Descriptor(ends[1])};
}

void close_inherited(int kept)
{
    constexpr int first = STDERR_FILENO + 1;
    for (int number = first; number < kept; ++number) {
        close(number);
    }
    closefrom(std::max(first, kept + 1));
}

} // namespace pacshark::io
