// Mistakes in what a peer says about its game.
#include "reference-game/faults/traits.hpp"
#include "reference-game/pacman/geometry.hpp"

namespace pacshark::game {

namespace {

/// Whether this is a position of Pacman's from that stretch of the first game, in seconds.
bool is_position_during(const Tampering& t, double from, double until)
{
    const double seconds =
        is_position(t) ? static_cast<double>(t.count) / pacman::rate_of(*t.message->layout) : -1;
    return seconds >= from && seconds < until;
}

void move_to(Tampering& t, Fact fact, Cell cell)
{
    t.say_instead(Event(*t.said(fact)).place(centre_of(cell)));
}

Cell start_of(const Tampering& t)
{
    return t.dialect.meaning.maze.shape.start;
}

bool numbers_modes_as_usual(const Dialect& dialect)
{
    const Field* field = field_of(dialect, Fact::mode, Slot::mode);
    return dialect.meaning.has_usual_mode_numbers && field != nullptr && field->bits >= 3 &&
           dialect.meaning.modes.all() && (says<Fact::lives>(dialect) || says<Fact::life_lost>(dialect));
}

void mode_numbering(Tampering& t)
{
    if (const Event* mode = t.said(Fact::mode);
        mode != nullptr && mode->get(Slot::mode, Mode::startup) >= Mode::game_over) {
        t.replace(MessageBuilder(*t.message).set(*mode->field_of(Slot::mode), mode->get(Slot::mode) + 1));
    }
}

bool eats_in_pixels(const Dialect& dialect)
{
    const pacman::Source* x = source_of(dialect, Fact::eat, Slot::x);
    return x != nullptr && x->measure.factor == 1 && x->path().leaf->origin == 0 && !x->fine;
}

void grid_coordinates(Tampering& t)
{
    if (const Event* eat = t.said(Fact::eat)) {
        t.say_instead(Event(*eat).set(Slot::x, eat->at().cell().column).set(Slot::y, eat->at().cell().row));
    }
}

bool has_life_bit(const Dialect& dialect)
{
    return field_of(dialect, Fact::alive, Slot::alive) != nullptr &&
           layout_saying(dialect, Fact::alive)->says(Fact::away);
}

void alive_bit(Tampering& t)
{
    if (const Event* alive = t.said(Fact::alive)) {
        t.say_instead(Event(*alive).set(Slot::alive, !alive->get<bool>(Slot::alive)));
    }
}

bool says_every_mode(const Dialect& dialect)
{
    return dialect.meaning.modes.all() && field_of(dialect, Fact::mode, Slot::mode) != nullptr;
}

void mode_transition(Tampering& t)
{
    if (const Event* mode = t.said(Fact::mode);
        mode != nullptr && mode->get<Mode>(Slot::mode) == Mode::frighten && t.notes["frights"]++ == 0) {
        t.say_instead(Event(*mode).set(Slot::mode, Mode::startup));
    }
}

bool shows_pacman_in_maze(const Dialect& dialect)
{
    return says<Fact::pacman>(dialect) && dialect.meaning.says_maze();
}

void in_wall(Tampering& t)
{
    if (is_position_during(t, 0.05, 0.3)) {
        move_to(t, Fact::pacman, neighbour(start_of(t), Direction::down));
    }
}

void teleport(Tampering& t)
{
    // Across the ghosts' house.
    if (is_position_during(t, 0.5, 1)) {
        move_to(t, Fact::pacman, neighbour(start_of(t), Direction::up, 6));
    }
}

bool says_where_it_eats(const Dialect& dialect)
{
    return dialect.meaning.says_maze() && source_of(dialect, Fact::eat, Slot::x) != nullptr;
}

void eat_empty(Tampering& t)
{
    const Event* eat = t.said(Fact::eat);
    if (eat != nullptr && !eat->get<bool>(Slot::pill) && !eat->is_away() && t.notes["meals"]++ % 5 == 4) {
        move_to(t, Fact::eat, start_of(t));
    }
}

void score_decrease(Tampering& t)
{
    constexpr std::uint64_t turning_point = 50;
    const Event* event = t.said(Fact::score);
    if (event == nullptr) {
        return;
    }
    const auto score = event->get<std::uint64_t>(Slot::score);
    std::uint64_t& peak = t.notes["peak"];
    std::uint64_t& loss = t.notes["loss"];
    loss = loss == 0 && peak >= turning_point && score > peak ? score - peak / 2 : loss;
    peak = loss == 0 ? score : peak;
    t.say_instead(Event(*event).set(Slot::score, score >= loss ? score - loss : score));
}

bool counts_lives(const Dialect& dialect)
{
    return dialect.meaning.says(Fact::lives) && dialect.meaning.says(Mode::game_over) &&
           dialect.meaning.lives > 2;
}

void lives(Tampering& t)
{
    const int all = t.dialect.meaning.lives;
    if (const Event* count = t.said(Fact::lives); count != nullptr && count->get(Slot::lives) == all - 2) {
        t.say_instead(Event(*count).set(Slot::lives, all));
    }
}

bool says_how_it_left(const Dialect& dialect)
{
    const pacman::Source* place = source_of(dialect, Fact::away, Slot::place);
    return place != nullptr && says<Fact::pacman>(dialect) &&
           (layout_saying(dialect, Fact::away)->says(Fact::pacman) ||
            place->code_of(static_cast<int>(Place::right)));
}

void tunnel(Tampering& t)
{
    if (!is_position_during(t, 0.5, 1)) {
        return;
    }
    if (const Event* away = t.said(Fact::away)) {
        return t.say_instead(Event(*away).set(Slot::place, Place::away));
    }
    if (t.notes["trips"]++ == 0) {
        for (const Place place : {Place::left, Place::home}) {
            t.send(t.message_for(Event(Fact::away).set(Slot::place, place)));
        }
    }
}

// clang-format off
constexpr Fault player_table[] = {
    {.name = "mode_numbering", .needs = numbers_modes_as_usual, .finding = "cause_mode_numbering",
     .mistake = "Numbers the modes as the original game does", .send = mode_numbering, .understood = true},
    {.name = "grid_coordinates", .needs = eats_in_pixels, .finding = "cause_grid_coordinates",
     .mistake = "Reports eating in squares instead of pixels",
     .send = grid_coordinates, .understood = true},
    {.name = "alive_bit", .needs = has_life_bit, .finding = "cause_alive_bit",
     .mistake = "Inverts the alive or died bit", .send = alive_bit, .understood = true},
    {.name = "mode_transition", .needs = says_every_mode, .finding = "mode_transition",
     .mistake = "Announces STARTUP in place of FRIGHTEN", .send = mode_transition, .understood = true},
    {.name = "in_wall", .needs = shows_pacman_in_maze, .finding = "in_wall",
     .mistake = "Steps into the wall below the start", .send = in_wall},
    {.name = "teleport", .needs = says<Fact::pacman>, .finding = "teleport",
     .mistake = "Jumps across the ghosts' house", .send = teleport},
    {.name = "eat_empty", .needs = says_where_it_eats, .finding = "eat_empty",
     .mistake = "Eats food from an empty square", .send = eat_empty, .understood = true},
    {.name = "score_decrease", .needs = says<Fact::score>, .finding = "score_decrease",
     .mistake = "Loses half of its score", .send = score_decrease},
    {.name = "lives", .needs = counts_lives, .finding = "lives",
     .mistake = "Goes from 4 lives to 5", .send = lives},
    {.name = "tunnel", .needs = says_how_it_left, .finding = "tunnel",
     .mistake = "Says that it has left, far from any tunnel", .send = tunnel},
};
// clang-format on

} // namespace

std::span<const Fault> player_faults()
{
    return player_table;
}

} // namespace pacshark::game
