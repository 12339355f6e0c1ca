#include "pcaptools/lua/engine_table.hpp"

#include "protocol/checks/wire_check.hpp"
#include "protocol/codec/lines.hpp"
#include "protocol/codec/pickle_opcodes.hpp"
#include "protocol/codec/timestamp.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/detection/detection.hpp"
#include "protocol/detection/dialect_evidence.hpp"
#include "protocol/detection/explainer.hpp"
#include "protocol/detection/message_evidence.hpp"
#include "protocol/detection/rivals.hpp"
#include "protocol/framing/length_prefix.hpp"
#include "protocol/framing/resync.hpp"
#include "protocol/transport/tcp_connection.hpp"

#include <cmath>

namespace pacshark::lua {

namespace {

std::string port_priors_source()
{
    const auto prior = [](PortMatch match) { return port_priors[static_cast<std::size_t>(match)]; };
    return LuaTable()
        .number("other", prior(PortMatch::other))
        .number("usual", prior(PortMatch::usual))
        .number("relatives", prior(PortMatch::relatives))
        .number("own", prior(PortMatch::own))
        .source();
}

std::string unix_scales_source()
{
    LuaTable table;
    for (std::size_t scale = 0; scale < unix_units.size(); ++scale) {
        const auto per_second = static_cast<double>(nanoseconds_per_unit.front()) /
                                static_cast<double>(nanoseconds_per_unit[scale]);
        table.add(LuaTable()
                      .text("unit", unix_units[scale])
                      .number("below", unix_scale_ends[scale])
                      .number("decimals", std::round(std::log10(per_second)))
                      .source());
    }
    return table.source();
}

void add_reading(LuaTable& table)
{
    table.number("max_message_size", max_message_size)
        .number("maze_columns", pacman::columns)
        .number("maze_rows", pacman::rows)
        .number("longest_bare_text", longest_bare_text)
        .number("pickle_start", pickle::Opcode::proto)
        .number("last_pickle_protocol", pickle::last_protocol)
        .number("ntp_to_unix_seconds", ntp_to_unix_seconds)
        .number("latest_millisecond", std::chrono::floor<std::chrono::milliseconds>(Time::max()).count())
        .put("unix_scales", unix_scales_source());
}

void add_framing(LuaTable& table)
{
    table.number("tcp_fin", tcp_fin)
        .number("tcp_syn", tcp_syn)
        .number("tcp_ack", tcp_ack)
        .number("seconds_to_wait_at_a_hole", to_seconds(TcpConnection::patience))
        .number("segments_that_show_loss", TcpConnection::segments_that_show_loss)
        .number("loose_bytes", loose_bytes)
        .number("convincing_bits", convincing_bits)
        .number("convincing_run", convincing_run)
        .number("leader_bits", leader_bits)
        .number("likely_leader_bits", likely_leader_bits);
}

void add_evidence(LuaTable& table)
{
    table.number("fault_cost", fault_cost)
        .number("empty_text_cost", empty_text_cost)
        .number("most_from_a_zero", most_from_a_zero)
        .number("zero_byte_discount", zero_byte_discount)
        .number("bare_text_bits", bare_text_bits)
        .number("text_bits_per_byte", text_bits_per_byte)
        .number("most_from_a_message", most_from_a_message)
        .number("most_from_an_opener", most_from_an_opener)
        .number("least_from_an_opener", least_from_an_opener)
        .number("wrong_size_cost", wrong_size_cost)
        .number("bits_for_ending_together", bits_for_ending_together)
        .number("sizes_of_junk", sizes_of_junk)
        .number("startup_bits", startup_bits)
        .number("tls_record_bits", tls_record_bits)
        .number("rival_header_bits", rival_header_bits)
        .number("rival_header_size", rival_header_size)
        .number("exact_end_bits", exact_end_bits)
        .number("most_rival_bits", most_rival_bits);
}

void add_detection(LuaTable& table)
{
    table.number("lead_to_claim", lead_to_claim)
        .number("lead_to_be_sure", lead_to_be_sure)
        .number("close_behind", close_behind)
        .number("patience_at_home", patience_at_home)
        .number("for_an_opener", for_an_opener)
        .number("for_an_expected_dialect", for_an_expected_dialect)
        .number("against_a_late_stream", against_a_late_stream)
        .number("against_no_opener_elsewhere", against_no_opener_elsewhere)
        .number("first_unprivileged_port", first_unprivileged_port)
        .number("most_datagrams", most_events[Transport::udp])
        .put("port_priors", port_priors_source());
}

void add_wording(LuaTable& table)
{
    table.number("bytes_quoted", bytes_quoted)
        .number("longest_excerpt", longest_excerpt)
        .number("longest_keyword_quoted", lines::longest_keyword_quoted)
        .number("longest_brief_value", longest_brief_value)
        .number("widest_in_binary", widest_in_binary)
        .number("widest_shared_word", widest_shared_word)
        .number("most_kinds_in_info", most_kinds_in_info)
        .number("most_findings_in_info", most_findings_in_info);
}

} // namespace

LuaTable engine_table()
{
    LuaTable table;
    for (const auto add : {add_reading, add_framing, add_evidence, add_detection, add_wording}) {
        add(table);
    }
    return table;
}

} // namespace pacshark::lua
