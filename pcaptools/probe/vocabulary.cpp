#include "pcaptools/probe/vocabulary.hpp"

#include "pcaptools/script/words.hpp"
#include "protocol/codec/decoder.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/games/pacman/handshake.hpp"
#include "protocol/games/pacman/maze_messages.hpp"
#include "protocol/transport/sequence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace pacshark::probe {

namespace {

using namespace std::chrono_literals;
using pacman::Event;
using pacman::Fact;
using pacman::HandshakeStep;
using pacman::Mode;
using pacman::Slot;

/// Slower messages would take too long to count.
constexpr double slowest_rate = 1;

std::string time_from_now(Duration offset)
{
    return fmt::format("now{}{}", offset < 0s ? '-' : '+', script::duration_text(std::chrono::abs(offset)));
}

class VocabularyBuilder {
public:
    VocabularyBuilder(const Dialect& dialect, Side peer)
        : m_dialect(dialect), m_meaning(dialect.meaning), m_peer(peer), m_writer(dialect, other(peer))
    {
    }

    Vocabulary build()
    {
        for (std::size_t index = 0; index < pacman::fact_count; ++index) {
            add_fact(static_cast<Fact>(index));
        }
        add_game();
        add_handshake();
        add_numbering();
        add_bad_input();
        return std::move(m_result);
    }

private:
    void can(const std::string& capability, bool has_it = true)
    {
        if (has_it) {
            m_result.capabilities.insert(capability);
        }
    }

    template <class Text>
    void define(const std::string& name, const Text& text)
    {
        m_result.texts[name] = fmt::format("{}", text);
    }

    /// The message that we send for a fact, where we can; or else the one that the peer does.
    const Layout* layout_of(Fact fact) const
    {
        const Layout* ours =
            fact == Fact::maze ? m_dialect.saying_maze(other(m_peer)) : m_writer.layout_for(Event(fact));
        const bool is_theirs = spec_of(fact).kind == pacman::FactKind::handshake && fact != Fact::square;
        return ours == nullptr && is_theirs ? m_dialect.saying(fact, m_peer) : ours;
    }

    void add_fact(Fact fact)
    {
        const std::string name(name_of(fact));
        const Layout* layout = layout_of(fact);
        if (layout == nullptr) {
            return;
        }
        can(name);
        can(name + ':' + std::string(name_of(layout->transport)));
        can(name + ":acknowledged", layout->acknowledged);
        can("acknowledges_events",
            layout->acknowledged && (spec_of(fact).kind == pacman::FactKind::event || fact == Fact::away));
        can(name + ":numbered", layout->seq_field.has_value());
        define(name, layout->name);
        for (const pacman::Source& source :
             layout->meaning.find(layout->says(fact) ? fact : Fact::square)->sources) {
            can(fmt::format("{}:{}", name, name_of(fact, source.slot)));
        }
        const auto& rule = m_dialect.acknowledgement;
        if (layout->acknowledged) {
            define(name + ":answer",
                   rule->layout->name +
                       (rule->type_field ? fmt::format(" {}={}", rule->layout->fields[*rule->type_field].name,
                                                       layout->type)
                                         : ""));
        }
        const auto periodic = std::ranges::find_if(m_dialect.layouts, [&](const Layout& each) {
            return each.says(fact) && each.rate >= slowest_rate && each.may_come_from(m_peer);
        });
        if (periodic != m_dialect.layouts.end()) {
            const double seconds = periodic->rate < 6 ? 6 : 1;
            can(name + ":rate");
            define(name + ":rate",
                   fmt::format("{} is sent {:g} times a second", periodic->name, periodic->rate));
            define(name + ":count",
                   fmt::format("{}..{} {} for {}s", std::floor(periodic->rate * seconds * 2 / 3),
                               std::ceil(periodic->rate * seconds * 4 / 3), periodic->name, seconds));
        }
    }

    /// The messages with which a stream is filled, as in the part `filler`.
    void add_filler()
    {
        for (const Fact fact : {Fact::score, Fact::pacman, Fact::mode}) {
            const Layout* layout = layout_of(fact);
            if (layout != nullptr && layout->transport == Transport::tcp &&
                (fact != Fact::mode || m_meaning.says(Mode::chase))) {
                can("fills");
                can("splits", m_writer.write(*layout).encode().size() > 1);
                return;
            }
        }
    }

