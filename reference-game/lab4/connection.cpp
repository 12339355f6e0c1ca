#include "reference-game/lab4/connection.hpp"

#include "protocol/codec/decoder.hpp"

#include <fmt/core.h>

namespace pacshark::game::lab4 {

Pose Pose::of(const Message& message)
{
    const auto get = [&](std::string_view name) { return static_cast<std::int32_t>(message.number(name)); };
    return {{get("x"), get("y")}, {get("dir_x"), get("dir_y")}};
}

Connection::Connection(Host& host, Link link, const Dialect& dialect, Side own, std::string remote)
    : m_host(host), m_link(link), m_dialect(&dialect), m_own(own), m_remote(std::move(remote)),
      m_complaints(host), m_order_known(own == Side::client || !dialect.twin)
{
}

Draft Connection::begin(std::string_view message, std::uint32_t id)
{
    Draft draft(m_dialect->layout(message));
    draft.set("seq", m_seq++).set("id", id);
    return draft;
}

void Connection::send_pose(std::string_view message, std::uint32_t id, const Pose& pose)
{
    const auto wide = [](std::int32_t value) { return static_cast<std::uint64_t>(value); };
    send(begin(message, id)
             .set("x", wide(pose.place.x))
             .set("y", wide(pose.place.y))
             .set("dir_x", wide(pose.heading.x))
             .set("dir_y", wide(pose.heading.y)));
}

void Connection::take(Bytes bytes)
{
    m_input.erase(m_input.begin(), m_input.begin() + static_cast<std::ptrdiff_t>(m_read));
    m_read = 0;
    append(m_input, bytes);
    if (m_order_known) {
        return;
    }
    // A length is small, so the byte order that makes it smaller is the sender's.
    const auto as_ours = stated_size(*m_dialect->channels[Transport::tcp], m_input);
    m_order_known = as_ours.has_value();
    if (as_ours && stated_size(*m_dialect->twin->channels[Transport::tcp], m_input) < as_ours) {
        m_dialect = m_dialect->twin.get();
    }
}

const Message* Connection::next()
{
    while (m_breakage.empty() && is_inside_message()) {
        const Bytes rest = Bytes(m_input).subspan(m_read);
        const ReadResult result = read_message(*m_dialect, Transport::tcp, rest, m_message);
        if (result.status == ReadStatus::need_more) {
            break;
        }
        if (result.status == ReadStatus::bad_length || result.size == 0) {
            m_breakage = fmt::format("it sent {} with a length of {}, so the next message cannot be found",
                                     m_message.layout ? m_message.layout->name : "a message",
                                     stated_size(*m_dialect->channels[Transport::tcp], rest).value_or(0));
            break;
        }
        if (result.size > rest.size()) {
            break;
        }
        m_read += result.size;
        if (result.status != ReadStatus::ok) {
            complain("type",
                     fmt::format("sent an unknown kind of message, of type {}; skipped", result.type));
        } else if (is_acceptable()) {
            return &m_message;
        }
    }
    return nullptr;
}

bool Connection::is_acceptable()
{
    const Layout& layout = *m_message.layout;
    const auto seq = static_cast<std::uint32_t>(m_message.number("seq"));
    // TCP neither repeats nor reorders, so the message is a new one whatever its number says.
    if (m_heard_seq && seq <= *m_heard_seq && *m_heard_seq - seq < 1U << 31) {
        complain("seq", fmt::format("sent {} with seq {} after {}; numbers must rise", layout.name, seq,
                                    *m_heard_seq));
    }
    m_heard_seq = seq;
    if (layout.from == m_own) {
        complain("side",
                 fmt::format("sent {}, which only a {} may send; discarded", layout.name, name_of(m_own)));
        return false;
    }
    for (const Value& value : m_message.values) {
        if (value.fault == Fault::out_of_range) {
            complain("range", fmt::format("sent {} with {} {}, which is out of range", layout.name,
                                          value.field->name, value.integer()));
        } else if (value.fault != Fault::none) {
            complain("text", fmt::format("sent {} with no NUL after its {}", layout.name, value.field->name));
        }
    }
    return true;
}

void Connection::complain(const std::string& kind, std::string_view what)
{
    m_complaints.add(kind, fmt::format("{} {}", m_remote, what));
}

} // namespace pacshark::game::lab4
