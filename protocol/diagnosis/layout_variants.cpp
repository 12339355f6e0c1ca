#include "protocol/diagnosis/layout_variants.hpp"

#include "protocol/diagnosis/field_variants.hpp"
#include "protocol/diagnosis/value_mender.hpp"
#include "protocol/diagnosis/value_variants.hpp"
#include "protocol/framing/as_built_reader.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace pacshark {

namespace {

constexpr std::size_t most_previewed = 160;
constexpr std::size_t most_previewed_bytes = 4096;
constexpr std::size_t messages_to_show_motion = 16;
constexpr std::size_t messages_to_show_counting = 4;
constexpr std::size_t squares_in_a_small_maze = 400;

/// How some messages read in one variant.
struct Preview {
    std::size_t faulty = 0;
    std::size_t digest = 0;
};

/// Those that differ from the one before, evenly spread.
std::vector<Bytes> spread_of(std::vector<Bytes> messages, std::size_t most)
{
    messages.erase(std::ranges::unique(messages, {}, as_text).begin(), messages.end());
    std::vector<Bytes> spread;
    const std::size_t count = std::min(messages.size(), most);
    // An odd step visits all four ghosts.
    const std::size_t step = count == messages.size() ? 1 : (messages.size() / count - 1) | 1;
    for (std::size_t index = 0; index < messages.size() && spread.size() < 2 * count; index += step) {
        spread.push_back(messages[index]);
    }
    return spread;
}

class Previewer {
public:
    Previewer(const Suspect& suspect, AsBuilt built, std::int64_t& work_left)
        : m_layout(*suspect.layout), m_side(suspect.side), m_built(std::move(built)), m_work_left(work_left)
    {
    }

    /// Null if the bytes are no longer this message.
    const Message* read(Bytes bytes)
    {
        m_work_left -= 1 + static_cast<std::int64_t>(bytes.size() / 64);
        const TolerantRead reading =
            read_as_built(*m_layout.dialect, m_built, m_layout.transport, m_side, bytes, m_message);
        return reading.status == ReadStatus::ok && m_message.layout == &m_layout &&
                       reading.size == bytes.size() && !reading.misfit
                   ? &m_message
                   : nullptr;
    }

    /// Nothing if more than `most_faulty` are, or some cannot be read.
    std::optional<Preview> preview(const BuiltLayout& variant, const std::vector<Bytes>& messages,
                                   std::size_t most_faulty)
    {
        m_built.layouts[m_layout.index] = variant;
        ValueMender mender;
        Preview preview;
        std::map<std::size_t, std::set<std::uint64_t>> lively = lively_fields();
        for (const Bytes bytes : messages) {
            const Message* message = read(bytes);
            message =
                message != nullptr && !variant.values.empty() ? mender.mend(*message, m_built) : message;
            if (message == nullptr ||
                ((message->faulty || has_absurd_value(*message)) && ++preview.faulty > most_faulty)) {
                return std::nullopt;
            }
            preview.digest = preview.digest * 31 + digest_of(*message);
            for (auto& [field, values] : lively) {
                values.insert(message->values[field].raw);
            }
        }
        const bool is_frozen = std::ranges::any_of(lively, [&](const auto& entry) {
            return entry.second.size() == 1 &&
                   messages.size() >= (entry.first == m_layout.seq_field ? messages_to_show_counting
                                                                         : messages_to_show_motion);
        });
        return is_frozen ? std::nullopt : std::optional(preview);
    }

private:
    /// Those that cannot stay the same for long. A reading that freezes one has thrown its bits away.
    std::map<std::size_t, std::set<std::uint64_t>> lively_fields() const
    {
        std::map<std::size_t, std::set<std::uint64_t>> fields;
        for (const pacman::Statement& statement : m_layout.meaning.statements) {
            const pacman::Source* x = statement.source(pacman::Slot::x);
            if (x != nullptr && !x->constant && x->path().member == pacman::FieldPath::none &&
                (statement.fact != pacman::Fact::eat || m_layout.meaning.statements.size() == 1)) {
                fields[x->path().field];
            }
            const pacman::Source* score = statement.source(pacman::Slot::score);
            if (score != nullptr && !score->constant && m_layout.meaning.statements.size() == 1) {
                fields[score->path().field];
            }
        }
        if (m_layout.seq_field) {
            fields[*m_layout.seq_field];
        }
        return fields;
    }

    /// Other bits read as a float give a number far from any in a game, and read as a maze may give a blank
    /// one.
    static bool has_absurd_value(const Message& message)
    {
        return std::ranges::any_of(message.values, [&](const Value& value) {
            if (value.field->display == Display::maze && !value.field->spelled &&
                value.raw >= squares_in_a_small_maze) {
                const Bytes bytes = message.octets(value);
                return std::ranges::count(bytes, bytes[bytes.size() / 2]) > std::ssize(bytes) * 9 / 10;
            }
            const double size = value.field->kind == FieldKind::floating && value.field->is_scalar()
                                    ? std::abs(value.real())
                                    : 0;
            return size != 0 && !(size > 1e-9 && size < 1e6);
        });
    }

