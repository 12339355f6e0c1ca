// Mistakes are planted in the text of a description, and the game is played by the result. So the bytes come
// from the ordinary encoder, which shares no code with the search.
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/wording.hpp"
#include "tests/reference-game/recorded_game.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/designs.hpp"
#include "tests/support/seed.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <random>
#include <set>

using namespace pacshark;
using namespace pacshark::test;
using namespace std::chrono_literals;

namespace {

using Words = std::vector<std::string>;

class Planter {
public:
    explicit Planter(std::uint64_t seed) : m_random(seed) {}

    /// The result may be no valid description.
    std::string plant(const std::string& text)
    {
        const std::size_t kind = pick(7);
        if (kind == 6) {
            return replace_one(text, R"(\nlabels = \[[^\]]*)",
                               [&](const std::string& list) { return shuffled_labels(list); });
        }
        const std::string unsized =
            std::regex_replace(text, std::regex(R"(\n(short_bytes|bytes|bits) = \d+)"), "");
        return replace_one(unsized, R"(\n(fields|ghost) = ("""[^"]*"""|"[^"]* [^"]*"))",
                           [&](const std::string& line) {
                               const std::size_t start = line.find('"');
                               Words fields = matches(line.substr(start), R"([^"\s]+)");
                               change(fields, kind);
                               return line.substr(0, start) + fmt::format("\"{}\"", fmt::join(fields, " "));
                           });
    }

    std::string planted;

private:
    std::size_t pick(std::size_t count) { return m_random() % count; }

    static Words matches(const std::string& text, const std::string& pattern)
    {
        Words found;
        replace_matches(text, pattern,
                        [&](const std::smatch& match) { return found.emplace_back(match.str()); });
        return found;
    }

    std::string replace_one(const std::string& text, const std::string& pattern, const auto& change)
    {
        std::size_t left = pick(std::max<std::size_t>(matches(text, pattern).size(), 1));
        return replace_matches(text, pattern, [&](const std::smatch& match) {
            if (left-- != 0) {
                return match.str();
            }
            std::string changed = change(match.str());
            planted = match.str() + " became" + changed;
            return changed;
        });
    }

    std::string shuffled_labels(const std::string& list)
    {
        const std::string quoted = R"("[^"]*"|'[^']*')";
        Words labels = matches(list, quoted);
        if (pick(3) == 0) {
            std::string table;
            for (std::size_t index = 0; index < labels.size(); ++index) {
                table += fmt::format("{} = {}, ", index + 1, labels[index]);
            }
            return "\nlabels = {" + table.substr(0, table.size() - 2) + "} # [";
        }
        for (std::size_t swaps = labels.size() <= 4 ? 1 + pick(2) : 1; swaps > 0; --swaps) {
            const std::size_t one = pick(labels.size());
            std::swap(labels[one], labels[pick(labels.size())]);
        }
        std::size_t next = 0;
        return replace_matches(list, quoted, [&](const std::smatch&) { return labels[next++]; });
    }

    void change(Words& fields, std::size_t kind)
    {
        const std::size_t one = pick(fields.size());
        const std::size_t other = pick(fields.size());
        const std::string name = fields[one].substr(0, fields[one].find(':') + 1);
        const unsigned bits = number_in<unsigned>(fields[one].substr(name.size())).value_or(0);
        const bool is_filler = name == "_:" || name == "?:";
        if (kind == 0) {
            std::swap(fields[one], fields[other]);
        } else if (kind == 1) {
            const std::string moved = fields[one];
            fields.erase(fields.begin() + one);
            fields.insert(fields.begin() + other, moved);
        } else if (kind == 2 && is_filler && bits > 1) {
            const std::size_t shift = 1 + pick(bits - 1);
            fields[one] = name + std::to_string(bits - shift);
            fields.insert(fields.begin() + other + 1, name + std::to_string(shift));
        } else if (kind == 3 && !is_filler && bits > 0) {
            fields[one] = name + std::to_string(bits < 16 ? 16 : bits < 32 ? 32 : 64);
        } else if (kind == 4 && !is_filler && bits > 0) {
            fields[one] = name + std::to_string(bits + 1 + pick(2));
        } else if (kind == 5 && !is_filler &&
                   (bits > 4 || fields[one].ends_with("float32") || fields[one].ends_with("float64"))) {
            fields[one] = name + (fields[one].ends_with("float32") ? "float64" : "float32");
        }
    }

    std::mt19937_64 m_random;
};

/// What each message says, whatever the order of its fields and the numbers of its labels.
class Meanings final : public Observer {
public:
    void on_rereading(const Session&) override { all.clear(); }

    void on_piece(const Piece& piece) override
    {
        if (piece.kind != PieceKind::message || (only_repaired && !piece.rewritten && !piece.meant) ||
            !piece.message->complete()) {
            return;
        }
        const Message& message = piece.meant ? *piece.meant : *piece.message;
        std::map<std::string, std::string> values;
        const auto add = [&](const std::string& list, const Value& value) {
            if (value.field->kind != FieldKind::record && message.layout->is_content(*value.field)) {
                values[list + value.field->name] +=
                    (value.field->is_scalar() && value.field->labels.empty()
                         ? fmt::format("{:.4g}", value.field->name == "speed" && value.real() < 2
                                                     ? value.real()
                                                     : std::round(value.real()))
                         : elements_text(message, value)) +
                    ' ';
            }
        };
        for (const Value& value : message.values) {
            add("", value);
            for (std::size_t index = 0; value.field->kind == FieldKind::record && index < value.raw;
                 ++index) {
                for (const Value& member : message.record(value, index)) {
                    add(value.field->name + '.', member);
                }
            }
        }
        all[{piece.from, piece.transport, piece.stamp.frame, piece.offset}] =
            fmt::format("{} {}", message.layout->name, values);
    }

