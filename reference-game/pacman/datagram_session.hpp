// A session of the udp dialect.
#pragma once

#include "protocol/transport/reliable_channel.hpp"
#include "reference-game/pacman/labels.hpp"
#include "reference-game/pacman/session.hpp"

#include <bitset>

namespace pacshark::game {

class DatagramSession final : public PeerSession {
public:
    /// Its maze starts to go out at the first on_time().
    DatagramSession(Host& host, const Settings& settings, Side side, const Endpoint& remote,
                    std::uint64_t seed);

    void on_datagram(const Endpoint& from, Bytes bytes) override;
    void on_refused() override;

private:
    /// The dialect's message types.
    enum Type : std::uint8_t {
        acknowledgement,
        maze_setup,
        sync,
        pacman_update,
        pacman_arrived,
        pacman_left,
        pacman_died,
        pacman_go_home,
        ghost_update,
        eat,
        foreign_pacman_ate_ghost,
        score_update,
        lives_update,
        status_update,
    };

    void tell(const Event& event) override;
    void send_periodic(const Layout& layout) override;
    bool is_settled() const override { return m_channel.is_idle(); }
    bool expects_more() const override;
    Time next_timer() const override;
    void on_timer() override;
    void on_start() override { say("The game begins"); }

    MessageBuilder& message(Type type)
    {
        return builder(*dialect().channels[Transport::udp]->with_type(type));
    }
    /// A message that needs no acknowledgement waits in m_datagram, so that several can share one.
    void send(MessageBuilder& message);
    void send_maze();
    void send_eat(const Event& event);
    void advance_handshake();
    void give_up_on(const Layout& unanswered);
    void receive(const Message& message);
    void hear(const Message& message);
    void hear_square(const Message& message);
    void hear_sync(const Message& message);
    void hear_pacman(const Message& message);
    void hear_ghost(const Message& message);
    void hear_eat(const Message& message);
    bool sends_sync() const { return m_side == Side::server || m_settings.sends_sync; }

    SequenceCounters m_counters;
    ReliableChannel m_channel;
    std::vector<SequenceWindow> m_received; ///< by Layout::index
    ByteBuffer m_datagram;
    Time m_last_acknowledged{};
    Labels<Mode> m_modes;
    Labels<Direction> m_headings;
    bool m_maze_sent = false;
    bool m_answered = false;
    bool m_opened = false;
    std::bitset<pacman::square_count> m_squares_heard;
    std::optional<Time> m_agreed_start;
};

} // namespace pacshark::game
