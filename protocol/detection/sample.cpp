#include "protocol/detection/sample.hpp"

namespace pacshark {

std::vector<ByteRun> runs_of(const TrafficSample& sample, Side side)
{
    const bool datagrams = sample.transport == Transport::udp;
    std::vector<ByteRun> runs;
    bool after_gap = false;
    sample.for_each([&](const TrafficSample::Event& event, Bytes bytes) {
        if (event.from != side) {
            return;
        }
        if (event.gap && !runs.empty() && !after_gap) {
            runs.back().cut = event.gap == GapCause::snapshot_length;
        } else if (!event.gap && (datagrams || after_gap || runs.empty())) {
            runs.push_back({bytes, {bytes.size()}, datagrams || (sample.ends.from_start && !after_gap)});
        } else if (!event.gap) {
            ByteRun& run = runs.back();
            run.bytes = {run.bytes.data(), run.bytes.size() + bytes.size()};
            run.write_ends.push_back(run.bytes.size());
        }
        after_gap = event.gap.has_value();
    });
    return runs;
}

} // namespace pacshark