    bool only_repaired = false;
    std::map<std::tuple<Side, Transport, std::uint32_t, std::uint64_t>, std::string> all;

private:
    static std::string elements_text(const Message& message, const Value& value)
    {
        std::string text;
        for (std::size_t index = 0; value.field->display == Display::maze && index < value.raw; ++index) {
            text += value.field->label_of(message.element(value, index).raw);
        }
        return text.empty() ? value_text(message, value) : std::to_string(std::hash<std::string>{}(text));
    }
};

enum class Result : std::uint8_t { unplayable, invisible, unnamed, sized, named, wrong };

Result try_out(const Catalogue& spec, const std::string& edited, std::uint64_t seed, std::string& story)
{
    std::optional<Catalogue> built;
    std::optional<RecordedGame> game;
    try {
        built.emplace(parse_dialect(edited, "planted"));
        game.emplace(game::MatchSetup(game_of(*built->all()[0], seed, 20s), nullptr));
    } catch (const Error&) {
        return Result::unplayable;
    }
    Meanings truth;
    Analyser author(*built, {built->all()[0]}, truth);
    game->show(author);
    if (!faults_in(author).empty()) {
        return Result::unplayable;
    }

    Observer nobody;
    Analyser plain(spec, {spec.all()[0]}, nobody);
    game->show(plain);
    const auto is_off_scale = [](const Session* session) {
        return std::ranges::count(session->findings(), FindingId::position_scale, &Finding::id) > 0;
    };
    if (faults_in(plain).empty() && std::ranges::none_of(plain.sessions(), is_off_scale)) {
        return Result::invisible;
    }

    Meanings repaired;
    repaired.only_repaired = true;
    Analyser analyser(spec, {.dialect = spec.all()[0], .diagnose = true}, repaired);
    game->show(analyser);
    const std::vector<Finding> faults = faults_in(analyser);
    story = text_of(faults);
    if (faults.empty() || !kind_of(faults[0].id).is_cause()) {
        return Result::unnamed;
    }
    // Where several fields could be the wider one, the cause gives only the message and its size.
    if (std::smatch size; std::regex_search(
            faults[0].message, size, std::regex(R"(^In (\w+), the size is (\d+) byte.*cannot be read)"))) {
        const std::vector<Layout>& layouts = built->all()[0]->layouts;
        const auto layout = std::ranges::find(layouts, size.str(1), &Layout::name);
        return layout != layouts.end() && std::to_string(layout->size) == size.str(2) ? Result::sized
                                                                                      : Result::wrong;
    }
    for (const auto& [place, meaning] : repaired.all) {
        if (truth.all[place] != meaning) {
            story += fmt::format("read as {}\nmeant as {}", meaning, truth.all[place]);
            return Result::wrong;
        }
    }
    return repaired.all.empty() ? Result::wrong : Result::named;
}

} // namespace

TEST_CASE("most mistakes that an edit can undo are named, and at most one in twenty wrongly")
{
    constexpr std::size_t visible_in_each = 12;
    Words paths;
    for (const char* name : {"tcp", "hybrid", "udp"}) {
        paths.push_back(source_path(fmt::format("protocol/dialects/{}.toml", name)));
    }
    std::ranges::transform(student_designs, std::back_inserter(paths), design_path);

    std::map<Result, std::size_t> results;
    std::string misses;
    for (std::size_t design = 0; design < paths.size(); ++design) {
        const std::string text = read_file(paths[design]);
        const Catalogue spec(parse_dialect(text, paths[design]));
        std::set<std::string> tried{text};
        for (std::uint64_t seed = 1, visible = 0; visible < visible_in_each && seed <= 8 * visible_in_each;
             ++seed) {

            Planter planter(chosen_seed() * 100'000 + design * 1000 + seed);
            const std::string edited = planter.plant(text);
            const std::vector<std::string_view> halves = split(planter.planted, '\n');
            if (!tried.insert(edited).second ||
                (halves.size() == 3 && halves[1] == std::string(halves[2]) + " became")) {
                continue;
            }
            std::string story;
            const Result result = try_out(spec, edited, seed, story);
            ++results[result];
            visible += result >= Result::unnamed ? 1 : 0;
            story = fmt::format("{}, seed {}:{}\n{}\n", spec.all()[0]->name, seed, planter.planted, story);
            misses += result == Result::wrong ? story : "";
        }
    }
    const std::size_t named = results[Result::named] + results[Result::sized];
    const std::size_t visible = named + results[Result::unnamed] + results[Result::wrong];
    INFO(misses);
    WARN(fmt::format("{} of {} visible mistakes were named, {} of them by size alone; {} were invisible",
                     named, visible, results[Result::sized], results[Result::invisible]));
    CHECK(visible >= 100);
    // The rest show in too few messages for one edit to win, and are reported without a cause.
    CHECK(10 * named >= 6 * visible);
    CHECK(20 * results[Result::wrong] <= named);
}
