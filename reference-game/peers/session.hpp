// A game with one other player: its clock, its start and its end. A subclass speaks a dialect.
#pragma once

#include "protocol/codec/draft.hpp"
#include "reference-game/network/peer.hpp"
#include "reference-game/pacman/game.hpp"
#include "reference-game/peers/settings.hpp"

#include <map>

namespace pacshark::game {

/// Logs each kind of complaint a few times only, since broken traffic repeats itself 60 times a second.
class Complaints {
public:
    /// Empty once enough of this kind have been made. `kind` must be a literal.
    std::string admit(std::string_view kind, const std::string& line);

private:
    std::map<std::string_view, unsigned> m_counts;
};

class Session : public Peer {
public:
    static constexpr Duration usual_timeout = std::chrono::seconds(10);

    Time next_time() const final;
    void on_time() final;

    const std::optional<Ending>& ending() const { return m_ending; }
    const Game& game() const { return m_game; }
    const Endpoint& remote() const { return m_remote; }
    Time last_heard() const { return m_last_heard; }
    bool has_played() const { return m_first_start.has_value(); }

    /// Says why, and lets go of the other player.
    void end(Ending ending, std::string_view why);

protected:
    /// The host must outlive it.
    Session(Host& host, const Settings& settings, Side side, const Endpoint& remote, std::uint64_t seed,
            Bookkeeper bookkeeper);

    virtual void tell(const Event& event) = 0;
    virtual void send_periodic(const Layout& layout) = 0;
    virtual void flush() {}
    virtual void hang_up() {}

    /// Whether all that was told has arrived, or is sure to.
    virtual bool is_settled() const { return true; }

    /// Whether the other side may still be waiting for an acknowledgement.
    virtual bool expects_more() const { return false; }

    /// The dialect's own timer.
    virtual Time next_chore() const = 0;
    virtual void do_chores() = 0;
    virtual void on_start() = 0;

    void start_at(Time start, Duration usual_wait);
    /// Ends without a word, as another session has taken the game over.
    void retire() { m_ending = Ending::fine; }
    void pause() { m_start = never; }
    bool is_running() const { return m_start <= now(); }

    /// Passes the game's news on. Call it after the game has heard something.
    void tell_news();
    void note_heard() { m_last_heard = now(); }

    /// Reads the message at the front and moves past it. False at the end or, with a log line, if it cannot.
    bool take_from_datagram(Bytes& bytes, Message& message);

    /// False, with a log line, if a value is out of range.
    bool is_acceptable(const Message& message);
    void discard(const Message& message, std::string_view why);
    void complain(std::string_view kind, const std::string& line);
    void say(std::string_view line) const;

    Time now() const { return m_host.now(); }
    const Dialect& dialect() const { return *m_settings.dialect; }
    Duration timeout() const { return m_settings.timeout.value_or(usual_timeout); }
    Duration played() const { return now() - m_first_start.value_or(now()); }

    /// A draft is kept from one message to the next, so set all of its fields.
    Draft& draft(const Layout& layout) { return m_drafts[layout.index]; }

    Host& m_host;
    const Settings m_settings;
    Side m_side;
    Endpoint m_remote;
    Game m_game;
    Message m_message;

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

    std::vector<Draft> m_drafts;
    std::vector<Cadence> m_cadences;
    Time m_start = never;
    Duration m_next_beat{};
    std::optional<Time> m_first_start;
    Time m_last_heard;
    std::optional<Ending> m_ending;
    Complaints m_complaints;
};

} // namespace pacshark::game
