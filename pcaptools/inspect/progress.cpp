#include "pcaptools/inspect/progress.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/io/console.hpp"
#include "pcaptools/io/forked_job.hpp"

#include <fmt/format.h>

namespace pacshark::inspect {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

ProgressBar::ProgressBar(std::string label)
    : m_label(std::move(label)),
      m_next_drawing(io::is_terminal(io::standard_error) ? Clock::now() + 300ms : Clock::time_point::max())
{
}

ProgressBar::~ProgressBar()
{
    if (m_drawn) {
        std::fputs("\r\033[K", stderr);
    }
}

void ProgressBar::update(std::optional<double> fraction, std::uint32_t frames)
{
    const Clock::time_point now = Clock::now();
    if (now < m_next_drawing || io::is_ahead_of_turn()) {
        return;
    }
    m_next_drawing = now + 100ms;
    m_drawn = true;

    constexpr std::size_t cells = 24;
    std::string line;
    if (fraction) {
        const auto filled = static_cast<std::size_t>(*fraction * cells);
        line = fmt::format("[{:<{}}] {:3.0f}%  ", std::string(filled, '#'), cells, *fraction * 100);
    }
    line += fmt::format("{} frames  {}", frames, m_label);
    line.resize(std::min(line.size(), cli::terminal_width() - 1));
    std::fprintf(stderr, "\r%s\033[K", line.c_str());
}

} // namespace pacshark::inspect
