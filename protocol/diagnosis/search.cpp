#include "protocol/diagnosis/search.hpp"

#include "protocol/diagnosis/cause_wording.hpp"
#include "protocol/diagnosis/field_profile.hpp"
#include "protocol/diagnosis/layout_search.hpp"
#include "protocol/diagnosis/reframing.hpp"

#include <algorithm>
#include <bitset>

namespace pacshark {

namespace {

constexpr std::size_t most_suspects_searched = 12;

/// Hands over one side's messages of one type.
class MessageWatcher final : public Observer {
public:
    MessageWatcher(const Charge& charge, std::function<void(const Piece&)> take)
        : m_charge(charge), m_take(std::move(take))
    {
    }

    void on_piece(const Piece& piece) override
    {
        if (piece.kind == PieceKind::message && piece.from == m_charge.side &&
            piece.message->layout == m_charge.layout) {
            m_take(piece);
        }
    }

private:
    const Charge& m_charge;
    std::function<void(const Piece&)> m_take;
};

/// A maze's walls can be printable too, but they are few letters.
bool is_prose(Bytes bytes)
{
    constexpr std::size_t examined = 64;
    constexpr std::size_t fewest_letters = 9;
    std::bitset<128> letters;
    for (const std::uint8_t byte : bytes.first(std::min(bytes.size(), examined))) {
        if (!is_printable(byte) && byte != '\n' && byte != '\r') {
            return false;
        }
        letters.set(byte);
    }
    return letters.count() >= fewest_letters;
}

class Search {
public:
    Search(Judge& judge, const SearchInput& input)
        : m_judge(judge), m_input(input), m_built(stated_builds(judge.dialect))
    {
    }

    SearchResult run()
    {
        for (const Side side : both_sides) {
            for (const Transport transport : both_transports) {
                m_dialect.channels[transport] ? mend_framing(SentBytes(m_judge.traffic.on(transport), side))
                                              : void();
            }
        }
        if (!m_input.framing_only) {
            m_outcome = m_judge.trial(m_built, {});
            retype(m_judge, m_built, m_outcome);
            mend_counters();
            mend_layouts();
            add_remarks();
        }
        const PerSide<AsBuilt> stated = stated_builds(m_dialect);
        for (const Side side : both_sides) {
            std::ranges::move(causes_of(m_dialect, side, stated[side], as_observed(side)),
                              std::back_inserter(m_result.repair.causes));
        }
        m_result.repair.built = std::move(m_built);
        return std::move(m_result);
    }

private:
    /// Null unless it reads all of the bytes.
    const Dialect* dialect_spoken(const SentBytes& sent, const Cut& ours) const
    {
        // An empty buffer reads as valid messages in any dialect that has a type 0.
        const Bytes bytes = m_judge.traffic.on(sent.transport).bytes[sent.side];
        for (const Dialect* rival : std::ranges::count(bytes, 0) < std::ssize(bytes)
                                        ? m_input.known_dialects
                                        : std::span<const Dialect* const>()) {
            if (rival->name != m_dialect.name && rival->protocol == m_dialect.protocol &&
                rival->channels[sent.transport] && !rival->is_as_built()) {
                const Cut cut = sent.cut(*rival, {}, {.most_cost = ours.cost});
                m_judge.spend(cut.steps);
                if (cut.failures + cut.flawed == 0 && cut.cost < ours.cost &&
                    cut.messages >= (rival->preambles[sent.side] != nullptr ? 1 : 2)) {
                    return rival;
                }
            }
        }
        return nullptr;
    }

    bool still_holds(const AsBuilt& earlier, const SentBytes& sent)
    {
        if (sent.cut(m_dialect, earlier, {.most_failures = 0}).failures > 0) {
            return false;
        }
        const TrialOutcome outcome = m_judge.trial(m_input.earlier, {.only = sent.side});
        return std::ranges::all_of(earlier.layouts, [&](const auto& entry) {
            const Layout& layout = m_dialect.layouts[entry.first];
            return !claims_values(layout, entry.second) || outcome.clears(sent.side, layout);
        });
    }

