#include "plugin/tcp_in_frame.hpp"

namespace pacshark::plugin {

namespace {

constexpr int least_tcp_header = 20;

/// Where an IP header has its parts, in bytes.
struct IpLayout {
    int length;
    int addresses;
    int uncounted; ///< by the length
};

constexpr IpLayout ipv4{.length = 2, .addresses = 12, .uncounted = 0};
constexpr IpLayout ipv6{.length = 4, .addresses = 8, .uncounted = 40};

/// The offset of `first` followed by `second`, or -1.
int find_pair(std::string_view frame, int from, std::string_view first, std::string_view second)
{
    for (std::size_t at = frame.find(first, from); at != std::string_view::npos;
         at = frame.find(first, at + 1)) {
        if (frame.substr(at + first.size()).starts_with(second)) {
            return static_cast<int>(at);
        }
    }
    return -1;
}

std::string_view text_of(const address& host)
{
    return {static_cast<const char*>(host.data), static_cast<std::size_t>(host.len)};
}

std::string_view text_of(const std::uint16_t& port)
{
    return {reinterpret_cast<const char*>(&port), sizeof port};
}

} // namespace

std::optional<TcpInFrame> find_tcp(const packet_info* pinfo)
{
    tvbuff_t* tvb = get_data_source_tvb(static_cast<const data_source*>(pinfo->data_src->data));
    const std::string_view frame = as_text(captured_bytes(tvb));
    const IpLayout& layout = pinfo->src.type == AT_IPv4 ? ipv4 : ipv6;

    const int addresses = find_pair(frame, layout.addresses, text_of(pinfo->src), text_of(pinfo->dst));
    if (addresses < 0) {
        return std::nullopt;
    }
    const std::uint16_t from = g_htons(pinfo->srcport);
    const std::uint16_t to = g_htons(pinfo->destport);
    const int tcp = find_pair(frame, addresses + 2 * pinfo->src.len, text_of(from), text_of(to));
    if (tcp < 0 || !tvb_bytes_exist(tvb, tcp, least_tcp_header)) {
        return std::nullopt;
    }

    // The IP length leaves out the link's padding. Segmentation offload leaves it zero.
    const int ip = addresses - layout.addresses;
    const int length = tvb_get_ntohs(tvb, ip + layout.length);
    const int whole = static_cast<int>(tvb_reported_length(tvb));
    const int end = length == 0 ? whole : std::min(whole, ip + layout.uncounted + length);
    const unsigned offset_and_flags = tvb_get_ntohs(tvb, tcp + 12);
    const int data = tcp + static_cast<int>(offset_and_flags >> 12) * 4;
    if (data < tcp + least_tcp_header || data > end || data > static_cast<int>(frame.size())) {
        return std::nullopt;
    }
    return TcpInFrame{{tvb_get_ntohl(tvb, tcp + 4), tvb_get_ntohl(tvb, tcp + 8), offset_and_flags & 0xff},
                      tvb_new_subset_length(tvb, data, end - data)};
}

} // namespace pacshark::plugin
