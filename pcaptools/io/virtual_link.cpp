#include "pcaptools/io/virtual_link.hpp"

#include "pcaptools/io/address.hpp"
#include "protocol/base/error.hpp"

#include <fmt/format.h>
#include <libmnl/libmnl.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <unistd.h>

// These must follow <net/if.h>.
#include <linux/if_link.h>
#include <linux/ip.h>
#include <linux/rtnetlink.h>
#include <linux/veth.h>

#include <array>
#include <cstring>

namespace pacshark::io {
namespace {

constexpr int loopback_index = 1;
/// They differ, or the kernel takes up to a second to notice that the link is up.
constexpr std::array end_indices{2, 3};
constexpr const char* end_name = "eth0";
constexpr std::uint8_t link_prefix = 24;
constexpr std::uint8_t loopback_prefix = 8;

class Request {
public:
    explicit Request(std::uint16_t type, std::uint16_t flags = 0)
    {
        m_header->nlmsg_type = type;
        m_header->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags;
    }

    template <class Fixed>
    void put_header(const Fixed& fixed)
    {
        std::memcpy(mnl_nlmsg_put_extra_header(m_header, sizeof fixed), &fixed, sizeof fixed);
    }
    void put(std::uint16_t type, std::uint32_t number) { mnl_attr_put_u32(m_header, type, number); }
    void put(std::uint16_t type, const char* text) { mnl_attr_put_strz(m_header, type, text); }
    void put(std::uint16_t type, Bytes bytes) { mnl_attr_put(m_header, type, bytes.size(), bytes.data()); }

    void nest(std::uint16_t type, const auto& put_content)
    {
        nlattr* start = mnl_attr_nest_start(m_header, type);
        put_content();
        mnl_attr_nest_end(m_header, start);
    }

    void send(const LinkEnd& end, std::string_view purpose)
    {
        const int socket = end.netlink.get();
        const ssize_t size = ::send(socket, m_header, m_header->nlmsg_len, 0) < 0
                                 ? -1
                                 : recv(socket, m_buffer.data(), m_buffer.size(), 0);
        if (size < 0 || mnl_cb_run(m_buffer.data(), size, 0, 0, nullptr, nullptr) < 0) {
            throw Error(fmt::format("cannot {}: {}", purpose, std::strerror(errno)));
        }
    }

private:
    alignas(nlmsghdr) std::array<char, 1024> m_buffer{};
    nlmsghdr* m_header = mnl_nlmsg_put_header(m_buffer.data());
};

void create_pair(const LinkEnd& one, const LinkEnd& other)
{
    Request request(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL);
    request.put_header(ifinfomsg{.ifi_index = end_indices[0]});
    request.put(IFLA_IFNAME, end_name);
    request.nest(IFLA_LINKINFO, [&] {
        request.put(IFLA_INFO_KIND, "veth");
        request.nest(IFLA_INFO_DATA, [&] {
            request.nest(VETH_INFO_PEER, [&] {
                request.put_header(ifinfomsg{.ifi_index = end_indices[1]});
                request.put(IFLA_IFNAME, end_name);
                request.put(IFLA_NET_NS_FD, static_cast<std::uint32_t>(other.space.get()));
            });
        });
    });
    request.send(one, "make a veth interface");
}

/// Linux drops packets to and from 127.0.0.0/8 on any interface but lo, unless it has route_localnet.
void bring_up(const LinkEnd& end, int index)
{
    Request request(RTM_SETLINK);
    request.put_header(ifinfomsg{.ifi_index = index, .ifi_flags = IFF_UP, .ifi_change = IFF_UP});
    request.nest(IFLA_AF_SPEC, [&] {
        request.nest(AF_INET, [&] {
            request.nest(IFLA_INET_CONF, [&] { request.put(IPV4_DEVCONF_ROUTE_LOCALNET, 1U); });
        });
    });
    request.send(end, "bring an interface up");
}

void change_address(const LinkEnd& end, std::uint16_t change, int index, const Address& address,
                    std::uint8_t prefix)
{
    Request request(change, change == RTM_NEWADDR ? NLM_F_CREATE : 0);
    request.put_header(
        ifaddrmsg{.ifa_family = AF_INET, .ifa_prefixlen = prefix, .ifa_index = static_cast<unsigned>(index)});
    request.put(IFA_LOCAL, address.bytes());
    request.send(end, "set an address");
}

/// The original game learns its own address by connecting a UDP socket to a distant one, and stops if it
/// cannot.
void add_default_route(const LinkEnd& end, int index)
{
    Request request(RTM_NEWROUTE, NLM_F_CREATE);
    request.put_header(rtmsg{.rtm_family = AF_INET,
                             .rtm_table = RT_TABLE_MAIN,
                             .rtm_protocol = RTPROT_STATIC,
                             .rtm_scope = RT_SCOPE_LINK,
                             .rtm_type = RTN_UNICAST});
    request.put(RTA_OIF, static_cast<std::uint32_t>(index));
    request.put(RTA_PREFSRC, end.address.bytes());
    request.send(end, "add a route");
}

/// Until then, what is sent is dropped.
void await_carrier(const LinkEnd& end)
{
    constexpr int patience_ms = 2000;
    ifreq request{};
    std::strncpy(request.ifr_name, end_name, IFNAMSIZ - 1);
    for (int waited_ms = 0; waited_ms < patience_ms; ++waited_ms) {
        if (ioctl(end.netlink.get(), SIOCGIFFLAGS, &request) != 0 || (request.ifr_flags & IFF_RUNNING) != 0) {
            return;
        }
        usleep(1000);
    }
}

} // namespace

void clear_loopback(const LinkEnd& end)
{
    bring_up(end, loopback_index);
    change_address(end, RTM_DELADDR, loopback_index, loopback_address(), loopback_prefix);
}

void link_namespaces(const LinkEnd& one, const LinkEnd& other)
{
    create_pair(one, other);
    for (const auto& [end, index] : {std::pair{&one, end_indices[0]}, {&other, end_indices[1]}}) {
        bring_up(*end, index);
        change_address(*end, RTM_NEWADDR, index, end->address, link_prefix);
    }
    add_default_route(other, end_indices[1]);
    await_carrier(one);
    await_carrier(other);
}

void unlink_namespace(const LinkEnd& one)
{
    Request request(RTM_DELLINK);
    request.put_header(ifinfomsg{.ifi_index = end_indices[0]});
    request.send(one, "remove an interface");
}

} // namespace pacshark::io
