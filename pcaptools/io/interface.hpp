// Capturing from and sending on a network interface, through libpcap.
#pragma once

#include "pcaptools/packet/frame.hpp"
#include "protocol/base/error.hpp"

#include <memory>

struct bpf_program;
struct pcap;

namespace pacshark::io {

/// The user lacks the right to use raw frames. Any other failure to open an interface is a plain Error.
class NoCaptureRights : public Error {
public:
    using Error::Error;
};

using PcapHandle = std::unique_ptr<pcap, void (*)(pcap*)>;

class LiveCapture {
public:
    /// `filter` is in tcpdump's syntax. Frames are kept from the moment that this returns.
    LiveCapture(const std::string& interface, const std::string& filter);

    packet::LinkType link() const { return m_link; }

    /// Becomes readable when frames are waiting.
    int descriptor() const;

    /// Passes on the frames that are waiting, without blocking, and returns how many there were.
    /// The kernel hands frames over in batches, so one may take up to `latency` to get here.
    std::size_t drain(packet::FrameSink& sink);

    /// Waits out the latency and drains, so that nothing sent before this call is left behind.
    std::size_t finish(packet::FrameSink& sink);

    /// Frames that the kernel had no room for.
    std::uint64_t dropped() const;

    static constexpr std::chrono::milliseconds latency{20};

private:
    std::string m_interface;
    PcapHandle m_handle;
    packet::LinkType m_link;
    bool m_nanoseconds;
};

/// A capture filter in tcpdump's syntax, for Ethernet frames that come from no interface.
class FrameFilter {
public:
    /// Throws Error that says what is wrong with it.
    explicit FrameFilter(const std::string& filter);

    bool passes(const packet::Frame& frame) const;

private:
    std::shared_ptr<bpf_program> m_program;
};

/// Puts frames on an interface as they are, at once, whatever their times.
class Injector final : public packet::FrameSink {
public:
    explicit Injector(const std::string& interface);

    packet::LinkType link() const;
    std::size_t mtu() const;

    /// Takes Ethernet frames, as SocketTap makes them, or frames of the interface's own link type.
    void frame(const packet::Frame& frame) override;

    /// Sends frames of the interface's link type, many to a system call.
    void send(std::span<const Bytes> frames);

private:
    void wait_or_fail(std::size_t frame_size, unsigned attempt) const;

    std::string m_interface;
    PcapHandle m_handle;
};

} // namespace pacshark::io
