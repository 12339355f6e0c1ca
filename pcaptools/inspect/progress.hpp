#pragma once

#include <chrono>
#include <optional>
#include <string>

namespace pacshark::inspect {

/// A progress bar on standard error, if that is a terminal and the job lasts long enough to need one.
class ProgressBar {
public:
    explicit ProgressBar(std::string label);
    ~ProgressBar();
    ProgressBar(const ProgressBar&) = delete;
    ProgressBar& operator=(const ProgressBar&) = delete;

    /// Without a fraction, only the count is shown.
    void update(std::optional<double> fraction, std::uint32_t frames);

private:
    std::string m_label;
    std::chrono::steady_clock::time_point m_next_drawing;
    bool m_drawn = false;
};

} // namespace pacshark::inspect
