#include "protocol/spec/messages/roles.hpp"

#include "protocol/base/text.hpp"

#include <algorithm>

namespace pacshark::spec {

namespace {

using pacman::Fact;
using pacman::Slot;

/// A name fits if it has a word of each list. The first row that fits wins.
template <class T>
struct Naming {
    T value;
    std::array<std::string_view, 3> words;

    bool fits(const std::vector<std::string>& parts) const
    {
        return std::ranges::all_of(
            words, [&](std::string_view list) { return list.empty() || has_part(parts, list); });
    }
};

template <class T, std::size_t size>
std::optional<T> first_that_fits(const std::array<Naming<T>, size>& table,
                                 const std::vector<std::string>& parts)
{
    const auto found = std::ranges::find_if(table, [&](const Naming<T>& row) { return row.fits(parts); });
    return found != table.end() ? std::optional(found->value) : std::nullopt;
}

constexpr std::string_view ghost_words = "ghost*|spook|enemy|chaser|baddie|monster|spectre";
constexpr std::string_view eating_words = "ate|eat*|caught|killed|kill";
constexpr std::string_view visitor_words = "foreign|foreg*|forig*|visitor*";

constexpr auto field_names = std::to_array<Naming<Role>>({
    {Role::x, {"x|xcoord*|xpos*|posx|col|column"}},
    {Role::y, {"y|ycoord*|ypos*|posy|row"}},
    {Role::acked_type, {"acked|ack|acknowledged|received", "type"}},
    {Role::acked_seq, {"acked|acknowledged"}},
    {Role::seq, {"seq*|squence|counter|tick|sn"}},
    {Role::acked_type, {"stype"}},
    {Role::length, {"length|len|size"}},
    {Role::accepted, {"accept*|apply|ok|success|correct"}},
    {Role::password, {"password|pass|passcode|pin|secret|pwd|word"}},
    {Role::foreign_ghost_eaten, {ghost_words, eating_words, visitor_words}},
    {Role::ghost_eaten, {ghost_words, eating_words}},
    {Role::go_home, {"go|gone|went", "home"}},
    {Role::lives, {"lives|life"}},
    {Role::score, {"score*|points"}},
    {Role::direction, {"dir|direction*|drn|heading|facing"}},
    {Role::speed, {"speed*|spd|velocity|moving"}},
    {Role::alive, {"alive|dead|died|dying"}},
    {Role::food, {"pill|powerpill|power|big|ety"}},
    {Role::away, {visitor_words, "status|state"}},
    {Role::mode, {"mode|modes|state|status|stat|phase|behaviour|scared|frightened|edible"}},
    {Role::away, {"away|foreign|foreg*|visiting|abroad|remote|local|screen|location|loc|home|guest"}},
    {Role::food, {"food|eaten|eats|eating|consumed|item|thing"}},
    {Role::arrived, {"arrived"}},
    {Role::left, {"left"}},
    {Role::delay, {"delay|countdown|ta"}},
    {Role::time, {"time|timestamp"}},
    {Role::ghost, {ghost_words}},
    {Role::maze, {"maze|squares|sqr|cells|tiles|blocks|grid|board|map|wall|walls"}},
    {Role::square, {"square|cell|tile|obj|object|symbol|block|blk"}},
});

constexpr auto message_names = std::to_array<Naming<Fact>>({
    {Fact::visitor_ate_ghost, {ghost_words, eating_words, visitor_words}},
    {Fact::ate_ghost, {ghost_words, eating_words}},
    {Fact::go_home, {"home|evict"}},
    {Fact::arrived, {"arrive*|enter*"}},
    {Fact::life_lost, {"life|lives", "lost|lose|loss"}},
    {Fact::left, {"left|leave*|return*", "pacman|pac|foreign|visitor|maze"}},
    {Fact::died, {"died|die|dies|death|dead|caught|killed"}},
    {Fact::eat, {"eat*|ate|food|pellet*|munch|cleared|dot|snack|bite|item|consume*"}},
    {Fact::ghost, {ghost_words}},
    {Fact::maze, {"maze|map|board|grid|layout|world"}},
    {Fact::start, {"sync*|start|begin|go"}},
    {Fact::lives, {"lives|life"}},
    {Fact::pacman, {"pacman|pac|player*|move*|position|pos|me|runner"}},
});

/// Beyond the words that a description knows.
constexpr auto square_words = std::to_array<Naming<std::string_view>>({
    {"power pill", {"power*|pill*|energi*"}},
    {"wall", {"wall*|corner|block|brick"}},
    {"empty", {"corridor|blank|gap*|floor"}},
});
constexpr std::string_view home_words = "local|home|own|mine|sender|my";
constexpr std::string_view away_words =
    "away|remote|foreign|foreg*|other|opponent*|receiver|visit*|your*|abroad";
constexpr auto place_words = std::to_array<Naming<std::string_view>>({
    {"at home", {"no|not"}},
    {"left tunnel", {"left", "tunnel|side"}},
    {"right tunnel", {"right", "tunnel|side"}},
    {"at home", {home_words}},
    {"away", {away_words}},
});
constexpr auto ghost_mode_words = std::to_array<Naming<std::string_view>>({
    {"frighten trapped", {"trapped"}},
    {"frighten", {"blue|edible|flee*|flashing|vulnerable"}},
    {"chase", {"hunt*|chasing"}},
    {"scatter", {"roam*|wander*"}},
});
constexpr auto mode_words = std::to_array<Naming<std::string_view>>({
    {"GAME_OVER", {"over"}},
    {"NEXT_LEVEL_WAIT", {"level"}},
    {"READY_TO_RESTART", {"restart"}},
    {"STARTUP", {"waiting|starting"}},
});

/// A square that is shown as the original game draws it: " . " or "---".
std::optional<std::string_view> glyph_word(std::string_view words)
{
    const std::size_t open = words.find_first_of("\"'");
    if (open != 0 || words.size() < 3 || words.back() != words[0]) {
        return std::nullopt;
    }
    const std::string_view glyph = trimmed(words.substr(1, words.size() - 2));
    return glyph.empty()                  ? "empty"
           : glyph == "."                 ? "food"
           : glyph == "*"                 ? "power pill"
           : glyph == "A" || glyph == "B" ? glyph
           : glyph[0] == '#'              ? "inaccessible"
                                          : "wall";
}

} // namespace

std::string_view name_of(Role role)
{
    constexpr std::array<std::string_view, 27> names{"",
                                                     "x",
                                                     "y",
                                                     "acked_seq",
                                                     "seq",
                                                     "acked_type",
                                                     "length",
                                                     "accepted",
                                                     "password",
                                                     "foreign_ghost_eaten",
                                                     "ghost_eaten",
                                                     "go_home",
                                                     "arrived",
                                                     "left",
                                                     "lives",
                                                     "score",
                                                     "direction",
                                                     "speed",
                                                     "alive",
                                                     "food",
                                                     "away",
                                                     "delay",
                                                     "time",
                                                     "maze",
                                                     "square",
                                                     "mode",
                                                     "ghost"};
    return names[static_cast<std::size_t>(role)];
}

Role role_named(const std::vector<std::string>& parts)
{
    return first_that_fits(field_names, parts).value_or(Role::none);
}

Role role_of(const SpecField& field)
{
    const Role own = role_named(name_parts(field.name));
    const Role role = own != Role::none ? own : role_named(name_parts(field.alias));
    // Flags may be called W, X, Y and Z.
    return field.is_filler() || ((role == Role::x || role == Role::y) && field.bits == 1) ? Role::none : role;
}

bool is_acknowledgement(const SpecMessage& message)
{
    return has_part(name_parts(message.name), "ack|acknowledg*|confirm*|receipt|check");
}

std::optional<Fact> topic_of(const SpecMessage& message)
{
    return first_that_fits(message_names, name_parts(message.name));
}

std::optional<int> value_named(Slot slot, std::string_view words)
{
    std::vector<std::string> parts = name_parts(words);
    std::erase_if(parts, [](const std::string& part) { return part[0] <= '9'; });
    // In "AWAY from the LOCAL maze", the first word counts.
    if (const auto away =
            std::ranges::find_if(parts, [](const std::string& part) { return is_one_of(part, away_words); });
        slot == Slot::place) {
        parts.erase(std::remove_if(away, parts.end(),
                                   [](const std::string& part) { return is_one_of(part, home_words); }),
                    parts.end());
    }
    const auto glyph = slot == Slot::square ? glyph_word(words) : std::nullopt;
    for (std::size_t length = 3; length > 0 && !glyph; --length) {
        const auto synonym =
            length > 1             ? std::nullopt
            : slot == Slot::square ? first_that_fits(square_words, parts)
            : slot == Slot::place  ? first_that_fits(place_words, parts)
            : slot == Slot::mode
                ? first_that_fits(mode_words,
                                  std::vector(parts.begin(),
                                              parts.begin() + std::min<std::ptrdiff_t>(std::ssize(parts), 2)))
            : slot == Slot::ghost_mode ? first_that_fits(ghost_mode_words, parts)
                                       : std::nullopt;
        if (synonym) {
            return pacman::value_of_word(slot, *synonym);
        }
        for (std::size_t at = 0; at + length <= parts.size() && (slot != Slot::mode || at < 2); ++at) {
            std::string run = parts[at];
            std::for_each(parts.begin() + static_cast<std::ptrdiff_t>(at) + 1,
                          parts.begin() + static_cast<std::ptrdiff_t>(at + length),
                          [&](const std::string& part) { run += ' ' + part; });
            // One letter is a name only when it stands alone.
            if (const auto value =
                    run.size() > 1 || parts.size() == 1 ? pacman::value_of_word(slot, run) : std::nullopt) {
                return value;
            }
        }
    }
    return glyph ? pacman::value_of_word(slot, *glyph) : std::nullopt;
}

} // namespace pacshark::spec