    void add_game()
    {
        const pacman::MazeShape& shape = m_meaning.maze.shape;
        can(std::string(name_of(m_peer)));
        can("reconnects", m_dialect.reconnects);
        can("closes", m_meaning.closes_on_wrong_password);
        can("announces_play", m_meaning.says(Mode::chase) && layout_of(Fact::mode) != nullptr);
        can("announces_the_end",
            m_meaning.says(Mode::chase) &&
                m_writer.layout_for(Event(Fact::mode).set(Slot::mode, Mode::game_over)) != nullptr);
        can("must_echo", m_meaning.both_say_game_over);
        can("restarts", m_meaning.says(Mode::ready_to_restart));
        add_filler();
        can("visitor_may_report", m_meaning.allows(pacman::Reading::visitor_reports_eating));
        can("owner_reports_food", m_meaning.food_reporter == pacman::Reporter::owner &&
                                      m_meaning.says_trips() && m_meaning.says_maze() &&
                                      m_meaning.says(Fact::pacman));
        for (const Transport transport : both_transports) {
            const std::string name(name_of(transport));
            const std::optional<Channel>& channel = m_dialect.channels[transport];
            can(name, channel.has_value());
            can(name + ":skips_unknown", channel && channel->skips_unknown);
            if (const ByteBuffer bytes = channel ? unassigned_message(m_dialect, transport) : ByteBuffer();
                !bytes.empty()) {
                can(name + ":unassigned");
                define(name + ":unassigned", to_hex(bytes));
            }
        }
        const std::optional<Channel>& datagrams = m_dialect.channels[Transport::udp];
        can("bundles", datagrams && !datagrams->padded && !m_dialect.line_format.end.empty());
        define("at_start", fmt::format("x={} y={}", centre_of(shape.start).x, centre_of(shape.start).y));
        define("squares", shape.squares());
        define("columns", shape.columns);
        define("last_column", shape.columns - 1);
        define("last_row", shape.rows - 1);
        define("lives", m_meaning.lives);
    }

    std::string line_for(const HandshakeStep& step) const
    {
        const Layout& layout = *step.layout;
        const bool ours = step.sender != m_peer;
        if (layout.says_maze()) {
            return ours ? "maze\n" : "expect maze within 5s as theirs\n";
        }
        if (!ours) {
            return step.optional ? "" : fmt::format("expect {}\n", layout.name);
        }
        if (layout.says(Fact::password)) {
            return "deliver @password password=$password\n";
        }
        // An earlier time shortens a long countdown.
        if (layout.says(Fact::start)) {
            return fmt::format("deliver @start time={}\n",
                               pacman::start_lead(layout) > 1s ? "now+300ms" : "now+1s");
        }
        return layout.meaning.statements.empty()
                   ? fmt::format("deliver {}\n", layout.name)
                   : fmt::format("deliver @{}\n", name_of(layout.meaning.statements.front().fact));
    }

    /// The handshake in three parts: before the mazes, through them, and after them.
    void add_handshake()
    {
        const std::vector<HandshakeStep> steps = pacman::plan_handshake(m_dialect, other(m_peer));
        const auto is_maze = [](const HandshakeStep& step) { return step.layout->says_maze(); };
        const auto first = std::ranges::find_if(steps, is_maze);
        const auto end =
            first == steps.end() ? first : std::find_if(steps.rbegin(), steps.rend(), is_maze).base();
        m_result.parts = {{"greetings", ""}, {"mazes", ""}, {"start", ""}};
        for (auto step = steps.begin(); step != steps.end(); ++step) {
            m_result.parts[step < first ? "greetings" : step < end ? "mazes" : "start"] += line_for(*step);
            const Layout& layout = *step->layout;
            if (step->sender == Side::server && (layout.says(Fact::password) || layout.says(Fact::accept))) {
                can(step->optional ? "may_answer" : "answers");
                can("answers_with_password", layout.says(Fact::password));
                define("answer", layout.name);
            }
            can("start_follows_mazes",
                layout.says(Fact::start) && step >= end && first != end && step->sender == Side::server);
            can("password_first",
                step == steps.begin() && layout.says(Fact::password) && !layout.says_maze());
            can("bare_password", layout.preamble && layout.says(Fact::password) && !layout.fixed_size);
        }
        if (const Layout* start = m_dialect.saying(Fact::start)) {
            define("earliest_start", time_from_now(pacman::start_lead(*start) - 2s));
            define("latest_start", time_from_now(pacman::start_lead(*start) + 2s));
            define("usual_start", time_from_now(std::max<Duration>(pacman::start_lead(*start), 2s)));
            can("long_countdown", pacman::start_lead(*start) >= 2s);
            define("lead", script::duration_text(pacman::start_lead(*start)));
        }
        define("countdown", script::duration_text((m_dialect.saying(Fact::start) != nullptr
                                                       ? pacman::start_lead(*m_dialect.saying(Fact::start))
                                                       : 0s) +
                                                  7s));
    }

