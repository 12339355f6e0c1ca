// Where a command writes. A regular file takes its name only on commit(), so a command that fails or is
// killed leaves an existing file as it was. "-" (standard output), FIFOs and devices are written directly.
// OutputGuard says which files are refused. A name that ends in .gz is compressed.
// Every failure throws Error with the file's name and the cause.
#pragma once

#include "pcaptools/io/output_guard.hpp"
#include "protocol/base/bytes.hpp"
#include "protocol/base/error.hpp"

#include <memory>

namespace pacshark::io {

class OutputFile {
public:
    /// Fails now, rather than after the work, if the file cannot be written.
    OutputFile(const std::string& path, Content content);
    ~OutputFile();
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;

    void write(Bytes bytes);
    void write(std::string_view text) { write(as_bytes(text)); }
    void flush();

    /// Ends the file and puts it in place. Nothing may be written afterwards.
    void commit();

    /// True if what is written goes out without waiting for commit().
    bool is_direct() const { return m_destination.empty(); }
    /// True for a pipe, terminal or device, where someone may be waiting for each record.
    bool is_live() const { return m_live; }

private:
    class Compressor;

    void open_directly(const std::string& path);
    void open_temporary(const std::string& path);
    void drain(bool last);
    void write_all(Bytes bytes);
    [[noreturn]] void fail() const;

    OutputGuard m_guard;
    std::string m_name;
    std::string m_destination; // empty when written directly
    std::string m_temporary;   // empty while the file has no name
    int m_descriptor = -1;
    bool m_live = false;
    ByteBuffer m_buffer;
    std::unique_ptr<Compressor> m_compressor;
};

} // namespace pacshark::io
