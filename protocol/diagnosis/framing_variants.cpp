#include "protocol/diagnosis/framing_variants.hpp"

#include "protocol/description/bits.hpp"
#include "protocol/diagnosis/field_variants.hpp"

#include <algorithm>
#include <functional>
#include <set>

namespace pacshark {

namespace {

/// More than one stray byte costs, as that can be explained in any way.
constexpr double edit_price = 40;
constexpr double price_of_sometimes = 40;
constexpr std::size_t steps_in_a_handshake = 4;
constexpr int greatest_size_error = 8;
constexpr std::size_t largest_buffer = 4096;

bool can_be_packed(const Layout& layout)
{
    return layout.fixed_size && layout.size > 1 && layout.size <= largest_packed;
}

class FramingVariants {
public:
    FramingVariants(const Dialect& dialect, const SentBytes& sent, const AsBuilt& built,
                    std::span<const Cut::Start> trouble)
        : m_channel(*dialect.channels[sent.transport]), m_sent(sent), m_built(built), m_trouble(trouble)
    {
        vary_wrapping();
        if (!dialect.encoding.has_bit_positions) {
            return;
        }
        vary_all_layouts();
        for (const Layout* layout : m_channel.layouts) {
            if (can_be_rebuilt(*layout) && layout->may_come_from(sent.side)) {
                vary_type(*layout);
                vary_size(*layout);
            }
        }
    }

    std::vector<FramingEdit> all;

private:
    Wrapping& new_wrapping()
    {
        return all.emplace_back(FramingEdit{m_built, edit_price}).built.wrappings[m_sent.transport];
    }

    void vary_wrapping()
    {
        for (const LengthPrefix& prefix :
             m_channel.length_field ? std::span<const LengthPrefix>() : usual_prefixes) {
            new_wrapping().length = prefix;
        }
        for (const TextCoding coding : {TextCoding::utf8, TextCoding::hex, TextCoding::binary}) {
            new_wrapping().text = coding;
        }
        const Cut::Start& failure = m_trouble.back();
        const Bytes write = failure.onward.first(failure.to_end_of_write);
        for (std::size_t size = 1; size <= 4 && size <= write.size(); ++size) {
            // Bytes that can be anything must pay for themselves.
            const auto add_bytes = [&](ByteBuffer Wrapping::* end, Bytes bytes) {
                (new_wrapping().*end).assign(bytes.begin(), bytes.end());
                all.back().price += bytes.back() == '\n' ? 0 : 8 * static_cast<double>(size);
            };
            add_bytes(&Wrapping::suffix, write.last(size));
            add_bytes(&Wrapping::suffix, write.first(size));
            add_bytes(&Wrapping::prefix, write.first(size));
        }
        const std::size_t before = m_trouble.size() > 1 ? m_trouble.end()[-2].to_end_of_write : 1;
        for (const std::size_t size : std::set<std::size_t>{2, 4, 8, std::min(before, largest_buffer)}) {
            new_wrapping().pad_to = size;
        }
    }

    void for_all(const std::function<void(const Layout&, BuiltLayout&)>& change)
    {
        AsBuilt& variant = all.emplace_back(FramingEdit{m_built, edit_price}).built;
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
        for (std::size_t field = 0; field < m_channel.header.size(); ++field) {
            vary_header(field);
        }
        if (m_channel.length_field) {
            const Field& length = m_channel.header[*m_channel.length_field];
            const auto omitted = static_cast<int>(m_channel.length_omits);
            const int header = static_cast<int>(bits_in(as_described(m_channel.header))) / 8;
            for (const int error :
                 std::set{omitted, omitted - static_cast<int>(length.bits / 8), omitted - header,
                          omitted - static_cast<int>(*length.offset + length.bits) / 8, -1, 1}) {
                for_all([&](const Layout&, BuiltLayout& built) { built.length_error = error; });
            }
        }
    }

