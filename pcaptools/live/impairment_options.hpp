// The options that make a network worse.
#pragma once

#include "pcaptools/cli/command.hpp"
#include "protocol/transport/impairment.hpp"

namespace pacshark::live {

struct ImpairmentOptions {
    static constexpr double longest_delay_ms = 4000;

    std::optional<double> loss;
    double duplication = 0;
    double reordering = 0;
    double delay_ms = 0;
    double jitter_ms = 0;

    void declare(cli::Command& command);
    Impairment impairment() const;
};

} // namespace pacshark::live
