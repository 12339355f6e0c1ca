// Rebuilds both mazes, and checks what is eaten from them.
#pragma once

#include "protocol/checks/pacman/tracked_game.hpp"
#include "protocol/games/pacman/maze_messages.hpp"

#include <bitset>

namespace pacshark::pacman {

class MazeCheck {
public:
    explicit MazeCheck(TrackedGame& game) : m_game(game) {}

    void on_maze(const Arrival& arrival, const Event& event);
    void on_square(const Arrival& arrival, const Event& event);

    /// Returns what was wrong with it, if anything. Unless `is_sure_of_owner`, it may have been in the other
    /// maze.
    std::optional<std::string> on_eat(Side eater, Side owner, Cell cell, bool pill, bool says_kind,
                                      bool is_sure_of_owner);
    void set_square(Side owner, Cell cell, Square square);

    /// The maze may be replaced without our seeing it, so it proves nothing until it is sent again.
    void distrust(Side owner);

    /// What has come of a maze in parts is not the start of the next.
    void forget_parts(Side owner) { m_records[owner].collector.restart(); }

    /// Square::unknown unless the square can be relied on just now.
    Square trusted(Side owner, Cell cell) const;
    bool was_reported(Side owner, Cell cell) const;
    bool was_reported_by(Side reporter, Side owner, Cell cell) const
    {
        return m_records[owner].eaten[reporter][index_of(cell)];
    }
    /// It can be relied on to have held food, and nobody has reported eating that.
    bool is_uneaten(Side owner, Cell cell) const
    {
        return is_edible(trusted(owner, cell)) && !was_reported(owner, cell);
    }
    Time stocked_at(Side owner) const { return m_records[owner].stocked_at; }

    /// How many of the first maze's squares are still to come, in a dialect that sends them singly. None if
    /// they could all have been sent since the latest, in an outage of the capture.
    std::size_t squares_owed(Side owner) const;

    void note_silence(Duration silence)
    {
        for (Record& record : m_records) {
            record.silence = std::max(record.silence, silence);
        }
    }
    GameCheck::MazeProgress progress(Side owner) const;
    std::size_t fingerprint(Side owner) const { return m_records[owner].fingerprint; }
    GameCheck::ResumeMatch resume_match(Side owner, const Maze& read) const;

private:
    struct Record {
        std::bitset<square_count> trusted;
        Maze stocked;                              ///< as it was last filled
        PerSide<std::bitset<square_count>> eaten;  ///< reported since then, by who reported it
        std::bitset<square_count> eaten_unchecked; ///< reported while the square could not be relied on
        MazeCollector collector;
        ByteBuffer last_message;
        Moment replaced;
        Time stocked_at{};
        unsigned meals_not_shown = 0; ///< since that message changed
        Moment first_not_shown;
        Cell square_not_shown;
        std::size_t first_squares = 0;
        Time first_square{}, latest_square{};
        Duration silence{}; ///< the longest in the capture since the latest square
        std::size_t fingerprint = 0;
        bool is_by_columns = false; ///< though its description cannot say so
        std::bitset<rows> rows_named;
        std::bitset<columns> columns_named;
        Tests places;
    };

    void set_maze(Side owner, const Maze& maze);
    void restock(Side owner);
    void check_repeat(const Arrival& arrival, const Event& event);
    void check_maze(const Arrival& arrival, const Event& event);
    void check_places(const Arrival& arrival, Cell cell);

    TrackedGame& m_game;
    PerSide<Record> m_records;
};

} // namespace pacshark::pacman
