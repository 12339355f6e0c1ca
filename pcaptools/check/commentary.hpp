// Tells of traffic while it is still flowing: each finding as it arises, and who waits for what when it
// stalls.
#pragma once

#include "pcaptools/check/report.hpp"

#include <map>
#include <set>

namespace pacshark::check {

/// It must be the analyser's observer.
class Commentary final : public Observer {
public:
    /// How often to call update().
    static constexpr Duration interval = std::chrono::milliseconds(100);
    static constexpr Duration stall_time = std::chrono::seconds(2);
    /// What to have the analysis keep of its frames. A stall takes as long to explain as they do to read.
    static constexpr std::size_t most_kept = 8 << 20;

    /// The options are the analyser's.
    Commentary(io::StandardStream stream, const AnalyserOptions& options)
        : m_stream(stream), m_options(options)
    {
    }

    void on_piece(const Piece& piece) override;
    void update(const inspect::FrameAnalysis& analysis);
    /// Sets the report that follows apart.
    void end();

private:
    using Clock = std::chrono::steady_clock;

    /// Notices when something has not happened for a while.
    class Silence {
    public:
        void note_activity() { m_active = true; }
        /// True when it has lasted stall_time, and once more when it has outlasted any countdown.
        bool is_news(Clock::time_point now);
        /// Zero if it is shorter than stall_time.
        Duration length() const { return m_length; }

        bool has_played = false;

    private:
        bool m_active = true;
        Clock::time_point m_since;
        Duration m_length{};
    };

    /// How long each side has been silent.
    using Stall = PerSide<Duration>;
    /// Each session that has been heard from, with its stall if that is news.
    using Stalls = std::map<const Session*, std::optional<Stall>>;

    void tell_findings(const Analyser& analyser);
    void tell_stalls(const inspect::FrameAnalysis& analysis);
    void explain_by_rereading(const inspect::FrameAnalysis& live, const Stalls& stalls);
    void explain(const inspect::FrameAnalysis& analysis, const Stalls& stalls);
    void say_once(const std::string& key, const std::string& text);
    void say(const std::string& text);

    io::StandardStream m_stream;
    AnalyserOptions m_options;
    std::map<const Session*, PerSide<Silence>> m_silences;
    Silence m_capture_silence;
    std::uint32_t m_frames = 0;
    std::map<std::string, int> m_ages;         ///< of the findings that stand, in updates
    std::map<std::string, std::string> m_told; ///< those that have been told, with their titles
    std::set<std::string> m_told_at_stalls;
    bool m_has_spoken = false;
};

} // namespace pacshark::check
