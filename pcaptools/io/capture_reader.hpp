// Reads every kind of capture that Wireshark does, and numbers the frames as it does.
#pragma once

#include "pcaptools/packet/capture_format.hpp"

#include <memory>
#include <optional>

namespace pacshark::io {

class CaptureReader {
public:
    /// "-" is standard input. Throws Error, which says why but leaves naming the file to the caller.
    explicit CaptureReader(const std::string& path);
    ~CaptureReader();

    /// Valid until the next call; null at the end, or where the file is damaged. A record that is not a
    /// packet has a number in Wireshark, so it comes as an empty frame.
    const packet::Frame* next();

    /// False for a pipe.
    bool can_rewind() const;
    void rewind();

    /// How many frames have been read, which is the number of the latest.
    std::uint32_t frames() const;

    /// The first frame's time, from which Wireshark counts.
    Time origin() const;

    /// From 0 to 1; nothing for a pipe.
    std::optional<double> progress() const;

    /// What was wrong with the file so far: cut short, damaged, or with link types that cannot be read.
    const packet::CaptureFaults& faults() const;
    std::vector<std::string> warnings() const { return faults().warnings(frames()); }

private:
    struct State;

    void open(const std::string& path, std::int64_t size);
    void note_failure(int error, const std::string& detail);

    std::unique_ptr<State> m_state;
};

/// Whether the path is a file that holds a capture, even a damaged one.
bool is_capture(const std::string& path);

/// Wireshark's personal configuration folder.
std::string personal_configuration_folder();

} // namespace pacshark::io
