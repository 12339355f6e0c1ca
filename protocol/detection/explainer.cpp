#include "protocol/detection/explainer.hpp"

#include "protocol/detection/message_evidence.hpp"
#include "protocol/framing/byte_swaps.hpp"
#include "protocol/framing/resync.hpp"

#include <algorithm>
#include <cmath>

namespace pacshark {

namespace {

// In bits.
constexpr double most_with_a_wrong_type = 8;
constexpr double prefix_bits = 4;
constexpr double unreadable_pickle_bits = 12;
constexpr double cost_of_a_byte_off = 1.5;
constexpr double wrong_type_cost = 7;
constexpr double swap_cost = 6;
constexpr double mistake_elsewhere_cost = 8;

constexpr std::size_t longest_preamble = 64;
constexpr std::size_t most_padding = 3;
constexpr std::size_t lookahead = 3;
constexpr std::size_t shortest_text = 3;

/// An explanation that ends with the write will earn bits for that, which count in the choice too.
Explanation better(const Explanation& one, const Explanation& another, Bytes write)
{
    const auto worth = [&](const Explanation& explanation) {
        return explanation.bits +
               (explanation.right_size && explanation.size == write.size() ? size_bits(write.size()) : 0);
    };
    return worth(another) > worth(one) ? another : one;
}

} // namespace

Explanation junk(std::size_t size)
{
    return {-4 - 2 * std::log2(static_cast<double>(size)), size};
}

double size_bits(std::size_t size)
{
    return 3 + std::log2(static_cast<double>(size));
}

bool is_text(Bytes write)
{
    return write.size() >= shortest_text && std::ranges::all_of(write, is_printable);
}

/// A byte too many or too few is a likely bug. After junk, it is more likely chance.
double Explainer::size_cost(const Layout& layout, std::size_t size) const
{
    const double off = std::abs(static_cast<double>(size) - layout.size);
    return off == 0 || m_has_junk ? wrong_size_cost : std::min(wrong_size_cost, off * cost_of_a_byte_off);
}

Explanation Explainer::as_message(std::size_t size, bool right_size) const
{
    const Layout& layout = *m_message.layout;
    const double evidence = message_evidence(m_message) + (prefixed() ? prefix_bits : 0);
    // Bare text is any size, and other protocols keep the original game's.
    const bool bare = layout.preamble && layout.fields.front().kind == FieldKind::text;
    return {std::min(evidence, layout.opens ? most_from_an_opener : most_from_a_message), size, &layout,
            right_size && !bare};
}

Explanation Explainer::as_layout(const Layout& layout, Bytes bytes, double cost)
{
    decode_as(layout, bytes.subspan(std::min(m_reader.prefix_width(), bytes.size())), m_message);
    Explanation explanation = as_message(bytes.size(), bytes.size() == layout.short_size);
    explanation.bits -= explanation.right_size ? 0 : cost;
    return explanation;
}

std::optional<Explanation> Explainer::preamble(Bytes rest)
{
    // The answer comes first here, as it could pass for a password.
    for (const Side sender : {Side::server, Side::client}) {
        const ReadResult result = read_preamble(*m_dialect, sender, rest, m_message);
        if (result.status != ReadStatus::ok || m_message.faulty || result.size > longest_preamble) {
            continue;
        }
        // Bare text has no line end, unlike a request in HTTP.
        const std::string_view after = as_text(rest.subspan(result.size));
        if (m_message.layout->fields.back().extent != Extent::rest ||
            (after != "\n" && !after.starts_with("\r\n"))) {
            return as_message(result.size, true);
        }
    }
    return std::nullopt;
}

std::size_t Explainer::distance_to_message(Bytes bytes, bool after_junk)
{
    return bytes.empty() ? 0
                         : find_sync_point(m_reader, DialectChoice({m_dialect}),
                                           {.bytes = bytes, .after_junk = after_junk})
                               .offset;
}

Explanation Explainer::with_mistake(Bytes rest, Bytes write, const TolerantRead& reading)
{
    const bool searches = m_at_home && m_transport == Transport::tcp && !is_text(write);
    const Bytes searched = write.first(searches ? std::min(write.size(), longest_search) : 1).subspan(1);
    const std::size_t skipped = distance_to_message(searched, true);
    Explanation best = junk(skipped < searched.size() ? 1 + skipped : write.size());
    ++m_mistakes;

    const auto consider = [&](Explanation explanation) {
        explanation.bits -= m_at_home ? 0 : mistake_elsewhere_cost;
        best = better(best, explanation, write);
    };

    const Layout* layout = reading.status == ReadStatus::wrong_transport ? nullptr : m_message.layout;
    if (m_dialect->encoding.is_text) {
        const std::size_t size = std::min(reading.size > 0 ? reading.size : rest.size(), rest.size());
        return layout != nullptr ? as_message(size, true) : junk(size);
    }
    if (m_dialect->encoding.holds_objects) {
        // Three bytes pass for the start of a pickle, which says little unless something sound has come
        // before.
        return reading.size == 0
                   ? best
                   : Explanation{m_has_message || layout != nullptr ? unreadable_pickle_bits : 0,
                                 std::min(reading.size, rest.size()), layout};
    }
    if (layout != nullptr && reading.status == ReadStatus::ok) {
        consider(as_message(reading.size, true));
    }
    if (layout != nullptr && (reading.status != ReadStatus::ok || reading.size > write.size())) {
        const std::size_t size = std::min(std::max<std::size_t>(reading.size, layout->size), write.size());
        consider(as_layout(*layout, write.first(size), size_cost(*layout, size)));
    }
    // A message with a wrong type is known by its size, so it must fill the write, or share it with one
    // other.
    const auto is_a_size = [&](std::size_t size) {
        return std::ranges::count(channel().layouts, size, &Layout::size) > 0;
    };
    for (const Layout* other : channel().layouts) {
        const bool leads = other->opens && !m_has_message && other->size < write.size() &&
                           is_a_size(write.size() - other->size);
        if (other != layout && other->fixed_size && (other->size == write.size() || leads)) {
            const double retyped = as_layout(*other, write.first(other->size), wrong_type_cost).bits;
            consider({std::min(retyped, most_with_a_wrong_type), other->size, other});
        }
    }

    return best;
}

Explanation Explainer::as_read(Bytes rest, Bytes write, bool open_ended)
{
    const TolerantRead reading = m_reader.read(*m_dialect, rest, m_message);
    if (reading.status == ReadStatus::ok && !m_message.faulty) {
        return as_message(channel().padded ? rest.size() : reading.size, !channel().padded);
    }
    if (reading.status == ReadStatus::need_more && open_ended && !m_message.faulty) {
        return m_message.layout != nullptr ? as_message(rest.size(), false) : Explanation{0, rest.size()};
    }
    return with_mistake(rest, write, reading);
}

Explanation Explainer::explain(Bytes rest, Bytes write, bool open_ended)
{
    const bool is_first = !m_has_message && !m_has_junk;
    if (const auto first = is_first && m_transport == Transport::tcp ? preamble(rest) : std::nullopt) {
        return *first;
    }
    const Trial trial = m_reader.trial(*m_dialect, rest, {.enough_messages = lookahead});
    if (trial.sound() && (open_ended || trial.end != Trial::End::partial)) {
        return as_read(rest, write, open_ended);
    }
    // A length in front, or swapped bytes, can leave a first message that is sound by chance.
    const PrefixSearch prefix = is_first ? m_reader.guess_prefix(*m_dialect, rest) : PrefixSearch{};
    if (!prefix.found && prefix.need_more && open_ended && rest[0] == 0) {
        return {0, rest.size()};
    }
    Explanation explanation = as_read(rest, write, open_ended);
    if (explanation.right_size && explanation.size < write.size() &&
        explanation.size + most_padding >= write.size()) {
        explanation = {explanation.bits - size_cost(*explanation.layout, write.size()), write.size(),
                       explanation.layout};
        ++m_mistakes;
    }
    if (prefixed() || !m_at_home || !read_swapped(*m_dialect, m_transport, write, m_message)) {
        return explanation;
    }
    Explanation swapped = as_message(write.size(), true);
    swapped.bits -= swap_cost;
    return better(explanation, swapped, write);
}

Explanation Explainer::next(Bytes rest, Bytes write, bool open_ended)
{
    const Explanation explanation = explain(rest, write, open_ended);
    (explanation.layout != nullptr ? m_has_message : m_has_junk) = true;
    return explanation;
}

} // namespace pacshark
