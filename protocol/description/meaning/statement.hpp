// What a description says about a game of Pacman, compiled into tables. games/pacman/ reads messages as
// events by them, and writes events as messages.
#pragma once

#include "protocol/description/list_format.hpp"
#include "protocol/description/meaning/facts.hpp"

#include <bitset>

namespace pacshark {
struct Field;
}

namespace pacshark::pacman {

/// Where a value is in a message.
struct FieldPath {
    static constexpr std::uint16_t none = 0xffff;

    const Field* leaf = nullptr; ///< the member if there is one, and otherwise the field
    std::uint16_t field = 0;
    std::uint16_t member = none;
    std::uint16_t element = none; ///< of an array; with none, each in turn
    bool in_array = false;

    bool repeats() const { return in_array && element == none; }
    bool operator==(const FieldPath&) const = default;
};

/// A field as a measure: the game's value is (number - origin) * factor.
struct Measure {
    FieldPath path;
    double factor = 1;
};

struct Code {
    std::uint64_t raw;
    int value;
    bool sent = true;
};

/// Where one of a fact's values comes from.
struct Source {
    /// Nearly every value that is read is one plain field's, as a whole number or as the code of a word.
    enum class Form : std::uint8_t { other, number, word };

    Slot slot;
    Form form = Form::other;
    std::optional<std::int64_t> constant;
    Measure measure;
    std::optional<Measure> fine;  ///< added to `measure`, for a coordinate made of two fields
    std::vector<Code> codes;      ///< of a slot with words, by rising raw value
    std::optional<int> otherwise; ///< the value of every other number
    bool inverted = false;
    std::uint8_t whole_factor = 0; ///< the factor, if the field is a plain whole number and so is this

    const FieldPath& path() const { return measure.path; }

    /// Whether its code is `codes[raw]`, as it is where they count from 0.
    bool is_in_place(std::uint64_t raw) const { return raw < codes.size() && codes[raw].raw == raw; }
    std::optional<int> value_of(std::uint64_t raw) const
    {
        return is_in_place(raw) ? codes[raw].value : search(raw);
    }
    std::optional<int> search(std::uint64_t raw) const;
    /// The code of just this value, if it is ever sent.
    std::optional<std::uint64_t> code_of(std::int64_t value) const;
    /// That, or the code of a stand-in.
    std::optional<std::uint64_t> nearest_code(std::int64_t value) const;
};

struct Test {
    FieldPath path;
    std::uint64_t raw = 0;
    bool equal = false;

    bool holds(std::uint64_t value) const { return (value == raw) == equal; }
};

/// One entry of a message's `says`.
struct Statement {
    Fact fact;
    bool is_event = false;
    bool unless = false;                ///< it is said when the tests do not all hold
    bool if_changed = false;            ///< and only when its values differ from the previous message's
    std::optional<std::uint16_t> array; ///< it is said once for each element of this field
    std::vector<Source> sources;
    std::vector<Test> tests;
    unsigned line = 0;

    const Source* source(Slot slot) const;
    /// Whether it can give the slot just this value.
    bool can_say(Slot slot, std::int64_t value) const;
    /// Whether a value with no meaning in this slot means that nothing is said.
    bool rests_on(Slot slot) const { return slot == Slot::ghost || (is_event && slot == Slot::pill); }
    /// A ghost that is named by neither a field nor an array is the next of the four.
    bool takes_turns() const { return fact == Fact::ghost && !array && source(Slot::ghost) == nullptr; }
};

/// All that one kind of message says.
struct MessageMeaning {
    std::vector<Statement> statements; ///< in the order of Fact
    std::uint32_t facts = 0;           ///< a bit for each
    /// Values with which no event is said.
    std::vector<std::pair<FieldPath, std::uint64_t>> silence;
    bool always_event = false; ///< there are none such, so it cannot be sent for its states alone

    bool has(Fact fact) const { return (facts >> static_cast<unsigned>(fact) & 1) != 0; }
    const Statement* find(Fact fact) const;
};

struct MazeFormat {
    MazeShape shape;
    bool by_columns = false;
    int parts = 1;                   ///< messages that share one maze
    std::vector<std::string> glyphs; ///< of a maze sent as text; a square's code is its place here
    ListFormat rows{.between = "\n"};
};

/// Who tells the other what a visiting Pacman eats.
enum class Reporter : std::uint8_t { owner, visitor, nobody };

/// A second way to understand a spec, which is as valid as ours if both peers share it.
enum class Reading : std::uint8_t { visitor_reports_eating, tunnel_of_arrival };
inline constexpr std::array<std::string_view, 2> reading_names{"visitor-reports-eating", "tunnel-of-arrival"};

/// Something in a description that is valid, but cannot be used.
struct Problem {
    unsigned line;
    std::string text;             ///< what is wrong; how to fix it
    const Field* field = nullptr; ///< whose labels it is about
};

/// What a whole dialect can say, and the choices that it has made.
struct Meaning {
    MazeFormat maze;
    int lives = usual_lives;
    Reporter food_reporter = Reporter::owner;
    Reporter ghost_reporter = Reporter::nobody;
    bool start_each_level = false;
    bool both_say_game_over = false;
    bool closes_on_wrong_password = false;
    std::optional<std::string> usual_password; ///< what our peers use unless they are given another

    std::bitset<reading_names.size()> other_readings;
    std::bitset<reading_names.size()> open_readings; ///< neither allowed nor ruled out
    std::bitset<fact_count> facts;
    std::bitset<mode_names.size()> modes;
    std::bitset<ghost_mode_names.size()> ghost_modes;
    bool says_away = false;
    bool says_home = false;
    bool has_doors = false;              ///< its mazes tell the ghosts' door from a wall
    bool has_usual_mode_numbers = false; ///< 0 to 5, in the order of Mode
    std::vector<Problem> problems;
    unsigned line = 1; ///< of the key `game`

    bool allows(Reading reading) const { return other_readings[static_cast<std::size_t>(reading)]; }
    bool leaves_open(Reading reading) const { return open_readings[static_cast<std::size_t>(reading)]; }
    bool says(Fact fact) const { return facts[static_cast<std::size_t>(fact)]; }
    bool says(Mode mode) const { return mode != Mode::unknown && modes[static_cast<std::size_t>(mode)]; }
    bool says(GhostMode mode) const
    {
        return mode != GhostMode::unknown && ghost_modes[static_cast<std::size_t>(mode)];
    }
    bool says_maze() const { return says(Fact::maze) || says(Fact::square); }
    bool says_trips() const { return says_away && says_home; }
    bool says_deaths() const { return says(Fact::died) || says(Fact::alive); }
    /// The fact that stands for one life lost, where no count is sent.
    std::optional<Fact> life_counter() const;
};

} // namespace pacshark::pacman