    void vary_header(std::size_t field)
    {
        const std::size_t header = m_channel.header.size();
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
        for (const std::uint32_t bits : {8U, 16U, 32U, 64U}) {
            for_all([&](const Layout&, BuiltLayout& built) {
                if (field < built.fields.size() && built.fields[field].kind == FieldKind::unsigned_int &&
                    built.fields[field].count == 1) {
                    built.fields = with_width(built.fields, field, bits);
                }
            });
        }
        for_all([&](const Layout&, BuiltLayout& built) {
            if (field < built.fields.size()) {
                built.fields[field] = in_other_byte_order({built.fields[field]}).front();
            }
        });
    }

    /// Such an edit fits a long message, or one whose values are wrong, to any bytes at all.
    bool may_come_and_go(const Layout& layout) const
    {
        return recurs(layout) && layout.size <= largest_packed && !m_sent.is_strict;
    }

    /// Both for a message that is always sent so, and for one that is only sometimes.
    void add(const Layout& layout, const std::function<void(BuiltLayout&)>& change)
    {
        FramingEdit edit{m_built, edit_price, &layout};
        change(edit.built.with_fields(layout));
        add(edit);
    }

    void add(FramingEdit edit)
    {
        // A handshake has only a few messages that it could be, and each comes once.
        const std::uint32_t size = edit.built.find(*edit.layout)->unread_size;
        const CutPlace& first = m_trouble.front().place;
        // One of any size could swallow whatever follows it.
        if (((!recurs(*edit.layout) && edit.layout->fixed_size) || edit.layout->says_maze()) &&
            first.run + first.offset == 0 && (m_trouble.size() <= steps_in_a_handshake || size != 0)) {
            edit.price -= edit_price / 2;
            edit.least_support = 0;
        }
        all.push_back(edit);
        // A datagram shows its own size, and a size that another message has is likelier to be that one's.
        if (!may_come_and_go(*edit.layout) || (size != 0 && m_sent.transport == Transport::udp) ||
            std::ranges::count(m_channel.layouts, size, &Layout::size) > 0) {
            return;
        }
        edit.built.with_fields(*edit.layout).sometimes = true;
        edit.price += price_of_sometimes;
        all.push_back(std::move(edit));
    }

    /// Its type is wrong, or is not where it should be.
    void vary_type(const Layout& layout)
    {
        const Field& field = m_channel.header[m_channel.type_field];
        std::set<std::uint64_t> types;
        for (const Cut::Start& start : m_trouble) {
            if (*field.offset + field.bits <= 8 * start.onward.size() && field.bits <= 16) {
                types.insert(read_raw(field, start.onward, *field.offset));
            }
        }
        types.erase(layout.type);
        for (const std::uint64_t type : types) {
            add(retyped(m_built, layout, type));
        }
        if (!layout.fixed_size) {
            return;
        }
        if (may_come_and_go(layout)) {
            all.push_back({m_built, edit_price + price_of_sometimes, &layout});
            all.back().built.with_fields(layout).any_type = true;
        }
        for (const Packing& packing :
             can_be_packed(layout) ? std::span(usual_packings) : std::span<const Packing>()) {
            add(layout, [&](BuiltLayout& built) { built.packing = packing; });
        }
        // struct.pack() puts zeros in front of a number that has too wide a letter, and Python's own order
        // has gaps.
        const std::size_t before_type = m_channel.type_field;
        for (const std::uint32_t bytes : {1U, 2U, 3U, 4U, 6U, 7U}) {
            for (const std::size_t place : std::set<std::size_t>{0, before_type}) {
                add(layout, [&](BuiltLayout& built) {
                    built.fields.insert(built.fields.begin() + static_cast<std::ptrdiff_t>(place),
                                        {.bits = 8 * bytes});
                });
            }
        }
        if (can_be_packed(layout) && layout.size % 4 == 2) {
            add(layout, [&](BuiltLayout& built) {
                built.fields.insert(built.fields.begin(), {.bits = 16});
                built.packing = {0, false, 4};
            });
        }
    }

