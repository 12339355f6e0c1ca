// A game with one other player: its clock, its start and its end. A subclass speaks a dialect.
#pragma once

#include "protocol/codec/message_builder.hpp"
#include "protocol/transport/strict_framer.hpp"
#include "reference-game/network/complaints.hpp"
#include "reference-game/pacman/game.hpp"
#include "reference-game/pacman/settings.hpp"

namespace pacshark::game {

class PeerSession : public Peer {
public:
    static constexpr Duration usual_timeout = std::chrono::seconds(10);

    Time next_time() const final;
    void on_time() final;

    const std::optional<Ending>& ending() const { return m_ending; }
    const Game& game() const { return m_game; }
    const Endpoint& remote() const { return m_remote; }
    Time last_heard() const { return m_last_heard; }
    /// It has sent more than a stranger's stray packet.
    bool has_answered() const { return m_times_heard > 1; }
    bool is_running() const { return m_start <= now(); }
    bool has_played() const { return m_first_start.has_value(); }

    /// Says why, and lets go of the other player.
    void end(Ending ending, std::string_view why);

protected:
    /// The host must outlive it.
    PeerSession(Host& host, const Settings& settings, Side side, const Endpoint& remote, std::uint64_t seed,
                EatReporter eat_reporter);

    virtual void tell(const Event& event) = 0;
    virtual void send_periodic(const Layout& layout) = 0;
    virtual void flush() {}
    virtual void hang_up() {}

    /// Whether all that was told has arrived, or is sure to.
    virtual bool is_settled() const { return true; }

    /// Whether the other side may still be waiting for an acknowledgement.
    virtual bool expects_more() const { return false; }

    /// The dialect's own timer.
    virtual Time next_timer() const = 0;
    virtual void on_timer() = 0;
    virtual void on_start() = 0;

    void start_at(Time start, Duration usual_wait);
    /// Ends without a word, as another session has taken the game over.
    void retire() { m_ending = Ending::fine; }
    void pause() { m_start = never; }

    /// Passes the game's news on. Call it after the game has heard something.
    void tell_news();
    void note_heard()
    {
        m_last_heard = now();
        ++m_times_heard;
    }

    /// Null at the end of the datagram or, with a log line, if the rest is no message.
    const Message* next_in_datagram();

    /// False, with a log line, if a value is out of range.
    bool is_acceptable(const Message& message);
    void discard(const Message& message, std::string_view why);
    void complain(std::string_view kind, const std::string& line);
    void say(std::string_view line) const;

    Time now() const { return m_host.now(); }
    const Dialect& dialect() const { return *m_settings.dialect; }
    Duration timeout() const { return m_settings.timeout.value_or(usual_timeout); }
    Duration played() const { return now() - m_first_start.value_or(now()); }

    /// A builder is kept from one message to the next, so set all of its fields.
    MessageBuilder& builder(const Layout& layout) { return m_builders[layout.index]; }

    Host& m_host;
    const Settings m_settings;
    Side m_side;
    Endpoint m_remote;
    Game m_game;
    StrictFramer m_datagram_framer{dialect(), Transport::udp};

private:
    /// Something done `rate` times a second from the start: sending `layout`, or else a step of the game.
    struct Cadence {
        const Layout* layout;
        double rate;
        std::int64_t count = 0;
        Duration due{};
    };

    void beat(Cadence& cadence);
    void step();
    void after_game_over();
    void watch_silence();
    void narrate(const Event& event) const;
    std::string standing() const;
    std::string log_prefix() const;

    std::vector<MessageBuilder> m_builders;
    std::vector<Cadence> m_cadences;
    Time m_start = never;
    Duration m_next_beat{};
    std::optional<Time> m_first_start;
    Time m_last_heard;
    std::uint64_t m_times_heard = 0;
    std::optional<Ending> m_ending;
    Complaints m_complaints{m_host};
};

} // namespace pacshark::game
