// A simulated game, kept as frames so that it can be analysed in several ways.
#pragma once

#include "pcaptools/packet/demultiplexer.hpp"
#include "protocol/analysis/analyser.hpp"
#include "reference-game/network/simulated.hpp"
#include "reference-game/setup/match.hpp"

#include <algorithm>

namespace pacshark::test {

class RecordedGame final : packet::FrameSink {
public:
    explicit RecordedGame(const game::MatchSetup& match,
                          const Impairment& impairment = {.delay = std::chrono::microseconds(500)})
        : RecordedGame([&](game::Network& network) { match.add_simulated(network); },
                       match.settings[Side::client].seed, impairment)
    {
    }

    RecordedGame(const std::function<void(game::Network&)>& add_peers, std::uint64_t seed,
                 const Impairment& impairment)
    {
        packet::SocketTap tap(*this);
        const auto network = game::simulated_network({seed, impairment, &tap});
        add_peers(*network);
        network->run();
    }

    std::size_t size() const { return m_frames.size(); }
    Duration time_of(std::size_t index) const { return m_frames[index].first - m_frames.front().first; }
    Bytes bytes_of(std::size_t index) const { return m_frames[index].second; }

    /// `is_captured` takes a frame's index.
    void show(Analyser& analyser, const std::function<bool(std::size_t)>& is_captured = {},
              std::optional<Side> stayed = {}) const
    {
        packet::Demultiplexer capture(analyser);
        for (std::size_t index = 0; index < m_frames.size(); ++index) {
            if (!is_captured || is_captured(index)) {
                capture.frame({m_frames[index].first, m_frames[index].second});
            }
        }
        capture.finish();
        analyser.finish(stayed);
    }

private:
    void frame(const packet::Frame& frame) override
    {
        m_frames.emplace_back(frame.time, ByteBuffer(frame.bytes.begin(), frame.bytes.end()));
    }

    std::vector<std::pair<Time, ByteBuffer>> m_frames;
};

/// Those above a note, in all sessions.
inline std::vector<Finding> faults_in(const Analyser& analyser)
{
    std::vector<Finding> faults;
    for (const Session* session : analyser.sessions()) {
        std::ranges::copy_if(session->findings(), std::back_inserter(faults),
                             [](const Finding& finding) { return finding.severity != Severity::note; });
    }
    return faults;
}

inline std::string text_of(const std::vector<Finding>& findings)
{
    std::string text;
    for (const Finding& finding : findings) {
        text += std::string(kind_of(finding.id).name) + ": " + finding.message + '\n';
    }
    return text;
}

inline game::Settings game_of(const Dialect& dialect, std::uint64_t seed,
                              std::optional<Duration> duration = {}, const std::string& maze = "")
{
    return {.dialect = &dialect,
            .levels = std::make_shared<game::Levels>(game::load_levels(maze, dialect.meaning.maze.shape)),
            .seed = seed,
            .duration = duration};
}

} // namespace pacshark::test
