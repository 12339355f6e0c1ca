// Judges who may send each message, and after what. It accuses only when it has seen a side's every byte.
#pragma once

#include "protocol/analysis/rules.hpp"

namespace pacshark {

class Opening {
public:
    explicit Opening(FindingLog& log) : m_log(log) {}

    /// Starts afresh for a connection. `whole` says that it is seen from its first byte.
    void begin(bool whole);

    /// Takes over the connection that `other` has followed, which resumes this game. Play did not stop for
    /// it.
    void resume(const Opening& other);

    /// Something that this side sent was missed.
    void lose(Side side);

    void on_message(const Arrival& arrival)
    {
        const std::vector<const Layout*>& cleared = m_cleared[arrival.from];
        if (arrival.layout().index >= cleared.size() ||
            cleared[arrival.layout().index] != &arrival.layout()) {
            judge(arrival);
        }
    }

    /// An acknowledgement proves that a message was sent, whether or not it was captured.
    void note_sent(Side side, const Layout& layout);
    void finish();

private:
    struct Breach {
        Side by;
        const Layout* message;
        const Layout* missing;
        Prerequisite::Sender sender;
        Anchor anchor;
    };

    void judge(const Arrival& arrival);
    const Layout& judge_sender(const Arrival& arrival);
    bool was_sent(Side side, const Layout& layout) const;
    bool lacks(const Breach& breach, bool only_heard) const;
    void accuse(const Breach& breach);

    FindingLog& m_log;
    PerSide<bool> m_whole{};
    PerSide<bool> m_heard{};
    bool m_resumed = false;
    PerSide<std::vector<const Layout*>> m_sent;
    PerSide<std::vector<const Layout*>> m_cleared; ///< by index: those that need no more judging
    std::optional<Breach> m_suspicion; ///< waits for the other side, or the other transport, to catch up
    std::vector<Breach> m_accusations;
};

} // namespace pacshark
