// One end of a Lab 4 connection: numbers what is sent, and cuts what arrives into valid messages.
#pragma once

#include "protocol/codec/message_builder.hpp"
#include "protocol/transport/strict_framer.hpp"
#include "reference-game/network/player.hpp"

namespace pacshark::game::lab4 {

struct GridPoint {
    std::int32_t x = 0;
    std::int32_t y = 0;

    bool operator==(const GridPoint&) const = default;
    auto operator<=>(const GridPoint&) const = default;
};

/// The body of MOVE and of NEW_PLAYER_POSITION.
struct Pose {
    GridPoint place;
    GridPoint heading;

    static Pose of(const Message& message);
};

class MessageStream {
public:
    /// `remote` names the other end in the log.
    MessageStream(Host& host, ConnectionId link, const Dialect& dialect, Side own, std::string remote);

    const std::string& remote() const { return m_remote; }

    /// With the header filled in. It takes a number, so send it before beginning another.
    MessageBuilder begin(std::string_view message, std::uint32_t id);
    void send(const MessageBuilder& builder) { m_host.send(m_link, builder.encode()); }
    void send_pose(std::string_view message, std::uint32_t id, const Pose& pose);
    void number_from(std::uint32_t seq) { m_seq = seq; }

    void take(Bytes bytes);

    /// The next message that the other side may send, valid until the next call; its values may still be
    /// out of range. Null when there is none yet, or the stream is broken.
    const Message* next();

    /// Why the stream cannot be read any further; empty if it can.
    const std::string& breakage() const { return m_breakage; }
    bool is_inside_message() const { return !m_framer.pending().empty(); }

    void complain(const std::string& kind, std::string_view what);
    bool has_complaints() const { return m_complaints.any(); }

private:
    bool is_acceptable(const Message& message);

    Host& m_host;
    ConnectionId m_link;
    StrictFramer m_framer;
    Side m_own;
    std::string m_remote;
    Complaints m_complaints;
    std::uint32_t m_seq = 0;
    std::optional<std::uint32_t> m_heard_seq;

    bool m_order_known;

    std::string m_breakage;
};

} // namespace pacshark::game::lab4
