#include "protocol/diagnosis/framing_search.hpp"

#include "protocol/diagnosis/field_variants.hpp"

#include <algorithm>
#include <functional>
#include <set>

namespace pacshark {

namespace {

constexpr std::size_t most_framing_edits = 10;
constexpr std::size_t variants_followed = 3;
constexpr std::size_t most_failures_tried = 12;
constexpr std::int64_t messages_scanned_for_one_checked = 2;
constexpr std::size_t writes_to_look_ahead = 24;
constexpr std::size_t bytes_to_look_ahead = 6 * 1024;
constexpr std::size_t writes_to_show_a_wrapping = 8;
constexpr std::size_t bytes_to_bear_out_an_edit = 32;
constexpr std::size_t failures_by_accident = 2;
constexpr int greatest_size_error = 8;
constexpr std::size_t largest_buffer = 4096;

/// Every way to change one thing about a sender's framing, the likeliest first.
class FramingVariants {
public:
    /// Each has its own ranking, so that many near misses of one sort cannot crowd out another.
    enum class Sort : std::uint8_t { all_messages, packing_of_one, size_of_one };

    FramingVariants(const Dialect& dialect, const SentBytes& sent, const AsBuilt& built,
                    const WireScan::Failure& failure, Sort sort)
        : m_channel(*dialect.channels[sent.transport]), m_sent(sent), m_built(built), m_failure(failure)
    {
        if (sort == Sort::all_messages) {
            vary_wrapping();
        }
        if (dialect.encoding != Encoding::bits) {
            return;
        }
        switch (sort) {
        case Sort::all_messages: vary_all_layouts(); break;
        case Sort::packing_of_one: vary_packings(); break;
        case Sort::size_of_one: vary_sizes(); break;
        }
    }

    std::vector<AsBuilt> all;

private:
    Wrapping& new_wrapping() { return all.emplace_back(m_built).wrappings[m_sent.transport]; }

    void vary_wrapping()
    {
        for (const LengthPrefix& prefix : usual_prefixes) {
            new_wrapping().length = prefix;
        }
        for (const TextCoding coding : {TextCoding::utf8, TextCoding::hex, TextCoding::binary}) {
            new_wrapping().text = coding;
        }
        const Write& write = m_sent.writes()[m_failure.write];
        const Bytes whole = write.onward.first(write.size);
        for (std::size_t size = 1; size <= 4 && size < whole.size(); ++size) {
            for (const Bytes suffix :
                 {whole.last(size), m_failure.bytes.first(std::min(size, m_failure.bytes.size()))}) {
                new_wrapping().suffix.assign(suffix.begin(), suffix.end());
            }
            append(new_wrapping().prefix, whole.first(size));
        }
        for (const std::size_t size :
             {std::size_t{2}, std::size_t{4}, std::size_t{8}, std::min(write.size, largest_buffer)}) {
            new_wrapping().pad_to = std::max<std::size_t>(size, 1);
        }
    }

    void for_all(const std::function<void(const Layout&, BuiltLayout&)>& change)
    {
        AsBuilt& variant = all.emplace_back(m_built);
        for (const Layout* layout : m_channel.layouts) {
            if (can_be_rebuilt(*layout) && layout->may_come_from(m_sent.side)) {
                change(*layout, variant.with_fields(*layout));
            }
        }
    }

    void vary_all_layouts()
    {
        for_all([](const Layout&, BuiltLayout& built) { built.low_bit_first = true; });
        for_all([](const Layout&, BuiltLayout& built) { built.fields = in_other_byte_order(built.fields); });
        for_all([](const Layout&, BuiltLayout& built) { built.fields = in_whole_bytes(built.fields); });
        for (const int error : {1, -1}) {
            for_all([&](const Layout&, BuiltLayout& built) { built.type_error = error; });
        }
        for (const Packing& packing : usual_packings) {
            for_all([&](const Layout& layout, BuiltLayout& built) {
                built.packing = can_be_packed(layout) ? std::optional(packing) : std::nullopt;
            });
        }
        const std::size_t header = m_channel.header.size();
        for (std::size_t field = 0; field < header; ++field) {
            // To the end of the message, and to each other place in the header.
            for (std::size_t place = 0; place <= header; ++place) {
                for_all([&](const Layout& layout, BuiltLayout& built) {
                    if (built.fields.size() >= header) {
                        move_fields(built.fields, field, 1,
                                    place < header || !layout.fixed_size ? std::min(place, header - 1)
                                                                         : built.fields.size() - 1);
                    }
                });
            }
            for (const std::uint32_t bits : {8U, 16U, 32U}) {
                for_all([&](const Layout&, BuiltLayout& built) {
                    if (field < built.fields.size() && built.fields[field].kind == FieldKind::unsigned_int &&
                        built.fields[field].count == 1) {
                        built.fields = with_width(built.fields, field, bits);
                    }
                });
            }
        }
        if (m_channel.length_field) {
            const Field& length = m_channel.header[*m_channel.length_field];
            const auto omitted = static_cast<int>(m_channel.length_omits);
            for (const std::size_t bits :
                 {std::size_t{0}, std::size_t{length.bits}, std::size_t{*length.offset + length.bits},
                  bits_in(as_described(m_channel.header))}) {
                for_all([&](const Layout&, BuiltLayout& built) {
                    built.length_error = omitted - static_cast<int>(bits / 8);
                });
            }
        }
    }

