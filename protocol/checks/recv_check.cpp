#include "protocol/checks/recv_check.hpp"

#include <fmt/format.h>

namespace pacshark {

void RecvCheck::on_piece(const RawPiece& raw, Side from)
{
    Stream& stream = m_streams[from];
    if (stream.first_joined || raw.shape != PieceShape::whole) {
        return;
    }
    if (raw.rest.size() == raw.wire.size()) {
        ++stream.single_segments;
    } else {
        stream.first_joined = m_log.here();
    }
}

void RecvCheck::on_close(Side from, bool in_play)
{
    static constexpr Rule reads_a_stream{.id = FindingId::early_close,
                                         .flaw = Flaw::absence,
                                         .uses = Part::anything,
                                         .uses_peers = Part::anything};
    constexpr std::uint64_t segments_for_a_habit = 20;
    const Stream& received = m_streams[other(from)];
    if (std::exchange(m_closed, true) || !in_play || !received.first_joined ||
        received.single_segments < segments_for_a_habit) {
        return;
    }
    const Duration delay = m_log.here().stamp.time - received.first_joined->stamp.time;
    if (delay < time_to_crash) {
        m_log.report({.rule = reads_a_stream,
                      .by = from,
                      .at = received.first_joined,
                      .premise = Premise{other(from), Transport::tcp},
                      .layout = nullptr},
                     [&] {
                         return fmt::format(
                             "The {} closed the connection {:.0f} ms after the {} first sent several "
                             "messages in one TCP segment. Before that, {} segments held one message each. "
                             "The code probably assumes that each recv() returns exactly one message",
                             name_of(from), to_seconds(delay) * 1000, name_of(other(from)),
                             received.single_segments);
                     });
    }
}

} // namespace pacshark
