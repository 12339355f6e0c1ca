#include "plugin/tcp_in_frame.hpp"

#include "pcaptools/packet/parse.hpp"

namespace pacshark::plugin {

std::optional<TcpInFrame> find_tcp(const packet_info* pinfo, const Route& route)
{
    tvbuff_t* tvb = get_data_source_tvb(static_cast<const data_source*>(pinfo->data_src->data));
    const Bytes frame = captured_bytes(tvb);
    const std::size_t missing = tvb_reported_length(tvb) - frame.size();

    // Whatever the link or the tunnel, the IP header is found by its source address.
    const std::string_view source = as_text(route.from.address.bytes());
    const std::size_t before = route.from.address.is_v6() ? 8 : 12;
    for (auto at = as_text(frame).find(source, before); at != std::string_view::npos;
         at = as_text(frame).find(source, at + 1)) {
        packet::IpPacket ip;
        Segment segment;
        if (packet::parse_ip({{}, frame.subspan(at - before), missing, packet::LinkType::raw_ip}, ip) &&
            !ip.is_fragment() && parse_tcp(ip, segment) && segment.route == route) {
            const auto offset = static_cast<int>(segment.payload.data() - frame.data());
            return TcpInFrame{
                segment, tvb_new_subset_length(tvb, offset,
                                               static_cast<int>(segment.payload.size() + segment.missing))};
        }
    }
    return std::nullopt;
}

} // namespace pacshark::plugin
