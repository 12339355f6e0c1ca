// Plays a script against a live peer. What the peer sends waits in an inbox until an expectation takes it;
// a match also discards what came before it on the same transport.
#pragma once

#include "pcaptools/live/peer_link.hpp"
#include "pcaptools/script/backend.hpp"
#include "pcaptools/script/mazes.hpp"
#include "pcaptools/script/pattern.hpp"
#include "protocol/games/pacman/event_reader.hpp"
#include "protocol/transport/reliable_channel.hpp"

namespace pacshark::script {

class LiveBackend final : public Backend {
public:
    /// Beyond this the inbox loses its oldest messages.
    static constexpr std::size_t max_inbox_bytes = 32 * 1024 * 1024;

    /// Takes over the link's on_arrival, so make it before the link is opened.
    LiveBackend(io::EventLoop& loop, live::PeerLink& link);
    ~LiveBackend() override;
    LiveBackend(const LiveBackend&) = delete;
    LiveBackend& operator=(const LiveBackend&) = delete;

    Trace trace;
    std::function<void(const Message&)> on_message;

    /// The right password, if the report may be handed in. Then neither it nor the peer's is quoted.
    std::optional<std::string> secret;

    /// How long `reconnect` waits for the peer.
    Duration reconnect_patience = std::chrono::seconds(10);

    Time now() const override { return m_loop.now(); }
    void wait_until(Time time) override;
    void write(Side from, Transport transport, Bytes bytes) override;
    void deliver(Side from, const Message& message) override;
    void control(Side from, Control control) override;
    void acknowledge(const Acknowledge& setting) override;
    void expect(const Expect& expect, Variables& variables) override;

    std::uint64_t received() const { return m_serial; }

private:
    using Inbox = std::deque<Received>;

    void on_arrival(const Framed& arrival, Time time);
    bool may_be_password(const Layout* layout) const;
    std::string disguise_of(const Received& received) const;
    void reconnect();

    void expect_close(const Expect& expect, const Pattern& pattern);
    void expect_maze(const Expect& expect, const Pattern& pattern, Variables& variables);
    void expect_some(const Expect& expect, const Pattern& pattern, Variables& variables);
    void expect_none(const Expect& expect, const Pattern& pattern);
    void expect_count(const Expect& expect, const Pattern& pattern);

    /// Runs the loop until `done`, the peer's close or the end of `time`.
    bool await(const std::function<bool()>& done, Duration time);

    /// Shows `stop` each message from serial `first` on, and returns the one it stops at, or null.
    const Received* scan(std::uint64_t first, Duration time,
                         const std::function<bool(const Received&)>& stop);
    void discard(const std::function<bool(const Received&)>& unwanted, std::uint64_t first = 0);
    Inbox::iterator from_serial(std::uint64_t first);

    [[noreturn]] void give_up(std::string expected, Duration time, const std::string& detail) const;
    std::string closing_text() const;
    std::string inbox_text() const;

    io::EventLoop& m_loop;
    live::PeerLink& m_link;
    const Dialect& m_dialect;
    Inbox m_inbox;
    std::size_t m_inbox_bytes = 0;
    std::uint64_t m_serial = 0;
    pacman::EventReader m_reader;
    pacman::MazeCollector m_maze;
    std::vector<bool> m_acknowledges; ///< by layout
    std::optional<ReliableChannel> m_channel;
    unsigned m_copies_sent = 0; ///< of the message that deliver() waits on
    bool m_closed_here = false;
    bool m_is_past_password = false;
};

} // namespace pacshark::script
