#include "pcaptools/io/interface.hpp"

#include "pcaptools/packet/headers.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>
#include <net/if.h>
#include <pcap/pcap.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cstring>

namespace pacshark::io {
namespace {

std::vector<std::string> interface_names()
{
    std::vector<std::string> names;
    if (struct if_nameindex* const list = if_nameindex()) {
        for (const struct if_nameindex* entry = list; entry->if_name != nullptr; ++entry) {
            names.emplace_back(entry->if_name);
        }
        if_freenameindex(list);
    }
    return names;
}

PcapHandle create(const std::string& interface)
{
    std::array<char, PCAP_ERRBUF_SIZE> error{};
    PcapHandle handle(pcap_create(interface.c_str(), error.data()), pcap_close);
    if (!handle) {
        throw Error(fmt::format("cannot open interface {}: {}", interface, error.data()));
    }
    return handle;
}

void activate(pcap* handle, const std::string& interface)
{
    const int status = pcap_activate(handle);
    if (status == PCAP_ERROR_PERM_DENIED || status == PCAP_ERROR_PROMISC_PERM_DENIED) {
        throw NoCaptureRights(fmt::format(
            "no permission to use interface {}; that takes root or the CAP_NET_RAW capability", interface));
    }
    if (status == PCAP_ERROR_NO_SUCH_DEVICE) {
        throw Error(
            fmt::format("there is no interface {}; {}", interface, suggestion(interface, interface_names())));
    }
    if (status < 0) {
        throw Error(fmt::format("cannot open interface {}: {}", interface,
                                status == PCAP_ERROR ? pcap_geterr(handle) : pcap_statustostr(status)));
    }
}

std::shared_ptr<bpf_program> compile(pcap* handle, const std::string& filter)
{
    std::shared_ptr<bpf_program> program(new bpf_program{}, [](bpf_program* done) {
        pcap_freecode(done);
        delete done;
    });
    if (pcap_compile(handle, program.get(), filter.c_str(), 1, PCAP_NETMASK_UNKNOWN) != 0) {
        throw Error(fmt::format("cannot use the capture filter \"{}\": {}", filter, pcap_geterr(handle)));
    }
    return program;
}

packet::LinkType link_of(pcap* handle)
{
    // Raw IP is the one type here whose number differs between libpcap's interface and its files.
    const int type = pcap_datalink(handle);
    return type == DLT_RAW ? packet::LinkType::raw_ip : static_cast<packet::LinkType>(type);
}

} // namespace

LiveCapture::LiveCapture(const std::string& interface, const std::string& filter)
    : m_interface(interface), m_handle(create(interface))
{
    // Immediate mode would give each frame a slot of the largest size, and a burst would overrun the buffer.
    constexpr int buffer_size = 16 << 20;
    pcap* const handle = m_handle.get();
    pcap_set_timeout(handle, latency.count() / 2);
    pcap_set_buffer_size(handle, buffer_size);
    m_nanoseconds = pcap_set_tstamp_precision(handle, PCAP_TSTAMP_PRECISION_NANO) == 0;
    activate(handle, interface);
    if (pcap_setfilter(handle, compile(handle, filter).get()) != 0) {
        throw Error(fmt::format("cannot filter on {}: {}", interface, pcap_geterr(handle)));
    }
    std::array<char, PCAP_ERRBUF_SIZE> error{};
    if (pcap_setnonblock(handle, 1, error.data()) != 0) {
        throw Error(fmt::format("cannot capture on {}: {}", interface, error.data()));
    }
    m_link = link_of(handle);
}

int LiveCapture::descriptor() const
{
    return pcap_get_selectable_fd(m_handle.get());
}

std::size_t LiveCapture::drain(packet::FrameSink& sink)
{
    for (std::size_t count = 0;; ++count) {
        pcap_pkthdr* header = nullptr;
        const u_char* data = nullptr;
        const int status = pcap_next_ex(m_handle.get(), &header, &data);
        if (status == 0) {
            return count;
        }
        if (status < 0) {
            throw Error(fmt::format("cannot capture on {}: {}", m_interface, pcap_geterr(m_handle.get())));
        }
        const Time time = std::chrono::seconds(header->ts.tv_sec) +
                          Duration(header->ts.tv_usec * (m_nanoseconds ? 1 : 1000));
        sink.frame({time, {data, header->caplen}, header->len - header->caplen, m_link});
    }
}

std::size_t LiveCapture::finish(packet::FrameSink& sink)
{
    const std::size_t count = drain(sink);
    poll(nullptr, 0, 3 * latency.count());
    return count + drain(sink);
}

std::uint64_t LiveCapture::dropped() const
{
    pcap_stat statistics{};
    return pcap_stats(m_handle.get(), &statistics) == 0 ? statistics.ps_drop : 0;
}

FrameFilter::FrameFilter(const std::string& filter)
{
    constexpr int any_length = 262'144;
    m_program = compile(PcapHandle(pcap_open_dead(DLT_EN10MB, any_length), pcap_close).get(), filter);
}

bool FrameFilter::passes(const packet::Frame& frame) const
{
    const auto size = static_cast<bpf_u_int32>(frame.bytes.size());
    const pcap_pkthdr header{{}, size, static_cast<bpf_u_int32>(size + frame.missing)};
    return pcap_offline_filter(m_program.get(), &header, frame.bytes.data()) != 0;
}

Injector::Injector(const std::string& interface) : m_interface(interface), m_handle(create(interface))
{
    pcap_set_snaplen(m_handle.get(), 64);
    pcap_set_buffer_size(m_handle.get(), 1 << 16);
    activate(m_handle.get(), interface);
    if (link() != packet::LinkType::ethernet && link() != packet::LinkType::raw_ip) {
        throw Error(fmt::format("cannot send on {}: it carries neither Ethernet nor raw IP", interface));
    }
    // Nothing is read from this handle, so spare the kernel the copying.
    bpf_insn reject = BPF_STMT(BPF_RET | BPF_K, 0);
    bpf_program program{1, &reject};
    pcap_setfilter(m_handle.get(), &program);
}

packet::LinkType Injector::link() const
{
    return link_of(m_handle.get());
}

std::size_t Injector::mtu() const
{
    ifreq request{};
    m_interface.copy(request.ifr_name, IFNAMSIZ - 1);
    if (ioctl(pcap_fileno(m_handle.get()), SIOCGIFMTU, &request) != 0) {
        throw Error(fmt::format("cannot read the MTU of {}: {}", m_interface, std::strerror(errno)));
    }
    return request.ifr_mtu;
}

void Injector::frame(const packet::Frame& frame)
{
    const bool strip = frame.link == packet::LinkType::ethernet && link() == packet::LinkType::raw_ip;
    const Bytes bytes = frame.bytes.subspan(strip ? packet::ethernet_header_size : 0);
    for (unsigned attempt = 0; pcap_inject(m_handle.get(), bytes.data(), bytes.size()) < 0; ++attempt) {
        wait_or_fail(bytes.size(), attempt);
    }
}

void Injector::send(std::span<const Bytes> frames)
{
    constexpr std::size_t batch_size = 64;
    std::array<iovec, batch_size> parts;
    std::array<mmsghdr, batch_size> messages;
    for (unsigned attempt = 0; !frames.empty();) {
        const std::size_t count = std::min(batch_size, frames.size());
        for (std::size_t i = 0; i < count; ++i) {
            parts[i] = {const_cast<std::uint8_t*>(frames[i].data()), frames[i].size()};
            messages[i] = {};
            messages[i].msg_hdr.msg_iov = &parts[i];
            messages[i].msg_hdr.msg_iovlen = 1;
        }
        const int sent = sendmmsg(pcap_fileno(m_handle.get()), messages.data(), count, 0);
        if (sent > 0) {
            frames = frames.subspan(sent);
            attempt = 0;
        } else {
            wait_or_fail(frames.front().size(), attempt++);
        }
    }
}

/// A full queue empties by itself, unless the link is dead.
void Injector::wait_or_fail(std::size_t frame_size, unsigned attempt) const
{
    constexpr unsigned max_attempts = 20'000;
    const int code = errno;
    if ((code == ENOBUFS || code == EAGAIN || code == EINTR) && attempt < max_attempts) {
        usleep(50);
    } else if (code == EMSGSIZE) {
        throw Error(fmt::format("cannot send a frame of {} bytes on {}, whose MTU is {}", frame_size,
                                m_interface, mtu()));
    } else {
        throw Error(fmt::format("cannot send on {}: {}", m_interface, std::strerror(code)));
    }
}

} // namespace pacshark::io
