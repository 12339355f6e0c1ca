// Plays a script against a live peer. What the peer sends waits in an inbox until an expectation takes it;
// a match also discards what came before it on the same transport.
#pragma once

#include "pcaptools/link/link.hpp"
#include "pcaptools/script/mazes.hpp"
#include "pcaptools/script/outlet.hpp"
#include "pcaptools/script/pattern.hpp"

namespace pacshark::script {

class LiveOutlet final : public Outlet {
public:
    /// Beyond this the inbox loses its oldest messages.
    static constexpr std::size_t max_inbox_bytes = 32 * 1024 * 1024;

    /// Takes over the link's on_arrival, so make it before the link is opened.
    LiveOutlet(net::EventLoop& loop, link::Link& link);
    ~LiveOutlet() override;
    LiveOutlet(const LiveOutlet&) = delete;
    LiveOutlet& operator=(const LiveOutlet&) = delete;

    Trace trace;
    std::function<void(const Message&)> on_message;

    /// How long `reconnect` waits for the peer.
    Duration reconnect_patience = std::chrono::seconds(10);

    Time now() const override { return m_loop.now(); }
    void wait_until(Time time) override;
    void write(Side from, Transport transport, Bytes bytes) override;
    void deliver(Side from, const Message& message) override;
    void control(Side from, Control control) override;
    void acknowledge(const Acknowledge& setting) override;
    void expect(const Expect& expect, Bindings& bindings) override;

    std::uint64_t received() const { return m_serial; }

private:
    using Inbox = std::deque<Received>;

    void on_arrival(const link::Arrival& arrival);
    void follow_acknowledgements(const Message& message);
    void send_acknowledgement(const Message& message);
    void reconnect();

    void expect_close(const Expect& expect, const Pattern& pattern);
    void expect_maze(const Expect& expect, const Pattern& pattern, Bindings& bindings);
    void expect_some(const Expect& expect, const Pattern& pattern, Bindings& bindings);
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

    net::EventLoop& m_loop;
    link::Link& m_link;
    const Dialect& m_dialect;
    Inbox m_inbox;
    std::size_t m_inbox_bytes = 0;
    std::uint64_t m_serial = 0;
    MazeCollector m_maze;
    std::vector<bool> m_acknowledges;     ///< by layout
    const Layout* m_delivering = nullptr; ///< until it is acknowledged
    bool m_closed_here = false;
};

} // namespace pacshark::script