    void take_framing(const AsBuilt& earlier, const SentBytes& sent)
    {
        m_built[sent.side].wrappings[sent.transport] = earlier.wrappings[sent.transport];
        for (const auto& [index, built] : earlier.layouts) {
            if (!built.fields.empty() && m_dialect.layouts[index].transport == sent.transport) {
                m_built[sent.side].layouts[index] = built;
                m_built[sent.side].layouts[index].values.clear();
            }
        }
    }

    /// Text is made of valid types, so it may show only in wrong values.
    bool finds_text(const SentBytes& sent, const Cut& cut)
    {
        const auto text = std::ranges::find_if(cut.trouble, is_prose, &Cut::Start::onward);
        if (text == cut.trouble.end() || !m_dialect.encoding.has_bit_positions || !m_dialect.game.is_pacman) {
            return false;
        }
        const Layout* password = m_dialect.saying(pacman::Fact::password, sent.side);
        const bool is_secret =
            password != nullptr && sent.transport == password->transport && !text->is_in_play;
        m_result.repair.causes.push_back(
            text_cause(sent.side, sent.transport, is_secret ? Bytes() : text->onward));
        return true;
    }

    void mend_framing(SentBytes sent)
    {
        Cut now = sent.cut(m_dialect, m_built[sent.side], {});
        m_judge.spend(now.steps);
        if (now.failures == 0) {
            // The surplus of one message can pass for another that has wrong values.
            sent.is_strict = now.flawed > 0 && m_dialect.encoding.has_bit_positions;
            now = sent.is_strict ? sent.cut(m_dialect, m_built[sent.side], {}) : now;
            if (now.failures > 0 && !finds_text(sent, now) && !m_input.framing_only) {
                reframe(m_judge, sent, now, m_built);
            }
        } else if (const AsBuilt& earlier = m_input.earlier[sent.side];
                   m_input.trusts_earlier && still_holds(earlier, sent)) {
            take_framing(earlier, sent);
        } else if (const Dialect* spoken = dialect_spoken(sent, now)) {
            m_result.repair.causes.push_back(
                other_dialect_cause(m_dialect, *spoken, sent.side, sent.transport));
        } else if (!m_dialect.encoding.holds_objects && !reframe(m_judge, sent, now, m_built)) {
            finds_text(sent, now);
        }
    }

    void mend_counters()
    {
        for (const Side side : both_sides) {
            const auto is_about_numbers = [&](const Charge& charge) {
                return charge.side == side && charge.is_about_numbers();
            };
            if (std::ranges::any_of(m_outcome.charges, is_about_numbers)) {
                PerSide<AsBuilt> variant = m_built;
                variant[side].counts_per_type = !m_dialect.sequence.per_type;
                TrialOutcome outcome = m_judge.trial(variant, {.most_evidence = m_outcome.evidence});
                const SideTotals& sent = outcome.summary.sent[side];
                // One number that is used twice is no way of counting, and nor is one that loses most
                // messages.
                if (outcome.evidence + 2 * Evidence::certain < m_outcome.evidence &&
                    2 * (sent.lost + sent.reordered) < sent.numbered &&
                    std::ranges::none_of(outcome.charges, is_about_numbers)) {
                    m_built = std::move(variant);
                    m_outcome = std::move(outcome);
                }
            }
        }
    }

    /// A message of which only the size is known comes first, as nothing can be said against its values.
    std::vector<Charge> with_unread(std::vector<Charge> charges) const
    {
        for (const Side side : both_sides) {
            for (const auto& [index, built] : m_built[side].layouts) {
                if (built.unread_size != 0) {
                    charges.insert(
                        charges.begin(),
                        {side, &m_dialect.layouts[index], Flaw::values, {}, m_outcome.summary.first.time});
                }
            }
        }
        return charges;
    }

    /// One side's message may make no sense until the other's does.
    std::vector<Side> sides_sharing(const Charge& charge) const
    {
        const Side peer = other(charge.side);
        const auto is_alike = [&](const Charge& each) {
            return each.side == peer && each.layout == charge.layout && each.flaw == charge.flaw &&
                   std::ranges::find_first_of(each.fields, charge.fields) != each.fields.end();
        };
        const bool is_shared = m_built[peer].find(*charge.layout) == nullptr &&
                               m_built[charge.side].find(*charge.layout) == nullptr &&
                               std::ranges::any_of(m_outcome.charges, is_alike);
        return is_shared ? std::vector{charge.side, peer} : std::vector{charge.side};
    }

