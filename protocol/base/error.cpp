#include "protocol/base/error.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cstring>

namespace pacshark {

void fail_to_write(std::string_view name, int code)
{
    if (code == EPIPE) {
        throw ClosedPipe(fmt::format("cannot write {}: the reader closed the pipe", name));
    }
    std::string_view cause = std::strerror(code);
    if (code == ENOSPC) {
        cause = "the disk is full";
    } else if (code == ENOENT) {
        cause = "its folder does not exist";
    }
    throw Error(fmt::format("cannot write {}: {}", name, cause));
}

} // namespace pacshark
