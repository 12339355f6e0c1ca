// How far one side has got through the handshake.
#pragma once

#include "protocol/games/pacman/handshake.hpp"

#include <algorithm>
#include <functional>

namespace pacshark::game {

class HandshakeProgress {
public:
    using Step = pacman::HandshakeStep;

    /// Throws Error if the description has no order that can be followed.
    HandshakeProgress(const Dialect& dialect, Side side, Side starter)
        : m_steps(pacman::plan_handshake(dialect, side, starter)), m_done(m_steps.size()), m_side(side)
    {
    }

    void restart() { m_done.assign(m_steps.size(), false); }
    void mark(const Step& step) { m_done[&step - m_steps.data()] = true; }
    /// Stops waiting for what the other side is free not to send.
    void skip_optional();

    /// Ours that may go now. `settled` says that what we have sent has been acknowledged.
    const Step* next_to_send(bool settled) const;
    /// The first that the other side still owes us; null if there is none.
    const Step* awaited() const;
    /// The other side's step with this message, if that has not come yet.
    const Step* expected(const Layout& layout) const;
    /// One that the other side must send before this message, and has not; null if there is none.
    const Step* missing_before(const Layout& layout) const;

    bool is_ours(const Layout& layout) const;
    bool is_complete() const { return std::ranges::count(m_done, false) == 0; }
    bool uses(Transport transport) const;

private:
    const Step* find(const std::function<bool(const Step&)>& wanted) const;

    std::vector<Step> m_steps;
    std::vector<bool> m_done;
    Side m_side;
};

} // namespace pacshark::game