    static bool can_be_packed(const Layout& layout)
    {
        return layout.fixed_size && layout.size > 1 && layout.size <= largest_packed;
    }

    void vary_packings()
    {
        for (const Layout* layout : m_channel.layouts) {
            for (std::size_t i = 0;
                 can_be_rebuilt(*layout) && can_be_packed(*layout) && i < usual_packings.size(); ++i) {
                all.emplace_back(m_built).with_fields(*layout).packing = usual_packings[i];
            }
        }
    }

    void vary_sizes()
    {
        for (const Layout* layout : m_channel.layouts) {
            const std::size_t to_the_end = can_be_rebuilt(*layout) ? m_failure.before[layout->index] : 0;
            if (to_the_end > 0 && !layout->fixed_size) {
                vary_head(*layout);
            } else if (to_the_end > 0) {
                vary_size(*layout, {static_cast<std::int64_t>(to_the_end),
                                    static_cast<std::int64_t>(
                                        bits_in(in_whole_bytes(as_described(layout->fields))) / 8)});
            }
        }
    }

    /// The size of such a message follows from its first fields, so those are what must be found.
    void vary_head(const Layout& layout)
    {
        const BuiltFields head = as_described(layout.fields);
        const std::size_t size = bits_in(head) / 8;
        for (const std::size_t other_size : {size + 1, size + 2, size - 1, size - 2}) {
            for (BuiltFields& fields :
                 size > 2 ? field_variants(head, other_size) : std::vector<BuiltFields>()) {
                if (fields.size() == head.size()) {
                    all.emplace_back(m_built).layouts[layout.index].fields = std::move(fields);
                }
            }
        }
    }

    void vary_size(const Layout& layout, std::set<std::int64_t> sizes)
    {
        const std::int64_t usual = layout.size;
        for (int error = -greatest_size_error; error <= greatest_size_error; ++error) {
            sizes.insert(usual + error);
        }
        // Short text may lack its padding, and the next message may follow in the same write.
        for (std::int64_t size = 1;
             size < usual && std::ranges::count(layout.fields, FieldKind::text, &Field::kind) > 0 &&
             usual <= 64;
             ++size) {
            sizes.insert(size);
        }
        std::vector<std::int64_t> nearest_first(sizes.begin(), sizes.end());
        std::ranges::stable_sort(nearest_first, {},
                                 [&](std::int64_t size) { return std::abs(size - usual); });
        for (const std::int64_t size : nearest_first) {
            if (size > 0 && size != usual && size <= 2 * usual + greatest_size_error) {
                all.emplace_back(m_built).with_fields(layout).unread_size = size;
            }
        }
    }

    const Channel& m_channel;
    const SentBytes& m_sent;
    const AsBuilt& m_built;
    const WireScan::Failure& m_failure;
};

std::size_t end_of_window(const SentBytes& sent, std::size_t write)
{
    const std::size_t last = std::min(write + writes_to_look_ahead, sent.writes().size());
    for (std::size_t bytes = 0; write < last && bytes < bytes_to_look_ahead; ++write) {
        bytes += sent.writes()[write].size;
    }
    return write;
}

/// Leaves out the entries that say nothing.
void tidy(const Dialect& dialect, AsBuilt& built)
{
    std::erase_if(built.layouts, [&](const auto& entry) {
        return entry.second == BuiltLayout{as_described(dialect.layouts[entry.first].fields)};
    });
}

/// Whether `variant` only makes the reader wait at the bad bytes until the capture ends. Almost any bytes may
/// start a message of a changed type, so only a whole one shows that the change is right.
bool only_postpones(const WireScan::Failure& failure, const WireScan& trial, const AsBuilt& built,
                    const AsBuilt& variant)
{
    const auto is_changed = [&](const Layout& layout) {
        const BuiltLayout* before = built.find(layout);
        const BuiltLayout* after = variant.find(layout);
        return before != nullptr && after != nullptr ? *before != *after : before != after;
    };
    return std::ranges::any_of(trial.unfinished, [&](const WireScan::Unfinished& rest) {
        const bool holds_failure = rest.bytes.size() >= failure.bytes.size() &&
                                   rest.bytes.last(failure.bytes.size()).data() == failure.bytes.data();
        return holds_failure && (rest.layout == nullptr || is_changed(*rest.layout));
    });
}

/// Mends one failure after another, and goes back on an edit that leads nowhere.
class FramingSearch {
    using Sort = FramingVariants::Sort;
    using Ranking = std::multimap<std::size_t, AsBuilt>; // by cost

public:
    FramingSearch(const Dialect& dialect, const SentBytes& sent, std::int64_t& work_left)
        : m_dialect(dialect), m_sent(sent), m_work_left(work_left)
    {
    }

