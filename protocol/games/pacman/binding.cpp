#include "protocol/games/pacman/binding.hpp"

#include <algorithm>
#include <cmath>

namespace pacshark::pacman {

namespace {

// In the order of Role.
constexpr std::array<std::string_view, 17> role_names{
    "",       "password", "start",   "maze",      "square",           "mode",
    "pacman", "ghost",    "event",   "eat",       "status",           "arrived",
    "left",   "died",     "go_home", "life_lost", "visitor_ate_ghost"};

Role role_of(const Layout& layout)
{
    const auto found = std::find(role_names.begin(), role_names.end(), layout.role);
    return found == role_names.end() ? Role::none : static_cast<Role>(found - role_names.begin());
}

Slot scalar(const Layout& layout, std::string_view name)
{
    const std::optional<std::size_t> index = layout.find(name);
    return index && layout.fields[*index].is_scalar() ? Slot(layout, name) : Slot();
}

} // namespace

Slot::Slot(const Layout& layout, std::string_view name) : m_index(layout.find(name).value_or(absent)) {}

std::string_view Slot::label(const Message& message) const
{
    return *this ? value(message).field->label_of(raw(message)) : "";
}

Binding::Binding(const Layout& of)
    : layout(&of), role(role_of(of)), x(scalar(of, role == Role::square ? "column" : "x")),
      y(scalar(of, role == Role::square ? "row" : "y")), ghost(scalar(of, "ghost")), away(scalar(of, "away")),
      lives(scalar(of, "lives")), score(scalar(of, "score")), password(of, "password"), maze(of, "maze"),
      object(scalar(of, "object")), foreign(scalar(of, "foreign")), alive(scalar(of, "alive")),
      died(scalar(of, "died")), go_home(scalar(of, "go_home")), food(scalar(of, "food")),
      eaten(scalar(of, "eaten")), power_pill(scalar(of, "power_pill")),
      ghost_eaten(scalar(of, "ghost_eaten")), foreign_ghost_eaten(scalar(of, "foreign_ghost_eaten")),
      direction(of, of.find("heading") ? "heading" : "direction",
                of.find("heading") ? heading_names : direction_names),
      mode(of, "mode", mode_names), ghost_mode(of, "ghost_mode", ghost_mode_names)
{
    in_pixels = x && of.fields[*x.index()].unit != "squares";
    const auto field = [&](const Slot& slot) -> const Field& { return of.fields[*slot.index()]; };
    const bool placed =
        role == Role::square || role == Role::pacman || role == Role::ghost || role == Role::eat;
    const bool readable_maze = maze && field(maze).is_number() && field(maze).extent == Extent::fixed &&
                               field(maze).count == square_count;
    if ((placed && !(x && y)) || (role == Role::maze && !readable_maze) || (role == Role::mode && !mode) ||
        (role == Role::password && !(password && field(password).kind == FieldKind::text))) {
        role = Role::none;
    }
}

std::int16_t Binding::rounded(const Value& value)
{
    const double real = value.real();
    return std::isnan(real)
               ? farthest
               : static_cast<std::int16_t>(std::lround(std::clamp<double>(real, -farthest, farthest)));
}

} // namespace pacshark::pacman
