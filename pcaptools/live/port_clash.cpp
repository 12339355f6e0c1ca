#include "pcaptools/live/port_clash.hpp"

#include "pcaptools/io/address.hpp"

#include <fmt/format.h>

namespace pacshark::live {

bool ports_may_clash(const Dialect& dialect, const Address& server)
{
    return dialect.channels[Transport::tcp] && dialect.channels[Transport::udp] &&
           io::is_this_machine(server);
}

std::string port_clash_text(const Dialect* dialect, std::uint16_t server_port)
{
    if (dialect == nullptr || !dialect->channels[Transport::udp]) {
        return "Two programs on one machine cannot bind the same port";
    }
    const bool beside = dialect->channels[Transport::tcp].has_value();
    return fmt::format("In {} both players {} UDP port {}. On one machine that fails if either of them binds "
                       "it on every address",
                       dialect->name, beside ? "use" : "may use",
                       beside ? dialect->udp_port_beside(server_port) : server_port);
}

std::string port_clash_advice(const Dialect* dialect, std::uint16_t server_port)
{
    return port_clash_text(dialect, server_port) +
           ". To give your program a network of its own, start it with --exec COMMAND --isolate";
}

} // namespace pacshark::live
