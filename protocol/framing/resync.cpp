#include "protocol/framing/resync.hpp"

namespace pacshark {

namespace {

enum class Belief : std::uint8_t { no, maybe, yes };

Belief belief_in(const Trial& trial, const Dialect& dialect, const SyncSearch& search, std::size_t offset)
{
    // A length that matches its type confirms a message by itself, whatever follows.
    const bool self_framed = dialect.is_self_framed(Transport::tcp);
    if (self_framed && trial.first_bits >= convincing_bits) {
        return Belief::yes;
    }
    if (!trial.sound()) {
        return Belief::no;
    }
    const bool exact = trial.end == Trial::End::exact;
    if (trial.end == Trial::End::enough ||
        (exact && (trial.bits >= convincing_bits || trial.messages >= convincing_run))) {
        return Belief::yes;
    }
    // Senders write whole messages, so a run that fills a segment needs less proof.
    const bool starts_segment = offset == search.segment_start;
    const bool in_segment = starts_segment || (search.after_junk && offset > search.segment_start);
    if (starts_segment && search.aligned && trial.first != nullptr) {
        return Belief::yes;
    }
    if (exact && in_segment && search.bytes.size() - search.segment_start > 1) {
        return Belief::yes;
    }
    if (!search.last_chance) {
        return Belief::maybe;
    }
    const bool telling = trial.bits >= likely_leader_bits || search.bytes.size() - offset >= convincing_run;
    return (starts_segment && telling) || (exact && (search.after_junk || search.passed + offset == 0))
               ? Belief::yes
               : Belief::no;
}

bool may_lead(const Trial& trial, const SyncSearch& search, std::size_t offset)
{
    const std::size_t skipped = search.passed + offset;
    const bool starts_segment = offset == search.segment_start;
    const bool starts_write =
        starts_segment && (search.aligned || (search.lost_whole_writes && skipped == 0));
    if (trial.messages == 0 || starts_write || (search.after_junk && skipped == 1)) {
        return true;
    }
    const bool likely = skipped == 0 || starts_segment || search.after_junk;
    return trial.first_bits >= (likely ? likely_leader_bits : leader_bits);
}

/// Passes over the first messages of a confirmed run while they could be the tail of a lost one.
std::size_t safe_start(TolerantReader& reader, const Dialect& dialect, const SyncSearch& search,
                       std::size_t offset, Trial trial)
{
    for (double passed_bits = 0; passed_bits < likely_leader_bits && !may_lead(trial, search, offset);) {
        passed_bits += trial.first_bits;
        offset += trial.first_size;
        trial = reader.trial(dialect, search.bytes.subspan(offset), {.enough_messages = 1});
    }
    return offset;
}

} // namespace

SyncPoint find_sync_point(TolerantReader& reader, const DialectChoice& choice, const SyncSearch& search)
{
    for (std::size_t offset = 0, step = 1; offset < search.bytes.size(); offset += step) {
        bool maybe = false;
        for (const Dialect* dialect : choice.candidates()) {
            const Trial trial =
                reader.trial(*dialect, search.bytes.subspan(offset), {convincing_bits, convincing_run});
            const Belief belief = belief_in(trial, *dialect, search, offset);
            if (belief == Belief::yes) {
                return {safe_start(reader, *dialect, search, offset, trial), true};
            }
            maybe = maybe || belief == Belief::maybe;
            step = reader.step_past(*dialect, trial.size > 0 && dialect->encoding.is_text ? trial.first_size
                                                                                          : trial.refused);
        }
        if (maybe) {
            return {offset, false};
        }
    }
    return {search.bytes.size(), false};
}

} // namespace pacshark
