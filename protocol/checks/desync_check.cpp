#include "protocol/checks/desync_check.hpp"

#include <fmt/format.h>

#include <bit>

namespace pacshark {

namespace {

constexpr std::uint64_t sound_by_accident = 4;
constexpr std::size_t longest_chance_message = 8;

// A type with unused bits set is one sign, and so is a type with a value out of range. A sender with wrong
// shifts in all its periodic messages can show five.
constexpr int signs_needed = 6;
constexpr int signs_in_unreadable_bytes = 2;

constexpr Rule stays_in_step{.id = FindingId::out_of_step, .flaw = Flaw::bytes, .misleads = true};

} // namespace

void DesyncCheck::on_trouble(const RawPiece& raw, const Layout* previous, std::uint64_t messages, Side from,
                             FindingLog& log)
{
    const bool whole = raw.shape == PieceShape::whole;
    if ((!whole && raw.shape != PieceShape::unreadable) || raw.reading.prefix > 0 || raw.reading.repaired ||
        raw.dialect->is_self_framed(Transport::tcp)) {
        return;
    }
    const Layout* layout = raw.message->layout;
    if (!m_run || (!m_reported && messages - m_run->latest > sound_by_accident)) {
        // A long message that was sent short has swallowed the start of the next, and may be faulty itself.
        m_run = {log.here(), whole && layout->size > longest_chance_message ? layout : previous};
    }
    Run& run = *m_run;
    run.latest = messages;
    run.unreadable = run.unreadable || !whole;
    for (std::size_t i = 0; whole && i < raw.message->values.size(); ++i) {
        const ValueFault fault = raw.message->values[i].fault;
        const std::uint64_t type = 1ULL << layout->index % 64;
        run.with_unused_bits |= fault == ValueFault::unused_bits ? type : 0;
        run.out_of_range |= fault == ValueFault::out_of_range ? type : 0;
    }
    const int signs = std::popcount(run.with_unused_bits) + std::popcount(run.out_of_range) +
                      (run.unreadable ? signs_in_unreadable_bytes : 0);
    m_reported = run.suspect != nullptr && signs >= signs_needed;
    if (!m_reported) {
        return;
    }
    const Anchor at = std::exchange(m_has_spoken, true) ? log.here() : run.start;
    log.report({.rule = stays_in_step, .by = from, .at = at, .layout = nullptr}, [&] {
        return fmt::format(
            "The {}'s stream stops making sense after {}. Check the size of that message and of those just "
            "before it. After a message of the wrong size, all later bytes are read from the wrong place",
            name_of(from), run.suspect->name);
    });
}

} // namespace pacshark