    void add_numbering()
    {
        const auto numbered = std::ranges::find_if(
            m_dialect.layouts, [](const Layout& layout) { return layout.seq_field.has_value(); });
        if (numbered != m_dialect.layouts.end()) {
            define("seq", numbered->fields[*numbered->seq_field].name);
        }
        can("counts_by_type", m_dialect.sequence.per_type);
        for (const Fact fact : {Fact::pacman, Fact::mode}) {
            if (const Layout* layout = layout_of(fact); layout != nullptr && layout->seq_field &&
                                                        seq_mask(*layout) >= 255 &&
                                                        seq_mask(*layout) <= UINT32_MAX) {
                const std::string name(name_of(fact));
                can(name + ":wraps");
                define(name + ":top", seq_mask(*layout));
                define(name + ":quarter", seq_mask(*layout) / 4 - 1);
            }
        }
        // The messages that take their numbers from the counter of the peer's positions.
        const Layout* position = layout_of(Fact::pacman);
        const auto key_of = [](const Layout& layout) {
            return counter_key(layout, [&](std::size_t field) { return layout.fields[field].blank(); });
        };
        std::string fellows;
        bool on_one_transport = true;
        for (const Layout& layout : m_dialect.layouts) {
            if (position != nullptr && position->seq_field && layout.seq_field &&
                key_of(layout) == key_of(*position)) {
                fellows += (fellows.empty() ? "" : "|") + layout.name;
                on_one_transport = on_one_transport && layout.transport == position->transport &&
                                   layout.copies == 1 && !layout.acknowledged;
            }
        }
        can("counts_in_ones", !fellows.empty() && on_one_transport && !m_dialect.sequence.may_skip);
        define("counted", fellows);
        if (const auto& rule = m_dialect.acknowledgement) {
            const double resends = 1 / to_seconds(rule->resend_interval());
            can("acknowledges");
            can("resends_soon", resends >= 4 && resends <= 100);
            define("resend", script::duration_text(rule->resend_interval()));
            define("resends", fmt::format("{}..{}", std::floor(resends / 2), std::ceil(resends * 1.4)));
        }
    }

    void add_bad_input()
    {
        std::string& lines = m_result.parts["bad_values"];
        for (const Layout& layout : m_dialect.layouts) {
            const auto is_of_play = [](const pacman::Statement& statement) {
                return spec_of(statement.fact).kind != pacman::FactKind::handshake;
            };
            std::string terms;
            for (const Field& field : layout.fields) {
                const bool frames = std::ranges::any_of(layout.fields, [&](const Field& later) {
                    return std::ranges::count(later.counters, &field - layout.fields.data()) > 0;
                });
                const bool picks_counter =
                    layout.counter_field && &field == &layout.fields[*layout.counter_field];
                if (field.is_scalar() && layout.is_content(field) && field.forbidden() && !frames &&
                    !picks_counter) {
                    terms += fmt::format(" {}={}", field.name,
                                         number_text({.field = &field, .raw = *field.forbidden()}));
                }
            }
            if (!terms.empty() && layout.meaning.facts != 0 && layout.may_come_from(other(m_peer)) &&
                std::ranges::all_of(layout.meaning.statements, is_of_play)) {
                lines += fmt::format("send {}{}\n", layout.name, terms);
            }
        }
        can("ranges", !lines.empty());
        if (const Layout* position = layout_of(Fact::pacman)) {
            const ByteBuffer bytes = m_writer.write(*position).encode();
            can("halves", bytes.size() > 2 && !m_dialect.line_format.end.empty());
            define("half_a_message", to_hex(Bytes(bytes).first(std::min<std::size_t>(2, bytes.size()))));
        }
        const Layout* square = layout_of(Fact::square);
        const pacman::Source* kind =
            square != nullptr ? square->meaning.find(Fact::square)->source(Slot::square) : nullptr;
        if (kind != nullptr && !kind->constant && !kind->path().in_array && kind->path().leaf->forbidden() &&
            !m_meaning.maze.by_columns) {
            can("bad_square");
            define("bad_square", fmt::format("{}={}", square->fields[kind->path().field].name,
                                             *kind->path().leaf->forbidden()));
        }
    }

    const Dialect& m_dialect;
    const pacman::Meaning& m_meaning;
    Side m_peer;
    pacman::EventWriter m_writer;
    Vocabulary m_result;
};

} // namespace

Vocabulary vocabulary_of(const Dialect& dialect, Side peer)
{
    return VocabularyBuilder(dialect, peer).build();
}

} // namespace pacshark::probe
