// A game with one other player, in any described dialect. session.cpp plays it, session_connection.cpp keeps
// its connection and handshake, and session_input.cpp takes in what arrives.
#pragma once

#include "protocol/transport/strict_framer.hpp"
#include "reference-game/network/complaints.hpp"
#include "reference-game/pacman/handshake_progress.hpp"
#include "reference-game/pacman/listener.hpp"
#include "reference-game/pacman/metronome.hpp"
#include "reference-game/pacman/post_mortem.hpp"
#include "reference-game/pacman/speaker.hpp"

namespace pacshark::game {

class PeerSession final : public Peer {
public:
    static constexpr Duration usual_timeout = std::chrono::seconds(10);

    /// Finds a session whose client, at this address, may be coming back.
    using FindSuspended = std::function<PeerSession*(const Address&)>;

    /// It begins at the first on_time(), or for a server on TCP at on_connected(). The host must outlive it.
    PeerSession(Host& host, const Settings& settings, Side side, const Endpoint& remote, std::uint64_t seed,
                FindSuspended find_suspended = {});

    Time next_time() const override;
    void on_time() override;
    void on_connected(ConnectionId connection, const Endpoint& remote) override;
    void on_data(ConnectionId connection, Bytes bytes) override;
    void on_closed(ConnectionId connection, std::string_view failure) override;
    void on_datagram(const Endpoint& from, Bytes bytes) override;
    void on_refused() override;

    /// Says why, and lets go of the other player.
    void end(Ending ending, std::string_view why);

    const std::optional<Ending>& ending() const { return m_ending; }
    const Game& game() const { return m_game; }
    const Endpoint& remote() const { return m_remote; }
    ConnectionId connection() const { return m_connection; }
    const std::optional<Endpoint>& datagram_source() const { return m_datagram_source; }
    Time last_heard() const { return m_last_heard; }
    /// It has sent more than a stranger's stray packet.
    bool has_answered() const { return m_times_heard > 1; }
    bool has_played() const { return m_first_start.has_value(); }
    bool is_running() const { return m_metronome.start() <= now(); }
    bool is_suspended() const { return m_stage == Stage::suspended && !m_ending; }
    bool takes_datagrams() const;

private:
    enum class Stage : std::uint8_t { connecting, handshake, open, suspended };

    // Play.
    void start_at(Time start, Duration usual_wait);
    void beat(const Metronome::Beat& beat);
    void begin();
    void step();
    void after_game_over();
    void watch_silence();
    void tell_news();
    void flush();
    bool can_tell_the_end() const;
    std::string standing() const;

    // The connection and the handshake.
    Time next_timer() const;
    void on_timer();
    void give_up();
    void give_up_on(const Layout& unanswered);
    void suspend(std::string_view failure);
    void advance_handshake();
    void write(Transport transport, Bytes bytes);
    std::string awaited() const;

    // What arrives.
    void receive(const Message& message);
    std::string objection_to(const Message& message);
    bool is_greeted(const Layout& layout);
    bool check_password(const Message& message);
    void take_over_suspended();
    void receive_maze(const Maze& maze, bool is_first);
    void receive_start(const Message& message);

    void note_heard()
    {
        m_last_heard = now();
        ++m_times_heard;
    }
    void keep(Side from, Transport transport, Bytes bytes)
    {
        if (m_post_mortem) {
            m_post_mortem->note(from, transport, bytes, now());
        }
    }
    void complain(std::string_view kind, const std::string& line);
    void say(std::string_view line) const;
    std::string log_prefix() const;

    Time now() const { return m_host.now(); }
    const Dialect& dialect() const { return *m_settings.dialect; }
    bool has_stream() const { return dialect().first_transport() == Transport::tcp; }
    Duration timeout() const { return m_settings.timeout.value_or(usual_timeout); }

    Host& m_host;
    const Settings m_settings;
    Side m_side;
    Endpoint m_remote;
    FindSuspended m_find_suspended;

    Game m_game;
    MessageChannel m_channel;
    Speaker m_speaker{m_settings, m_side, m_channel};
    Listener m_listener{m_settings};
    Metronome m_metronome{dialect(), m_side};
    HandshakeProgress m_handshake{dialect(), m_side, m_settings.sends_sync ? m_side : Side::server};
    StrictFramer m_stream_framer{dialect(), Transport::tcp, other(m_side)};
    StrictFramer m_datagram_framer{dialect(), Transport::udp, other(m_side)};

    Stage m_stage = Stage::connecting;
    ConnectionId m_connection = 0;
    std::optional<Endpoint> m_datagram_source;
    Time m_deadline = never; ///< for the handshake on TCP, or for coming back
    Time m_courtesy = never; ///< until when we wait for a message that need not come
    Time m_begin_time = never;
    Time m_break_time = never;
    std::optional<Time> m_agreed_start;
    std::optional<Time> m_first_start;
    Time m_last_heard;
    std::uint64_t m_times_heard = 0;
    bool m_resumed = false;
    bool m_is_stranger = false;       ///< it has another password
    std::optional<Game> m_fresh_game; ///< in case a client that seemed to come back is a new one
    int m_synced_level = 0;
    ByteBuffer m_last_maze; ///< as received, to spare decoding its repeats
    std::optional<Ending> m_ending;
    std::optional<PostMortem> m_post_mortem;
    Complaints m_complaints{m_host};
};

} // namespace pacshark::game
