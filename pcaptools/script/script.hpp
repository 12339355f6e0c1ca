// A script, checked against its dialect and ready to run. docs/inject.md gives the language.
#pragma once

#include "protocol/description/catalogue.hpp"
#include "protocol/games/pacman/event.hpp"
#include "protocol/games/pacman/maze.hpp"

#include <map>
#include <variant>

namespace pacshark::script {

inline constexpr std::size_t max_script_bytes = 128 * 1024 * 1024;
inline constexpr std::size_t max_line_bytes = 1024 * 1024;
inline constexpr std::size_t max_lines = 2'000'000;
inline constexpr std::size_t max_depth = 16;
inline constexpr std::size_t max_write_bytes = 256 * 1024;
inline constexpr std::uint64_t max_steps_run = 100'000'000;
inline constexpr Duration max_duration = std::chrono::hours(24);
inline constexpr Duration default_timeout = std::chrono::seconds(2);

/// What stands to the right of a field's name.
struct Operand {
    enum class Kind : std::uint8_t {
        literal,
        reference, ///< a repeat's counter, or a field of a message named with `as`
        now,
        last, ///< the previous sequence number
    };

    Kind kind = Kind::literal;
    std::string text;        ///< the literal, or the reference without its $
    std::int64_t offset = 0; ///< nanoseconds after `now`
};

enum class Comparison : std::uint8_t { equal, unequal, less, at_most, greater, at_least };

struct Term {
    std::string field;
    Comparison comparison = Comparison::equal;
    Operand operand;
    std::optional<pacman::Slot> slot; ///< it names a value of a fact, in the game's terms, and no field
};

struct Step;
using Steps = std::vector<Step>;

struct Send {
    const Layout* layout = nullptr; ///< null for raw bytes
    Transport transport = Transport::tcp;
    bool ready = false;    ///< `bytes` holds the message; otherwise it is made from `terms` each time
    bool reliable = false; ///< sent again until it is acknowledged
    std::optional<pacman::Fact> fact; ///< that the message is sent to say
    ByteBuffer bytes;
    std::vector<Term> terms;
    std::string name;
};

struct SendMaze {
    std::shared_ptr<const pacman::Maze> maze;
};

struct Wait {
    Duration duration;
};

struct Expect {
    enum class Subject : std::uint8_t { message, maze, fault, close };
    enum class Form : std::uint8_t {
        some,  ///< `least` of them come in time
        next,  ///< nothing else comes first
        none,  ///< there is none, waiting or to come
        count, ///< from `least` to `most` come in the time
    };

    Subject subject = Subject::message;
    Form form = Form::some;
    std::uint32_t least = 1;
    std::uint32_t most = 1;
    Duration time = default_timeout;
    std::vector<const Layout*> layouts;
    std::vector<pacman::Fact> facts; ///< the message must say one of these, if there are any
    std::vector<Term> terms;
    std::string name;
};

struct Repeat {
    std::uint64_t count = 0;
    Duration period{};
    std::string counter;
    Steps body;
};

/// The body's bytes as one write, or cut into writes of `piece` bytes.
struct Join {
    std::size_t piece = 0;
    Duration gap{};
    Transport transport = Transport::tcp;
    Steps body;
};

struct Acknowledge {
    bool on;
    const Layout* layout; ///< null for all
};

enum class Control : std::uint8_t { close, reset, reconnect, forget };

struct Step {
    std::uint32_t line;
    Side side;
    std::variant<Send, SendMaze, Wait, Expect, Repeat, Join, Acknowledge, Control> action;
};

struct Script {
    std::string path;
    const Dialect* dialect = nullptr;
    Steps steps;
    PerSide<bool> speaks{};
    std::optional<std::uint32_t> line_needing_peer; ///< the first to use a field of an expected message
};

struct ParseOptions {
    const Dialect* dialect = nullptr;             ///< overrides the script's
    Side side = Side::client;                     ///< until a `side` line
    std::map<std::string, std::string> variables; ///< these override `set` lines
};

/// Takes normalised text. Throws Error as "path:line: what is wrong; the valid choices".
Script parse_script(std::string_view text, const std::string& path, const Catalogue& catalogue,
                    const ParseOptions& options = {});

} // namespace pacshark::script
