#include "protocol/description/meaning/facts.hpp"

#include "protocol/base/text.hpp"

#include <algorithm>

namespace pacshark::pacman {

namespace {

/// For each value in turn, its words with | between them. The first is the usual one.
std::vector<std::string_view> word_lists(Slot slot)
{
    switch (slot) {
    case Slot::direction: return {"up|north|N|U", "left|west|W|L", "right|east|E|R", "down|south|S|D"};
    case Slot::moving: return {"no|false|stopped|still", "yes|true|moving"};
    case Slot::ghost: return {"Blinky|red|0", "Pinky|pink|1", "Inky|cyan|blue|2", "Clyde|orange|3"};
    case Slot::ghost_mode:
        return {"scatter", "chase|normal", "frighten|frightened|scared", "frighten trapped|trapped",
                "eyes|eaten|dead"};
    case Slot::mode:
        return {"STARTUP|start",
                "CHASE|playing",
                "FRIGHTEN|frightened",
                "GAME_OVER|gameover",
                "NEXT_LEVEL_WAIT|next level",
                "READY_TO_RESTART|restart"};
    case Slot::place:
        return {"no|false|home|at home|local", "yes|true|away|foreign|abroad",
                "away by left tunnel|left tunnel|left", "away by right tunnel|right tunnel|right"};
    case Slot::tunnel: return {"", "", "left|A|tunnel A|left tunnel", "right|B|tunnel B|right tunnel"};
    case Slot::pill: return {"no|false|food|dot|pellet", "yes|true|power pill|pill|powerpill|power pellet"};
    case Slot::alive: return {"no|false|dead|died|dying", "yes|true|alive"};
    case Slot::accepted: return {"no|false|refused|rejected|wrong|fail", "yes|true|accepted|OK|success"};
    case Slot::marker: return {"middle|more", "last|end", "first|start"};
    case Slot::square:
        return {"top-left corner",
                "bottom-right corner",
                "horizontal wall",
                "top-right corner",
                "bottom-left corner",
                "vertical wall",
                "inaccessible|door",
                "empty|nothing|none|space|path",
                "food|dot|pellet",
                "power pill|pill|powerpill|power pellet",
                "tunnel A|left tunnel|A",
                "tunnel B|right tunnel|B",
                "",
                "wall",
                "tunnel",
                "/ corner",
                "\\ corner"};
    default: return {};
    }
}

bool is_among(std::string_view word, std::string_view list)
{
    return !word.empty() && std::ranges::any_of(split(list, '|'),
                                                [&](std::string_view each) { return same_name(each, word); });
}

template <class... Values>
std::vector<int> values(Values... each)
{
    return {static_cast<int>(each)...};
}

std::vector<int> square_stand_ins(Square square)
{
    using enum Square;
    switch (square) {
    case top_left:
    case bottom_right: return values(slash_corner, any_wall, horizontal, inaccessible);
    case top_right:
    case bottom_left: return values(backslash_corner, any_wall, horizontal, inaccessible);
    case horizontal:
    case vertical:
    case inaccessible: return values(any_wall, horizontal, vertical, inaccessible);
    case tunnel_a:
    case tunnel_b: return values(any_tunnel, empty);
    case pill: return values(food);
    default: return {};
    }
}

} // namespace

const FactSpec& spec_of(Fact fact)
{
    using enum FactKind;
    using S = Slot;
    constexpr bool required = true;
    // In the order of Fact.
    static const std::array<FactSpec, fact_count> specs{{
        {"password", handshake, {{"password", S::password, required}}},
        {"accept", handshake, {{"accepted", S::accepted}}},
        {"start", handshake, {{"time", S::time}, {"delay", S::delay}}},
        {"mode", state, {{"mode", S::mode, required}}},
        {"maze",
         handshake,
         {{"squares", S::square, required},
          {"width", S::width},
          {"height", S::height},
          {"part", S::part},
          {"run", S::run},
          {"marker", S::marker},
          {"pills", S::pills},
          {"tunnels", S::tunnels}}},
        {"square",
         handshake,
         {{"square", S::square, required},
          {"column", S::column, required},
          {"row", S::row, required},
          {"marker", S::marker}}},
        {"arrived", event, {{"tunnel", S::tunnel}}},
        {"left", event, {}},
        {"away", state, {{"away", S::place, required}}},
        {"alive", state, {{"alive", S::alive, required}}},
        {"died", event, {}},
        {"respawned", event, {}},
        {"go_home", event, {}},
        {"pacman",
         state,
         {{"x", S::x, required},
          {"y", S::y, required},
          {"direction", S::direction},
          {"moving", S::moving},
          {"speed", S::speed}}},
        {"ghost",
         state,
         {{"ghost", S::ghost},
          {"x", S::x, required},
          {"y", S::y, required},
          {"direction", S::direction},
          {"mode", S::ghost_mode},
          {"moving", S::moving},
          {"speed", S::speed}}},
        {"eat", event, {{"pill", S::pill}, {"x", S::x}, {"y", S::y}, {"away", S::place}}},
        {"ate_ghost", event, {{"ghost", S::ghost}, {"x", S::x}, {"y", S::y}, {"away", S::place}}},
        {"visitor_ate_ghost", event, {{"ghost", S::ghost}}},
        {"score", state, {{"score", S::score, required}}},
        {"lives", state, {{"lives", S::lives, required}}},
        {"their_lives", state, {{"their_lives", S::lives, required}}},
        {"life_lost", event, {}},
    }};
    return specs[static_cast<std::size_t>(fact)];
}

std::string_view name_of(Fact fact, Slot slot)
{
    const std::vector<SlotSpec>& slots = spec_of(fact).slots;
    const auto found = std::ranges::find(slots, slot, &SlotSpec::slot);
    return found != slots.end() ? found->name : "";
}

std::optional<Fact> find_fact(std::string_view name)
{
    for (std::size_t index = 0; index < fact_count; ++index) {
        if (same_name(name_of(static_cast<Fact>(index)), name)) {
            return static_cast<Fact>(index);
        }
    }
    return std::nullopt;
}

const SlotSpec* find_slot(Fact fact, std::string_view name)
{
    const std::vector<SlotSpec>& slots = spec_of(fact).slots;
    const auto found =
        std::ranges::find_if(slots, [&](const SlotSpec& slot) { return same_name(slot.name, name); });
    return found != slots.end() ? &*found : nullptr;
}

std::vector<std::string> fact_names()
{
    std::vector<std::string> names(fact_count);
    for (std::size_t index = 0; index < fact_count; ++index) {
        names[index] = name_of(static_cast<Fact>(index));
    }
    return names;
}

std::vector<std::string> slot_names(Fact fact)
{
    std::vector<std::string> names;
    for (const SlotSpec& slot : spec_of(fact).slots) {
        names.emplace_back(slot.name);
    }
    return names;
}

std::optional<int> value_of_word(Slot slot, std::string_view word)
{
    const std::vector<std::string_view> lists = word_lists(slot);
    const auto found =
        std::ranges::find_if(lists, [&](std::string_view list) { return is_among(word, list); });
    return found != lists.end() ? std::optional(static_cast<int>(found - lists.begin())) : std::nullopt;
}

std::string_view word_of_value(Slot slot, std::int64_t value)
{
    const std::vector<std::string_view> lists = word_lists(slot);
    return value >= 0 && value < std::ssize(lists) ? split(lists[value], '|').front() : "";
}

std::vector<std::string> words_of(Slot slot)
{
    std::vector<std::string> words;
    for (const std::string_view list : word_lists(slot)) {
        if (!list.empty()) {
            words.emplace_back(split(list, '|').front());
        }
    }
    return words;
}

bool means_nothing(std::string_view word)
{
    // DYING is a mode of the original game, which the specs count as play.
    return is_among(word, "none|nothing|unused|reserved|unknown|DYING");
}

std::vector<int> stand_ins(Slot slot, std::int64_t value)
{
    switch (slot) {
    case Slot::square: return square_stand_ins(static_cast<Square>(value));
    case Slot::ghost_mode:
        return value <= static_cast<int>(GhostMode::chase) ? values(GhostMode::chase, GhostMode::scatter)
                                                           : values(GhostMode::eyes, GhostMode::frighten);
    case Slot::mode: return value == static_cast<int>(Mode::frighten) ? values(Mode::chase) : values();
    case Slot::place:
        return value == static_cast<int>(Place::home) ? values() : values(Place::away, Place::left);
    case Slot::marker: return values(middle_part);
    default: return {};
    }
}

} // namespace pacshark::pacman
