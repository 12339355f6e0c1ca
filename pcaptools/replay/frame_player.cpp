#include "pcaptools/replay/frame_player.hpp"

#include "protocol/base/text.hpp"

#include <fmt/format.h>

namespace pacshark::replay {
namespace {

class FramePlayer {
public:
    FramePlayer(io::EventLoop& loop, io::Injector& injector, const FrameStore& store, const Timing& timing,
                ReplayOutcome& outcome)
        : m_loop(loop), m_injector(injector), m_store(store), m_timing(timing), m_outcome(outcome),
          m_pacer(loop, timing)
    {
    }

    /// False if it was stopped.
    bool play_round()
    {
        const auto gaps = static_cast<std::int64_t>(std::max<std::size_t>(m_store.frames.size() - 1, 1));
        m_pacer.rewind(
            std::max((m_store.stamps.back().time - m_store.stamps.front().time) / gaps, Duration{}));
        for (std::size_t index = 0; index < m_store.frames.size();) {
            const std::size_t count = m_timing.step       ? ask(index)
                                      : m_timing.topspeed ? rush(index)
                                                          : wait(index);
            if (count == 0) {
                return false;
            }
            const auto frames = std::span(m_store.frames).subspan(index, count);
            m_injector.send(frames);
            for (const Bytes frame : frames) {
                m_outcome.bytes += frame.size();
            }
            m_outcome.sent += count;
            index += count;
        }
        return true;
    }

private:
    // Each of these returns how many frames to send now.

    std::size_t ask(std::size_t index)
    {
        const std::string what = fmt::format("frame {}: {}", m_store.stamps[index].frame,
                                             counted(m_store.frames[index].size(), "byte"));
        return m_pacer.ask(what, m_never) ? 1 : 0;
    }

    std::size_t rush(std::size_t index)
    {
        constexpr std::size_t frames_between_polls = 1024;
        return m_pacer.wait({}, m_never) ? std::min(frames_between_polls, m_store.frames.size() - index) : 0;
    }

    std::size_t wait(std::size_t index)
    {
        const Time deadline = m_pacer.next(m_store.stamps[index].time);
        if (!m_pacer.wait(deadline, m_never)) {
            return 0;
        }
        m_outcome.lateness.add(m_loop.now() - deadline);
        return 1;
    }

    io::EventLoop& m_loop;
    io::Injector& m_injector;
    const FrameStore& m_store;
    const Timing& m_timing;
    ReplayOutcome& m_outcome;
    Pacer m_pacer;
    const std::function<bool()> m_never = [] { return false; };
};

} // namespace

void play_frames(io::EventLoop& loop, io::Injector& injector, const FrameStore& store, const Timing& timing,
                 ReplayOutcome& outcome)
{
    FramePlayer player(loop, injector, store, timing, outcome);
    const Time started = loop.now();
    do {
        ++outcome.rounds;
    } while (player.play_round() && timing.has_round(outcome.rounds));
    outcome.elapsed = loop.now() - started;
    outcome.interrupted = loop.interrupted();
}

} // namespace pacshark::replay
