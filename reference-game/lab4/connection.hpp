// One end of a Lab 4 connection: numbers what is sent, and cuts what arrives into lawful messages.
#pragma once

#include "protocol/codec/draft.hpp"
#include "reference-game/player.hpp"

namespace pacshark::game::lab4 {

struct Point {
    std::int32_t x = 0;
    std::int32_t y = 0;

    bool operator==(const Point&) const = default;
    auto operator<=>(const Point&) const = default;
};

/// The body of MOVE and of NEW_PLAYER_POSITION.
struct Pose {
    Point place;
    Point heading;

    static Pose of(const Message& message);
};

class Connection {
public:
    /// `remote` names the other end in the log.
    Connection(Host& host, Link link, const Dialect& dialect, Side own, std::string remote);

    const std::string& remote() const { return m_remote; }

    /// With the header filled in. It takes a number, so send it before beginning another.
    Draft begin(std::string_view message, std::uint32_t id);
    void send(const Draft& draft) { m_host.send(m_link, draft.encode()); }
    void send_pose(std::string_view message, std::uint32_t id, const Pose& pose);
    void number_from(std::uint32_t seq) { m_seq = seq; }

    void take(Bytes bytes);

    /// The next message that the other side may send, valid until the next call; its values may still be
    /// out of range. Null when there is none yet, or the stream is broken.
    const Message* next();

    /// Why the stream cannot be read any further; empty if it can.
    const std::string& breakage() const { return m_breakage; }
    bool is_inside_message() const { return m_read < m_input.size(); }

    void complain(const std::string& kind, std::string_view what);
    bool has_complaints() const { return m_complaints.any(); }

private:
    bool is_acceptable();

    Host& m_host;
    Link m_link;
    const Dialect* m_dialect;
    Side m_own;
    std::string m_remote;
    Complaints m_complaints;
    std::uint32_t m_seq = 0;
    std::optional<std::uint32_t> m_heard_seq;
    ByteBuffer m_input;
    std::size_t m_read = 0;
    bool m_order_known;
    Message m_message;
    std::string m_breakage;
};

} // namespace pacshark::game::lab4
