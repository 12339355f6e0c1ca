// A session of the tcp or hybrid dialect: the connection, its opening and its loss, and the datagrams beside
// it.
#pragma once

#include "reference-game/peers/sequence.hpp"
#include "reference-game/peers/session.hpp"
#include "reference-game/peers/stream_speech.hpp"

namespace pacshark::game {

/// The port of a dialect's datagrams, which keeps its distance from the server's TCP port.
std::uint16_t datagram_port_beside(const Dialect& dialect, std::uint16_t stream_port);

/// SYNC_START for the next whole second.
Draft sync_start(const Dialect& dialect, Time now);

class StreamSession final : public Session {
public:
    /// Finds a session whose client, at this address, may be coming back.
    using FindSuspended = std::function<StreamSession*(const Address&)>;

    /// A client, which connects at once.
    StreamSession(Host& host, const Settings& settings, const Endpoint& server);

    /// The server's side of a connection.
    StreamSession(Host& host, const Settings& settings, Link link, const Endpoint& client, std::uint64_t seed,
                  FindSuspended find_suspended);

    void on_connected(Link link, const Endpoint& remote) override;
    void on_data(Link link, Bytes bytes) override;
    void on_closed(Link link, std::string_view failure) override;
    void on_datagram(const Endpoint& from, Bytes bytes) override;

    Link link() const { return m_link; }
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
    Time next_chore() const override;
    void do_chores() override;
    void on_start() override;

    void send(const Draft& message) { message.append_to(m_speech.output[Transport::tcp]); }
    void send_password();
    void send_opening_maze();
    void send_datagram();
    void sync_new_level();
    std::size_t read_stream(Bytes bytes);
    void receive(const Message& message);
    void receive_password(const Message& message);
    void receive_opening_maze(const Message& message);
    void receive_sync(const Message& message);
    void open(Time start);
    void suspend(std::string_view failure);
    std::string awaited() const;

    const Layout& m_password;
    const Layout& m_sync;
    const Layout& m_maze;
    StreamSpeech m_speech;
    FindSuspended m_find_suspended;

    Stage m_stage = Stage::connecting;
    Link m_link = 0;
    Time m_deadline = never;  ///< for the opening, or for coming back
    Time m_maze_time = never; ///< when our maze goes out unprompted
    Time m_retry_time = never;
    Time m_break_time = never;
    bool m_maze_sent = false;
    bool m_resumed = false;
    std::optional<Game> m_fresh_game; ///< in case a client that seemed to come back is a new one
    int m_synced_level = 0;

    ByteBuffer m_input;
    ByteBuffer m_last_maze; ///< as received, to spare decoding its repeats
    SequenceWindow m_received;
    std::optional<Endpoint> m_datagram_source;
};

} // namespace pacshark::game
