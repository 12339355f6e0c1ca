#include "reference-game/pacman/handshake_progress.hpp"

namespace pacshark::game {

using Step = HandshakeProgress::Step;

/// Among those that are not done.
const Step* HandshakeProgress::find(const std::function<bool(const Step&)>& wanted) const
{
    for (std::size_t index = 0; index < m_steps.size(); ++index) {
        if (!m_done[index] && wanted(m_steps[index])) {
            return &m_steps[index];
        }
    }
    return nullptr;
}

void HandshakeProgress::skip_optional()
{
    if (const Step* step = find([&](const Step& each) { return each.sender != m_side && each.optional; })) {
        mark(*step);
    }
}

const Step* HandshakeProgress::next_to_send(bool settled) const
{
    const auto has_arrived = [&](std::size_t index) {
        return m_done[index] && (settled || m_steps[index].sender != m_side);
    };
    return find([&](const Step& step) {
        return step.sender == m_side && std::ranges::all_of(step.after, has_arrived);
    });
}

const Step* HandshakeProgress::awaited() const
{
    return find([&](const Step& step) { return step.sender != m_side && !step.optional; });
}

const Step* HandshakeProgress::expected(const Layout& layout) const
{
    return find([&](const Step& step) { return step.sender != m_side && step.layout == &layout; });
}

const Step* HandshakeProgress::missing_before(const Layout& layout) const
{
    const Step* own = expected(layout);
    return find([&](const Step& step) {
        const bool comes_first = own != nullptr ? std::ranges::count(own->after, &step - m_steps.data()) > 0
                                                : step.stage <= Step::Stage::mazes;
        return step.sender != m_side && !step.optional && comes_first;
    });
}

bool HandshakeProgress::is_ours(const Layout& layout) const
{
    return std::ranges::any_of(
        m_steps, [&](const Step& step) { return step.layout == &layout && step.sender == m_side; });
}

bool HandshakeProgress::uses(Transport transport) const
{
    return std::ranges::any_of(m_steps,
                               [&](const Step& step) { return step.layout->transport == transport; });
}

} // namespace pacshark::game
