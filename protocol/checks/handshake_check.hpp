// Checks who may send each message, and after what.
#pragma once

#include "protocol/checks/game_check.hpp"

namespace pacshark {

class HandshakeCheck {
public:
    explicit HandshakeCheck(FindingLog& log) : m_log(log) {}

    /// Takes over the connection that `newer` has followed, which resumes this game. Play did not stop for
    /// it.
    void resume(const HandshakeCheck& newer);

    void on_message(const Arrival& arrival)
    {
        const std::vector<const Layout*>& cleared = m_cleared[arrival.from];
        if (arrival.layout().index >= cleared.size() ||
            cleared[arrival.layout().index] != &arrival.layout()) {
            check(arrival);
        }
    }

    /// An acknowledgement proves that a message was sent, whether or not it was captured.
    void note_sent(Side side, const Layout& layout);
    void finish();

private:
    struct Violation {
        Side by;
        const Layout* message;
        const Layout* missing;
        Prerequisite::Sender sender;
        Anchor anchor;
    };

    void check(const Arrival& arrival);
    const Layout& check_sender(const Arrival& arrival);
    bool was_sent(Side side, const Layout& layout) const;
    Premise all_heard(std::optional<Side> side, const Layout& missing) const;
    std::optional<Premise> lacks(const Violation& violation, bool only_heard) const;
    void accuse(const Violation& violation);

    FindingLog& m_log;
    PerSide<Time> m_since{{game_start, game_start}}; ///< the start of the connection
    PerSide<bool> m_heard{};
    bool m_resumed = false;
    PerSide<std::vector<const Layout*>> m_sent;
    PerSide<std::vector<const Layout*>> m_cleared; ///< by index: those that need no more checking
    std::optional<Violation> m_suspicion; ///< waits for the other side, or the other transport, to catch up
    std::vector<Violation> m_accusations;
};

} // namespace pacshark
