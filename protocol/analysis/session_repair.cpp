// How a session reads its traffic once a diagnosis has been made.
#include "protocol/analysis/session_analyser.hpp"

#include <algorithm>

namespace pacshark {

SenderHabits SessionAnalyser::habits_of(Side side, Transport transport) const
{
    const AsBuilt& built = m_diagnosis.built[side];
    if (built.moves_bits(dialect(), transport)) {
        return {&built, false, false};
    }
    return {nullptr, m_log.may_guess(FindingId::cause_length_prefix, side),
            m_log.may_guess(FindingId::cause_little_endian, side)};
}

void SessionAnalyser::use(Diagnosis diagnosis)
{
    m_choice.settle(dialect());
    m_diagnosis = std::move(diagnosis);
    for (const auto& [id, side] : m_diagnosis.refuted) {
        m_log.rule_out(id, side);
    }
    for (const Side side : both_sides) {
        m_sequences->count_per_type(side, m_diagnosis.built[side].counts_per_type);
        m_datagram_framers[side] = DatagramFramer(side);
        m_datagram_framers[side].set_habits(habits_of(side, Transport::udp));
    }
}

void SessionAnalyser::begin_rereading(Diagnosis diagnosis, bool shows_start)
{
    m_context.observer.on_rereading(*this);
    m_log.start_again();
    m_summary.from_start = m_summary.from_start || shows_start;
    m_summary.sent = {};
    m_acknowledgements.reset();
    for (const Side side : both_sides) {
        m_rate_checks[side].reset();
    }
    m_desync_checks = {};
    m_menders = {};
    m_previous = {};
    m_last_heard = {};
    m_has_password = {};
    m_has_maze = m_has_started = m_has_gaps = m_misread = false;
    start_checks();
    use(std::move(diagnosis));
}

void SessionAnalyser::end_rereading(std::vector<StreamFramer> framers)
{
    m_framers = m_has_connection ? std::move(framers) : std::vector<StreamFramer>();
    m_context.observer.on_reread(*this);
}

/// Each message that had to be repaired counts as one occurrence.
void SessionAnalyser::report_causes(const RawPiece& raw, const Origin& origin)
{
    const Layout* layout = raw.message != nullptr ? raw.message->layout : nullptr;
    for (const ProvenCause& cause : m_diagnosis.causes) {
        if (cause.by == origin.from &&
            (cause.layouts.empty() ? cause.transport == origin.transport
                                   : std::ranges::count(cause.layouts, layout) > 0)) {
            m_log.report({.id = cause.id,
                          .by = cause.by,
                          .subject = static_cast<std::uint32_t>(std::hash<std::string>{}(cause.gist)),
                          .focus = layout != nullptr && raw.shape == PieceShape::whole
                                       ? layout->find(cause.field)
                                       : std::nullopt,
                          .about = cause.about,
                          .explains = cause.explains,
                          .proven = true},
                         [&] { return cause.words; });
        }
    }
}

} // namespace pacshark
