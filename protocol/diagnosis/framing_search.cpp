#include "protocol/diagnosis/framing_search.hpp"

#include "protocol/diagnosis/field_variants.hpp"

#include <algorithm>
#include <functional>
#include <set>

namespace pacshark {

namespace {

constexpr std::size_t most_edits = 10;
constexpr std::size_t writes_to_look_ahead = 48;
constexpr std::size_t bytes_to_look_ahead = 16 * 1024;
constexpr int greatest_size_error = 8;
constexpr std::size_t largest_packed = 12;
constexpr std::size_t largest_buffer = 4096;

/// Every way to change one thing about a sender's framing, the likeliest first.
class FramingVariants {
public:
    FramingVariants(const Dialect& dialect, const SentBytes& sent, const AsBuilt& built,
                    const WireScan::Failure& failure)
        : m_channel(*dialect.channels[sent.transport]), m_sent(sent), m_built(built), m_failure(failure)
    {
        vary_wrapping();
        if (dialect.encoding == Encoding::bits) {
            vary_all_layouts();
            vary_suspects();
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

    void vary_suspects()
    {
        std::map<std::uint16_t, std::set<std::int64_t>> sizes;
        for (const auto& [layout, to_the_end] : m_failure.before) {
            if (can_be_rebuilt(*layout) && layout->fixed_size && layout->transport == m_sent.transport) {
                sizes[layout->index].insert(
                    {static_cast<std::int64_t>(to_the_end),
                     static_cast<std::int64_t>(bits_in(in_whole_bytes(as_described(layout->fields))) / 8)});
            }
        }
        for (const Layout* layout : m_channel.layouts) {
            for (std::size_t i = 0;
                 can_be_rebuilt(*layout) && can_be_packed(*layout) && i < usual_packings.size(); ++i) {
                all.emplace_back(m_built).with_fields(*layout).packing = usual_packings[i];
            }
            if (const auto found = sizes.find(layout->index); found != sizes.end()) {
                vary_size(*layout, found->second);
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

/// The variant that reads the bytes around the failure best, if any reads them better.
std::optional<AsBuilt> best_variant(const Dialect& dialect, const SentBytes& sent, const AsBuilt& built,
                                    const WireScan::Failure& failure, std::int64_t& work_left)
{
    const std::size_t last = end_of_window(sent, failure.write);
    const auto cost_of = [&](const AsBuilt& variant) {
        const WireScan scan = sent.scan(dialect, variant, failure.aligned_write, last);
        work_left -= static_cast<std::int64_t>(scan.messages + scan.failures);
        // Getting past this failure counts for more than what is read by chance after it.
        const bool gets_past =
            !scan.first_failure || scan.first_failure->bytes.data() != failure.bytes.data();
        return gets_past ? scan.cost : SIZE_MAX;
    };
    std::size_t least_cost = sent.scan(dialect, built, failure.aligned_write, last).cost;
    std::optional<AsBuilt> best;
    for (AsBuilt& variant : FramingVariants(dialect, sent, built, failure).all) {
        if (const std::size_t cost = work_left > 0 ? cost_of(variant) : SIZE_MAX; cost < least_cost) {
            least_cost = cost;
            best = std::move(variant);
        }
    }
    return best;
}

/// Leaves out the entries that say nothing.
void tidy(const Dialect& dialect, AsBuilt& built)
{
    std::erase_if(built.layouts, [&](const auto& entry) {
        return entry.second == BuiltLayout{as_described(dialect.layouts[entry.first].fields)};
    });
}

} // namespace

WireScan mend_framing(const Dialect& dialect, const SentBytes& sent, AsBuilt& built, std::int64_t& work_left)
{
    const auto scan_all = [&](const AsBuilt& variant) {
        WireScan scan = sent.scan(dialect, variant, 0, SIZE_MAX, true);
        work_left -= static_cast<std::int64_t>(scan.messages + scan.failures);
        return scan;
    };
    WireScan first = scan_all(built);
    AsBuilt mended = built;
    std::optional<WireScan::Failure> failure = first.first_failure;
    for (std::size_t edits = 0; failure && edits < most_edits && dialect.encoding != Encoding::pickle;
         ++edits) {
        std::optional<AsBuilt> better = best_variant(dialect, sent, mended, *failure, work_left);
        if (!better) {
            break;
        }
        mended = std::move(*better);
        tidy(dialect, mended);
        WireScan scan = scan_all(mended);
        if (scan.failures == 0) {
            built = std::move(mended);
            return scan;
        }
        failure = scan.first_failure;
    }
    return first;
}

} // namespace pacshark
