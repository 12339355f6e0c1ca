#include "pcaptools/live/impairment_options.hpp"

namespace pacshark::live {

void ImpairmentOptions::declare(cli::Command& command)
{
    command.option("--loss", loss, "Chance that a datagram is lost, as in 0.2").shown_as("P").range(0, 1);
    command.option("--duplicate", duplication, "Chance that a datagram arrives twice")
        .shown_as("P")
        .range(0, 1);
    command.option("--reorder", reordering, "Chance that a datagram arrives after a later one")
        .shown_as("P")
        .range(0, 1);
    command.option("--delay", delay_ms, "One-way delay").shown_as("MS").range(0, longest_delay_ms);
    command.option("--jitter", jitter_ms, "Up to this much more delay, at random")
        .shown_as("MS")
        .range(0, longest_delay_ms);
}

Impairment ImpairmentOptions::impairment() const
{
    return {
        .loss = loss.value_or(0),
        .duplication = duplication,
        .reordering = reordering,
        .delay = from_seconds(delay_ms / 1000),
        .jitter = from_seconds(jitter_ms / 1000),
    };
}

} // namespace pacshark::live