    /// Ignored bits count for nothing.
    static std::size_t digest_of(const Message& message)
    {
        std::size_t digest = 0;
        for (const std::vector<Value>* values : {&message.values, &message.members}) {
            for (const Value& value : *values) {
                const bool is_array = value.field->extent != Extent::single &&
                                      value.field->kind != FieldKind::record && !value.field->spelled;
                digest = digest * 1'000'003 +
                         (is_array ? std::hash<std::string_view>{}(as_text(message.octets(value)))
                          : value.field->kind == FieldKind::ignored ? 0
                                                                    : value.raw);
            }
        }
        return digest;
    }

    const Layout& m_layout;
    Side m_side;
    AsBuilt m_built;
    std::int64_t& m_work_left;
    Message m_message;
};

/// The same, but that its ignored bits must be zero.
BuiltLayout with_nothing_ignored(BuiltLayout layout)
{
    for (BuiltField& field : layout.fields) {
        field.kind = field.kind == FieldKind::ignored ? FieldKind::unused : field.kind;
    }
    return layout;
}

std::vector<BuiltLayout> all_variants(const Layout& layout, const BuiltLayout& current,
                                      const SeenValues& seen)
{
    std::vector<BuiltLayout> variants;
    if (can_be_rebuilt(layout)) {
        BuiltLayout placed = current;
        placed.fields = current.fields.empty() ? as_described(layout.fields) : current.fields;
        const std::size_t size =
            current.unread_size != 0 ? std::exchange(placed.unread_size, 0) : bits_in(placed.fields) / 8;
        for (BuiltFields& fields : field_variants(placed.fields, size)) {
            variants.emplace_back(placed).fields = std::move(fields);
        }
        for (std::size_t i = 0; i < usual_packings.size() && layout.fixed_size && size <= largest_packed &&
                                current.unread_size == 0;
             ++i) {
            variants.emplace_back(placed).packing = usual_packings[i];
        }
    }
    for (const std::vector<ValueRule>& rules :
         current.unread_size == 0 ? value_variants(layout, seen) : std::vector<std::vector<ValueRule>>()) {
        const auto is_ruled = [&](const ValueRule& rule) {
            return &rule.leaf(layout) == &rules.front().leaf(layout);
        };
        if (std::ranges::none_of(current.values, is_ruled)) {
            std::ranges::copy(rules, std::back_inserter(variants.emplace_back(current).values));
        }
    }
    return variants;
}

} // namespace

std::vector<BuiltLayout> promising_variants(const Suspect& suspect, const AsBuilt& built,
                                            const std::vector<Bytes>& messages, std::int64_t& work_left)
{
    if (messages.empty()) {
        return {};
    }
    const Layout& layout = *suspect.layout;
    const BuiltLayout current = built.find(layout) != nullptr ? *built.find(layout) : BuiltLayout();
    const std::vector<Bytes> previewed = spread_of(
        messages, std::clamp<std::size_t>(most_previewed_bytes / messages.front().size(), 2, most_previewed));
    // One wrong value, however often it is repeated, can be explained in any way.
    if (current.unread_size == 0 && messages.size() >= messages_to_show_counting && previewed.size() == 1 &&
        !layout.says_maze()) {
        return {};
    }
    Previewer previewer(suspect, built, work_left);
    SeenValues seen;
    for (const Bytes bytes :
         messages.front().size() < 64 ? spread_of(messages, messages.size()) : previewed) {
        if (const Message* message = previewer.read(bytes)) {
            seen.add(*message);
        }
    }

    const std::optional<Preview> now = previewer.preview(current, previewed, previewed.size());
    std::size_t fewest_faulty = now ? now->faulty : previewed.size();
    std::set<std::size_t> digests;
    std::vector<BuiltLayout> promising;
    for (BuiltLayout& variant : all_variants(layout, current, seen)) {
        const std::optional<Preview> preview =
            work_left > 0 ? previewer.preview(variant, previewed, fewest_faulty) : std::nullopt;
        if (preview && std::exchange(fewest_faulty, preview->faulty) > preview->faulty) {
            promising.clear();
        }
        if (preview && (!now || preview->digest != now->digest) && digests.insert(preview->digest).second) {
            promising.push_back(std::move(variant));
        }
    }
    // Programs rarely set ignored bits, so a variant that finds them set is hiding data there.
    const auto hides_data = [&](const BuiltLayout& variant) {
        return !previewer.preview(with_nothing_ignored(variant), previewed, fewest_faulty);
    };
    const auto [hiding, end] = std::ranges::stable_partition(promising, std::not_fn(hides_data));
    promising.erase(hiding == promising.begin() ? end : hiding, end);
    return promising;
}

} // namespace pacshark
