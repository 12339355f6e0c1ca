// A session of the tcp or hybrid dialect: the connection, its handshake and its loss, and the datagrams
// beside it.
#pragma once

#include "protocol/transport/sequence.hpp"
#include "reference-game/pacman/session.hpp"
#include "reference-game/pacman/stream_binding.hpp"

namespace pacshark::game {

/// SYNC_START for the next whole second.
MessageBuilder sync_start(const Dialect& dialect, Time now);

class StreamSession final : public PeerSession {
public:
    /// Finds a session whose client, at this address, may be coming back.
    using FindSuspended = std::function<StreamSession*(const Address&)>;

    /// A client, which connects at once.
    StreamSession(Host& host, const Settings& settings, const Endpoint& server);

    /// The server's side of a connection.
    StreamSession(Host& host, const Settings& settings, ConnectionId link, const Endpoint& client,
                  std::uint64_t seed, FindSuspended find_suspended);

    void on_connected(ConnectionId link, const Endpoint& remote) override;
    void on_data(ConnectionId link, Bytes bytes) override;
    void on_closed(ConnectionId link, std::string_view failure) override;
    void on_datagram(const Endpoint& from, Bytes bytes) override;

    ConnectionId link() const { return m_link; }
    bool is_suspended() const { return m_stage == Stage::suspended && !ending(); }
    bool is_open() const { return m_stage == Stage::open; }
    const std::optional<Endpoint>& datagram_source() const { return m_datagram_source; }

private:
    enum class Stage : std::uint8_t { connecting, password, maze, sync, open, suspended };

    StreamSession(Host& host, const Settings& settings, Side side, const Endpoint& remote,
                  std::uint64_t seed);

    void tell(const Event& event) override;
    void send_periodic(const Layout& layout) override;
    void flush() override;
    void hang_up() override;
    Time next_timer() const override;
    void on_timer() override;
    void on_start() override;

    void send(const MessageBuilder& message) { message.append_to(m_binding.output[Transport::tcp]); }
    void send_password();
    void send_handshake_maze();
    void send_datagram();
    void sync_new_level();
    void receive(const Framed& framed);
    void receive(const Message& message);
    void receive_password(const Message& message);
    void receive_handshake_maze(const Message& message);
    void receive_sync(const Message& message);
    void open(Time start);
    void suspend(std::string_view failure);
    std::string awaited() const;

    const Layout& m_password;
    const Layout& m_sync;
    const Layout& m_maze;
    StreamBinding m_binding;
    FindSuspended m_find_suspended;

    Stage m_stage = Stage::connecting;
    ConnectionId m_link = 0;
    Time m_deadline = never;  ///< for the handshake, or for coming back
    Time m_maze_time = never; ///< when our maze goes out unprompted
    Time m_retry_time = never;
    Time m_break_time = never;
    bool m_maze_sent = false;
    bool m_resumed = false;
    std::optional<Game> m_fresh_game; ///< in case a client that seemed to come back is a new one
    int m_synced_level = 0;

    StrictFramer m_framer{dialect(), Transport::tcp};
    ByteBuffer m_last_maze; ///< as received, to spare decoding its repeats
    SequenceWindow m_received;
    std::optional<Endpoint> m_datagram_source;
};

} // namespace pacshark::game
