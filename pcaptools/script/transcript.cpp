#include "pcaptools/script/transcript.hpp"

#include "pcaptools/script/notation.hpp"
#include "pcaptools/script/script.hpp"
#include "pcaptools/script/words.hpp"
#include "protocol/base/error.hpp"
#include "protocol/codec/message_builder.hpp"
#include "protocol/codec/wording.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::script {

namespace {

bool is_reproducible(const Message& message, Bytes bytes)
{
    try {
        MessageBuilder builder(*message.layout);
        for (const auto& [name, value] : settings_of(message)) {
            builder.assign(name, value);
        }
        return as_text(builder.encode()) == as_text(bytes);
    } catch (const Error&) {
        return false;
    }
}

} // namespace

std::string Transcript::heading() const
{
    // A dialect may come in both byte orders, and then its name alone does not say which.
    const Dialect* usual = Catalogue::built_in().find(m_dialect.name);
    const char* order = m_dialect.order == ByteOrder::big ? " big-endian" : " little-endian";
    return fmt::format("dialect {}{}\nside {}\n", m_dialect.name,
                       usual && usual->order == m_dialect.order ? "" : order, name_of(m_side));
}

std::string Transcript::write(Transport transport, std::span<const Bytes> pieces, Time time)
{
    std::string lines = wait_until(time);
    const bool joined = pieces.size() > 1;
    lines += joined ? "join\n" : "";
    for (const Bytes piece : pieces) {
        lines += fmt::format("{}{}\n", joined ? "  " : "", line_for(transport, piece));
    }
    return joined ? lines + "end\n" : lines;
}

std::string Transcript::close(Closing closing, Time time)
{
    return wait_until(time) + (closing == Closing::reset ? "reset\n" : "close\n");
}

std::string Transcript::reconnect(Time time)
{
    return wait_until(time) + "reconnect\n";
}

std::string Transcript::wait_until(Time time)
{
    const Time start = m_clock.value_or(time);
    const Duration gap = std::chrono::floor<std::chrono::microseconds>(std::max(time, start) - start);
    m_clock = start + gap; // what was rounded away goes into the next wait
    return gap.count() > 0 ? fmt::format("wait {}\n", duration_text(std::min(gap, max_duration))) : "";
}

std::string Transcript::line_for(Transport transport, Bytes piece)
{
    std::string raw = fmt::format("raw {} {}", name_of(transport), piece.empty() ? "\"\"" : to_hex(piece));
    if (!m_dialect.channels[transport] || piece.empty()) {
        return raw;
    }
    const ReadResult result = read_message(m_dialect, transport, piece, m_message, m_side);
    if (result.status != ReadStatus::ok) {
        return fmt::format("{}  # {}", raw, failure_text(m_dialect, transport, piece, result, m_message));
    }
    if (is_reproducible(m_message, piece)) {
        return "send " + message_text(m_message);
    }
    const Value* fault = m_message.first_fault();
    return fmt::format("{}  # {}{}", raw, brief_text(m_message),
                       fault ? ": " + fault_text(m_message, *fault) : "");
}

} // namespace pacshark::script
