#include "reference-game/lab4/message_stream.hpp"

#include <fmt/format.h>

namespace pacshark::game::lab4 {

Pose Pose::of(const Message& message)
{
    const auto get = [&](std::string_view name) { return static_cast<std::int32_t>(message.number(name)); };
    return {{get("x"), get("y")}, {get("dir_x"), get("dir_y")}};
}

MessageStream::MessageStream(Host& host, ConnectionId link, const Dialect& dialect, Side own,
                             std::string remote)
    : m_host(host), m_link(link), m_framer(dialect, Transport::tcp), m_own(own), m_remote(std::move(remote)),
      m_complaints(host), m_order_known(own == Side::client || !dialect.twin)
{
}

MessageBuilder MessageStream::begin(std::string_view message, std::uint32_t id)
{
    MessageBuilder builder(m_framer.dialect().layout(message));
    builder.set("seq", m_seq++).set("id", id);
    return builder;
}

void MessageStream::send_pose(std::string_view message, std::uint32_t id, const Pose& pose)
{
    const auto wide = [](std::int32_t value) { return static_cast<std::uint64_t>(value); };
    send(begin(message, id)
             .set("x", wide(pose.place.x))
             .set("y", wide(pose.place.y))
             .set("dir_x", wide(pose.heading.x))
             .set("dir_y", wide(pose.heading.y)));
}

void MessageStream::take(Bytes bytes)
{
    m_framer.feed(bytes);
    if (m_order_known) {
        return;
    }
    // A length is small, so the byte order that makes it smaller is the sender's.
    const Dialect& twin = *m_framer.dialect().twin;
    const auto as_ours = stated_size(*m_framer.dialect().channels[Transport::tcp], m_framer.pending());
    m_order_known = as_ours.has_value();
    if (as_ours && stated_size(*twin.channels[Transport::tcp], m_framer.pending()) < as_ours) {
        m_framer.set_dialect(twin);
    }
}

const Message* MessageStream::next()
{
    while (m_breakage.empty() && is_inside_message()) {
        const Framed* whole = m_framer.next();
        const Framed& begun = whole ? *whole : *m_framer.unfinished();
        const ReadResult& result = begun.result;
        if (result.status == ReadStatus::bad_length || (whole && result.size == 0)) {
            m_breakage = fmt::format(
                "it sent {} with a length of {}, so the next message cannot be found",
                begun.message.layout ? begun.message.layout->name : "a message",
                stated_size(*m_framer.dialect().channels[Transport::tcp], begun.rest).value_or(0));
        } else if (!whole) {
            break;
        } else if (!whole->ok()) {
            complain("type",
                     fmt::format("sent an unknown kind of message, of type {}; skipped", result.type));
        } else if (is_acceptable(whole->message)) {
            return &whole->message;
        }
    }
    return nullptr;
}

bool MessageStream::is_acceptable(const Message& message)
{
    const Layout& layout = *message.layout;
    const auto seq = static_cast<std::uint32_t>(message.number("seq"));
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
    for (const Value& value : message.values) {
        if (value.fault == ValueFault::out_of_range) {
            complain("range", fmt::format("sent {} with {} {}, which is out of range", layout.name,
                                          value.field->name, value.integer()));
        } else if (value.fault != ValueFault::none) {
            complain("text", fmt::format("sent {} with no NUL after its {}", layout.name, value.field->name));
        }
    }
    return true;
}

void MessageStream::complain(const std::string& kind, std::string_view what)
{
    m_complaints.add(kind, fmt::format("{} {}", m_remote, what));
}

} // namespace pacshark::game::lab4