    /// An edit may clear other suspects too, or bring new ones to light.
    void mend_layouts()
    {
        std::vector<std::pair<Side, const Layout*>> searched;
        const auto is_new = [&](const Charge& charge) {
            // One guess is not built on another.
            const BuiltLayout* built =
                charge.layout != nullptr ? m_built[charge.side].find(*charge.layout) : nullptr;
            const bool is_loose = built != nullptr && (built->sometimes || built->any_type);
            // Nor is another reading of the spec a mistake.
            return charge.layout != nullptr && !is_loose && charge.id != FindingId::reading &&
                   charge.flaw == Flaw::values &&
                   std::ranges::count(searched, std::pair(charge.side, charge.layout)) == 0;
        };
        while (searched.size() < most_suspects_searched && !m_judge.is_spent()) {
            const std::vector<Charge> charges = with_unread(m_outcome.charges);
            const auto next = std::ranges::find_if(charges, is_new);
            if (next == charges.end()) {
                return;
            }
            const Charge& charge = *next;

            std::vector<ByteBuffer> messages;
            MessageWatcher watcher(charge, [&](const Piece& piece) {
                if (messages.empty() || !std::ranges::equal(messages.back(), piece.wire)) {
                    messages.emplace_back(piece.wire.begin(), piece.wire.end());
                }
            });
            m_judge.trial(m_built, {.observer = &watcher});
            // Both sides often run one program.
            const std::array known{m_input.earlier[charge.side].find(*charge.layout),
                                   m_built[other(charge.side)].find(*charge.layout)};
            const std::vector<Side> sides = sides_sharing(charge);
            for (const Side side : sides) {
                searched.emplace_back(side, charge.layout);
            }
            mend_layout(m_judge, charge, sides, messages, known, m_built, m_outcome);
        }
    }

    /// `sometimes` also wins where it only settles bytes that can be read either way.
    AsBuilt as_observed(Side side)
    {
        constexpr std::size_t rarely = 16;
        AsBuilt observed = m_built[side];
        for (auto& [index, built] : observed.layouts) {
            std::array<std::size_t, 2> by_whether_rewritten{};
            const Charge messages{side, &m_dialect.layouts[index]};
            MessageWatcher watcher(
                messages, [&](const Piece& piece) { ++by_whether_rewritten[piece.rewritten ? 1 : 0]; });
            if (built.sometimes) {
                m_judge.trial(m_built, {.observer = &watcher});
                built.sometimes = rarely * by_whether_rewritten[0] > by_whether_rewritten[1];
            }
        }
        return observed;
    }

    void add_remarks()
    {
        for (const Charge& charge :
             std::span(m_outcome.charges).first(std::min(m_outcome.charges.size(), most_suspects_searched))) {
            std::vector<FieldProfile> profiles;
            for (const std::string_view field : charge.fields) {
                profiles.emplace_back(*charge.layout, field);
            }
            MessageWatcher watcher(charge, [&](const Piece& piece) {
                for (FieldProfile& profile : piece.repeat ? std::span<FieldProfile>() : profiles) {
                    profile.add(*piece.message);
                }
            });
            profiles.empty() ? void() : void(m_judge.trial(m_built, {.observer = &watcher}));
            for (std::size_t index = 0; index < profiles.size(); ++index) {
                if (std::string words = profiles[index].words(m_input.has_all); !words.empty()) {
                    m_result.remarks.push_back(
                        {charge.side, charge.layout, charge.fields[index], std::move(words)});
                }
            }
        }
    }

    Judge& m_judge;
    const SearchInput& m_input;
    const Dialect& m_dialect = m_judge.dialect;
    PerSide<AsBuilt> m_built;
    TrialOutcome m_outcome;
    SearchResult m_result;
};

} // namespace

SearchResult search(Judge& judge, const SearchInput& input)
{
    return Search(judge, input).run();
}

} // namespace pacshark
