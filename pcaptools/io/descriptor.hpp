#pragma once

#include "protocol/base/bytes.hpp"

#include <utility>

namespace pacshark::io {

/// Owns a file descriptor.
class Descriptor {
public:
    explicit Descriptor(int number = -1) : m_number(number) {}
    ~Descriptor();
    Descriptor(Descriptor&& other) noexcept : m_number(other.release()) {}
    Descriptor& operator=(Descriptor other) noexcept
    {
        std::swap(m_number, other.m_number);
        return *this;
    }

    explicit operator bool() const { return m_number >= 0; }
    int get() const { return m_number; }
    int release() { return std::exchange(m_number, -1); }

    /// Waits until all is written. False if it cannot be.
    bool write_all(Bytes bytes) const;
    /// Up to the end of the input, or an error.
    std::string read_all() const;

private:
    int m_number;
};

struct Pipe {
    /// Throws Error.
    static Pipe open();

    Descriptor reading;
    Descriptor writing;
};

/// Closes all but the standard streams and `kept`, in a process that has been forked.
void close_inherited(int kept = -1);

} // namespace pacshark::io
