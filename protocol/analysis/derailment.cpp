#include "protocol/analysis/derailment.hpp"

#include "protocol/base/text.hpp"

#include <fmt/core.h>

#include <bit>

namespace pacshark {

namespace {

constexpr std::uint64_t sound_by_accident = 4;
constexpr std::size_t longest_chance_message = 8;

// A type with unused bits set is one sign, and so is a type with a value out of range. A sender with wrong
// shifts in all its periodic messages can show five.
constexpr int signs_needed = 6;
constexpr int signs_in_unreadable_bytes = 2;

} // namespace

void Derailment::on_trouble(const Unit& unit, const Layout* previous, std::uint64_t messages, Side from,
                            FindingLog& log)
{
    const bool whole = unit.shape == Shape::whole;
    if (m_reported || (!whole && unit.shape != Shape::unreadable) || unit.reading.prefix > 0 ||
        unit.reading.swap != 0 || unit.dialect->encoding != Encoding::bits ||
        unit.dialect->channels[Transport::tcp]->length_field) {
        return;
    }
    const Layout* layout = unit.message->layout;
    if (!m_run || messages - m_run->latest > sound_by_accident) {
        // A long message that was sent short has swallowed the start of the next, and may be faulty itself.
        m_run = {log.here(), whole && layout->size > longest_chance_message ? layout : previous};
    }
    Run& run = *m_run;
    run.latest = messages;
    run.unreadable = run.unreadable || !whole;
    for (std::size_t i = 0; whole && i < unit.message->values.size(); ++i) {
        const Fault fault = unit.message->values[i].fault;
        const std::uint64_t type = 1ULL << layout->index % 64;
        run.with_unused_bits |= fault == Fault::unused_bits ? type : 0;
        run.out_of_range |= fault == Fault::out_of_range ? type : 0;
    }
    const int signs = std::popcount(run.with_unused_bits) + std::popcount(run.out_of_range) +
                      (run.unreadable ? signs_in_unreadable_bytes : 0);
    m_reported = run.suspect != nullptr && signs >= signs_needed;
    if (!m_reported) {
        return;
    }
    log.mute(from,
             {FindingId::unused_bits, FindingId::out_of_range, FindingId::bad_text, FindingId::truncated});
    log.mute_conduct();
    log.report({FindingId::cause_wrong_size, from, 0, run.start}, [&] {
        return fmt::format(
            "The {}'s stream stops making sense after {}, as it would if that were not sent as "
            "exactly {}: everything behind it is read from the wrong place",
            name_of(from), run.suspect->name,
            run.suspect->fixed_size ? counted(run.suspect->size, "byte") : "its layout says");
    });
}

} // namespace pacshark