    WireScan scan(const AsBuilt& built, const ScanRange& range)
    {
        WireScan result = m_sent.scan(m_dialect, built, range);
        m_work_left -=
            static_cast<std::int64_t>(result.messages + result.failures) / messages_scanned_for_one_checked;
        return result;
    }

    /// Whether the only bad bytes come so shortly before the capture stops that little could disprove an
    /// edit.
    bool fails_only_at_the_end(const AsBuilt& built)
    {
        const WireScan whole = scan(built, {});
        return whole.first_failure && whole.failures <= failures_by_accident &&
               m_sent.writes()[whole.first_failure->write].open_ended &&
               whole.first_failure->bytes.size() < bytes_to_bear_out_an_edit;
    }

    /// One that reads all the bytes, with at most so many more edits.
    std::optional<AsBuilt> mended(const AsBuilt& built, std::size_t edits_left)
    {
        const WireScan whole = scan(built, {.to_first_failure = true});
        if (!whole.first_failure) {
            return built;
        }
        if (edits_left == 0 || ++m_failures_tried > most_failures_tried) {
            return std::nullopt;
        }

        Ranking variants;
        for (const Sort sort : {Sort::all_messages, Sort::packing_of_one, Sort::size_of_one}) {
            variants.merge(best_variants(built, *whole.first_failure, sort));
        }
        // A single edit that mends everything is better than several.
        const AsBuilt* best = nullptr;
        std::size_t least_cost = SIZE_MAX;
        for (const auto& [cost, variant] : variants) {
            const WireScan trial = scan(variant, {.most_cost = least_cost, .to_first_failure = true});
            if (trial.failures == 0 && trial.cost < least_cost) {
                best = &variant;
                least_cost = trial.cost;
            }
        }
        if (best != nullptr) {
            return *best;
        }
        for (const auto& [cost, variant] : variants) {
            if (std::optional<AsBuilt> result = mended(variant, edits_left - 1)) {
                return result;
            }
        }
        return std::nullopt;
    }

private:
    /// Those that read the bytes around the failure best, and better than now.
    Ranking best_variants(const AsBuilt& built, const WireScan::Failure& failure, Sort sort)
    {
        ScanRange window{failure.aligned_write, end_of_window(m_sent, failure.write)};
        const WireScan now = scan(built, window);
        window.most_cost = now.cost - 1;
        Ranking best;
        for (AsBuilt& variant : FramingVariants(m_dialect, m_sent, built, failure, sort).all) {
            if (m_work_left <= 0) {
                break;
            }
            const WireScan trial = scan(variant, window);
            // Getting past this failure counts for more than what is read by chance after it.
            const bool gets_past = !trial.first_failure || trial.first_failure->write > failure.write ||
                                   (trial.first_failure->write == failure.write &&
                                    trial.first_failure->bytes.size() < failure.bytes.size());
            // Bytes can be cut off the ends of one or two messages until they look like others.
            const Wrapping& wrapping = variant.wrappings[m_sent.transport];
            const bool rereads_good_ones = now.messages > now.faulty && variant.layouts != built.layouts;
            const bool is_arbitrary = rereads_good_ones || !wrapping.prefix.empty() || wrapping.pad_to > 1 ||
                                      (!wrapping.suffix.empty() && wrapping.suffix.back() != '\n');
            const bool is_far_fetched = m_sent.writes().size() < writes_to_show_a_wrapping &&
                                        sort == Sort::all_messages &&
                                        (is_arbitrary || trial.failures + trial.faulty > 0 ||
                                         trial.messages > m_sent.writes().size() + 1);
            if (trial.cost > window.most_cost || !gets_past || is_far_fetched ||
                only_postpones(failure, trial, built, variant)) {
                continue;
            }
            tidy(m_dialect, variant);
            best.emplace(trial.cost, std::move(variant));
            if (best.size() > variants_followed) {
                best.erase(std::prev(best.end()));
                window.most_cost = best.rbegin()->first;
            }
        }
        return best;
    }

    const Dialect& m_dialect;
    const SentBytes& m_sent;
    std::int64_t& m_work_left;
    std::size_t m_failures_tried = 0;
};

} // namespace

WireScan mend_framing(const Dialect& dialect, const TrafficSample& traffic, Side side, AsBuilt& built,
                      std::int64_t& work_left)
{
    // Whole writes show where a stream first goes wrong, even if what follows happens to read as messages.
    for (const bool whole_writes : {true, false}) {
        const SentBytes sent(traffic, side, whole_writes);
        FramingSearch search(dialect, sent, work_left);
        const bool is_last_try = !whole_writes || traffic.transport == Transport::udp;
        // A stray byte and the writes around it can nearly always be joined into some changed message.
        const bool may_edit =
            dialect.encoding != Encoding::pickle && (whole_writes || !search.fails_only_at_the_end(built));
        const std::optional<AsBuilt> mended = search.mended(built, !may_edit     ? 0
                                                                   : is_last_try ? most_framing_edits
                                                                                 : most_framing_edits / 2);
        if (mended || is_last_try) {
            built = mended.value_or(built);
            return search.scan(built, {.keep_messages = true});
        }
    }
    return {};
}

} // namespace pacshark