    void vary_size(const Layout& layout)
    {
        const std::int64_t usual = layout.size;
        std::set<std::int64_t> sizes;
        for (const Cut::Start& start : m_trouble) {
            if (start.layout != &layout) {
                continue;
            }
            // A stream that just stops inside a message may have been about to go on.
            const bool has_text = std::ranges::count(layout.fields, FieldKind::text, &Field::kind) > 0;
            if (has_text || m_sent.transport == Transport::udp ||
                start.to_end_of_write < start.onward.size()) {
                sizes.insert(static_cast<std::int64_t>(start.to_end_of_write));
            }
            sizes.insert(
                {usual / 2, usual / 2 + 1, 2 * usual - 1,
                 static_cast<std::int64_t>(bits_in(in_whole_bytes(as_described(layout.fields))) / 8)});
            if (const auto stated = stated_size(m_channel, start.onward)) {
                sizes = {static_cast<std::int64_t>(std::min<std::uint64_t>(*stated, max_message_size))};
                continue;
            }
            // A loop may stop after its first step, and text may lack its padding.
            for (std::int64_t change = 1; change <= 2 * greatest_size_error; ++change) {
                sizes.insert(
                    {change, usual + change - greatest_size_error - (change <= greatest_size_error)});
            }
        }
        for (int error = -greatest_size_error;
             error <= greatest_size_error && m_channel.length_field && !sizes.empty(); ++error) {
            add(layout, [&](BuiltLayout& built) { built.length_error = error; });
        }
        if (!layout.fixed_size) {
            return sizes.empty() ? void() : vary_head(layout);
        }
        std::vector<std::int64_t> nearest_first(sizes.begin(), sizes.end());
        std::ranges::stable_sort(nearest_first, {},
                                 [&](std::int64_t size) { return std::abs(size - usual); });
        for (const std::int64_t size : nearest_first) {
            if (size < m_channel.header_size || size == usual || size > 2 * usual + greatest_size_error) {
                continue;
            }
            // Values that are not read cannot be wrong, so that is no way to be rid of wrong ones.
            if (!m_sent.is_strict) {
                add(layout, [&](BuiltLayout& built) { built.unread_size = size; });
            }
            // A long message that is not read costs too much to win.
            if (m_sent.is_strict || (layout.size > largest_packed && size >= 2 * usual - 1)) {
                vary_widths(layout, size);
            }
        }
    }

    /// The size of such a message follows from its first fields, so those are what must be found.
    void vary_head(const Layout& layout)
    {
        const std::size_t size = bits_in(as_described(layout.fields)) / 8;
        for (const std::size_t other_size : {size + 1, size + 2, size - 1, size - 2}) {
            size > 2 ? vary_widths(layout, other_size) : void();
        }
    }

    void vary_widths(const Layout& layout, std::size_t size)
    {
        const BuiltFields head = as_described(layout.fields);
        for (BuiltFields& fields : field_variants(head, size)) {
            if (fields.size() == head.size()) {
                all.push_back({m_built, edit_price, &layout});
                all.back().built.layouts[layout.index].fields = std::move(fields);
            }
        }
    }

    const Channel& m_channel;
    const SentBytes& m_sent;
    const AsBuilt& m_built;
    std::span<const Cut::Start> m_trouble;
};

} // namespace

bool recurs(const Layout& layout)
{
    using pacman::Fact;
    return layout.rate > 0 || !(layout.opens || layout.says_maze() || layout.says(Fact::password) ||
                                layout.says(Fact::accept) || layout.says(Fact::start));
}

FramingEdit retyped(const AsBuilt& built, const Layout& layout, std::uint64_t type)
{
    FramingEdit edit{built, edit_price, &layout};
    edit.built.with_fields(layout).type_error = static_cast<int>(type - layout.type);
    return edit;
}

std::vector<FramingEdit> framing_variants(const Dialect& dialect, const SentBytes& sent, const AsBuilt& built,
                                          std::span<const Cut::Start> trouble)
{
    std::vector<FramingEdit> edits = FramingVariants(dialect, sent, built, trouble).all;
    for (FramingEdit& edit : edits) {
        std::erase_if(edit.built.layouts, [&](const auto& entry) {
            return entry.second == BuiltLayout{as_described(dialect.layouts[entry.first].fields)};
        });
    }
    return edits;
}

} // namespace pacshark
