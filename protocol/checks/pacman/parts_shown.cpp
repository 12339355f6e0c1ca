#include "protocol/checks/pacman/parts_shown.hpp"

namespace pacshark::pacman {

void PartsShown::note(const Change& change, const GameState& before)
{
    const auto note_if = [this](bool happened, Part part) { m_shown[part] = m_shown[part] || happened; };
    const Player& player = before.players[change.side];
    switch (change.kind) {
    case Change::Kind::pill_eaten: return note(pill);
    case Change::Kind::ghost_eaten: return note(ghost_eaten);
    case Change::Kind::away: return note_if(change.value != 0, tunnel);
    case Change::Kind::alive: return note_if(change.value == 0, death);
    case Change::Kind::lives:
        if (player.lives > static_cast<int>(change.value)) {
            note(death);
            note_if(change.value == 0, game_over);
        }
        return;
    case Change::Kind::mode: {
        const auto mode = static_cast<Mode>(change.value);
        note_if(mode == Mode::frighten, pill);
        note_if(mode == Mode::next_level_wait, new_level);
        note_if(mode == Mode::game_over, game_over);
        return note_if(player.mode == Mode::ready_to_restart && (mode == Mode::startup || is_play(mode)),
                       restart);
    }
    default: return;
    }
}

std::vector<GamePart> PartsShown::list(const Meaning& meaning) const
{
    const bool counts_lives = meaning.says(Fact::lives) || meaning.life_counter();
    const std::array<std::pair<std::string_view, bool>, part_count> possible{{
        {"handshake", meaning.says_maze() || meaning.says(Fact::start)},
        {"movement", meaning.says(Fact::pacman)},
        {"food", meaning.says(Fact::eat)},
        {"pill", meaning.says(Fact::eat) || meaning.says(Mode::frighten)},
        {"ghost_eaten", meaning.says(Fact::ate_ghost) || meaning.says(Fact::visitor_ate_ghost)},
        {"tunnel", meaning.says_trips()},
        {"death", meaning.says_deaths() || counts_lives},
        {"new_level", meaning.says(Mode::next_level_wait)},
        {"game_over", meaning.says(Mode::game_over) || counts_lives},
        {"restart", meaning.says(Mode::ready_to_restart)},
    }};
    std::vector<GamePart> parts;
    for (std::size_t part = 0; part < part_count; ++part) {
        if (possible[part].second || m_shown[part]) {
            parts.push_back({possible[part].first, m_shown[part]});
        }
    }
    return parts;
}

} // namespace pacshark::pacman
