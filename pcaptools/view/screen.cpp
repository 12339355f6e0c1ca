#include "pcaptools/view/screen.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/view/board.hpp"
#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::view {
namespace {

using namespace std::chrono_literals;

constexpr int least_width = 2 * (pacman::columns + 2);
constexpr int least_height = 16;
constexpr int lines_above_boards = 3;
constexpr int lines_below_boards = 5;
constexpr Duration remark_lasts = 2s;
constexpr Duration live_lag = 1s;
constexpr Pen dim{Colour::grey};
constexpr Pen bold{.bold = true};

constexpr std::array<std::pair<std::string_view, std::string_view>, 11> help_lines{{
    {"Space", "Play or pause"},
    {", and .", "One message back or forward (Up and Down too)"},
    {"Left, Right", "Five seconds back or forward"},
    {"PgUp, PgDn", "A minute back or forward"},
    {"Home, End", "The start or the end"},
    {"0 to 9", "Jump to 0%, 10%, ... 90% of the game"},
    {"- and +", "Half or twice the speed"},
    {"n, N", "The next or the previous finding"},
    {"e, E", "The next or the previous death, pill or tunnel trip"},
    {"g", "Go to a frame by its number"},
    {"q", "Quit"},
}};

Colour colour_of(Severity severity)
{
    return severity == Severity::error     ? Colour::red
           : severity == Severity::warning ? Colour::amber
                                           : Colour::grey;
}

std::string clock_text(Duration clock)
{
    const auto tenths = std::max<std::int64_t>(clock / 100ms, 0);
    return fmt::format("{}:{:02}.{}", tenths / 600, tenths / 10 % 60, tenths % 10);
}

void put_right(Canvas& canvas, int end, int y, std::string_view ascii, Pen pen = {})
{
    canvas.put(end - static_cast<int>(ascii.size()), y, ascii, pen);
}

void draw_title(Canvas& canvas, const Playback& playback)
{
    const Recording& recording = playback.recording();
    const int x = canvas.put(1, 0, recording.name, bold);
    const std::string session =
        recording.session_count > 1 ? fmt::format(", session {}", recording.session) : std::string();
    canvas.put(x + 2, 0, recording.dialect->name + session, dim);
    const bool is_live = recording.is_growing && playback.end() - playback.clock() < live_lag;
    const std::string_view state = playback.playing() ? (is_live ? "live" : "playing")
                                   : playback.at_end() && !recording.is_growing ? "ended"
                                                                                : "paused";
    put_right(canvas, canvas.width(), 0,
              fmt::format("  {} {}x  {} / {} ", state, playback.speed(), clock_text(playback.clock()),
                          clock_text(playback.end())));
}

void draw_standing(Canvas& canvas, const pacman::Player& player, Side side, Area board)
{
    const int end = board.x + board.width;
    const Colour colour = view::colour_of(side);
    int x = canvas.put(board.x, 1, side == Side::client ? "1" : "2", {Colour::black, colour, true});
    x = canvas.put(x + 1, 1, name_of(side), {colour, Colour::usual, true});
    if (player.away) {
        canvas.put(x + 1, 1, "away", dim);
    }
    const bool frightens = player.mode == pacman::Mode::frighten;
    put_right(canvas, end, 1, player.mode == pacman::Mode::unknown ? "" : name_of(player.mode),
              {frightens ? Colour::frightened : Colour::usual});

    x = canvas.put(board.x, 2, "score ", dim);
    canvas.put(x, 2, player.score ? std::to_string(*player.score) : "?", bold);
    const std::string lives = player.lives ? std::to_string(*player.lives) : "?";
    put_right(canvas, end - static_cast<int>(lives.size()), 2, "lives ", dim);
    put_right(canvas, end, 2, lives, bold);
}

void draw_timeline(Canvas& canvas, const Playback& playback, int y)
{
    const Recording& recording = playback.recording();
    const double length = std::max(to_seconds(playback.end() - playback.start()), 1e-9);
    const auto x_at = [&](Duration clock) {
        return 1 + static_cast<int>(to_seconds(clock - playback.start()) / length * (canvas.width() - 3));
    };
    const int now = x_at(playback.clock());
    for (int x = 1; x < canvas.width() - 1; ++x) {
        canvas.put(x, y, x < now ? canvas.pick("━", "=") : canvas.pick("─", "-"),
                   {x < now ? Colour::wall : Colour::faint});
    }
    std::vector<std::optional<Severity>> worst(canvas.width());
    for (const Mark& mark : recording.marks) {
        auto& here = worst[x_at(recording.rows[mark.row].clock)];
        here = std::max(here.value_or(Severity::note), recording.findings[mark.finding].severity);
    }
    constexpr std::array event_signs{"x", "o", "t"};
    for (const Highlight& event : recording.events) {
        canvas.put(x_at(recording.rows[event.row].clock), y,
                   event_signs[static_cast<std::size_t>(event.kind)], {view::colour_of(event.side)});
    }
    for (int x = 0; x < canvas.width(); ++x) {
        if (const std::optional<Severity> severity = worst[x]; severity && severity != Severity::note) {
            canvas.put(x, y, "!", {colour_of(*severity), Colour::usual, true});
        }
    }
    canvas.put(now, y, canvas.pick("█", "#"));
}

void draw_message(Canvas& canvas, const Playback& playback, int y)
{
    const Recording& recording = playback.recording();
    const Row& row = recording.rows[playback.row()];
    const RowShape& shape = recording.shape(playback.row());
    int x = canvas.put(1, y, fmt::format("frame {}", row.frame), dim);
    x = canvas.put(x + 2, y, name_of(shape.from), {view::colour_of(shape.from)});
    x = canvas.put(x + 2, y, recording.store.brief(row.piece));
    canvas.put(x + 1, y, shape.repeat ? "(repeat)" : "", dim);
}

/// The last of `items` up to the present row, if it was only a moment ago.
template <class Item>
const Item* recent(const std::vector<Item>& items, const Playback& playback)
{
    const auto end = std::partition_point(items.begin(), items.end(),
                                          [&](const Item& item) { return item.row <= playback.row(); });
    if (end == items.begin()) {
        return nullptr;
    }
    const auto last = std::prev(end);
    if (playback.clock() - playback.recording().rows[last->row].clock > remark_lasts) {
        return nullptr;
    }
    // Of several on one row, the first matters most.
    return &*std::partition_point(items.begin(), last,
                                  [&](const Item& item) { return item.row < last->row; });
}

void draw_paragraph(Canvas& canvas, int y, int lines, std::string_view text, Pen pen)
{
    const std::string paragraph = cli::wrapped(text, 0, canvas.width() - 2);
    const std::vector<std::string_view> parts = split(paragraph, '\n');
    for (int i = 0; i < lines && i < std::ssize(parts); ++i) {
        const int end = canvas.put(1, y + i, parts[i], pen);
        if (i + 1 == lines && lines < std::ssize(parts)) {
            canvas.put(std::min(end, canvas.width() - 3), y + i, "...", pen);
        }
    }
}

void draw_remark(Canvas& canvas, const Playback& playback, int y, int lines)
{
    const Recording& recording = playback.recording();
    const Mark* mark = recent(recording.marks, playback);
    const Highlight* event = recent(recording.events, playback);
    if (mark != nullptr && (event == nullptr || mark->row >= event->row)) {
        const Finding& finding = recording.findings[mark->finding];
        const FindingKind& kind = kind_of(finding.id);
        draw_paragraph(canvas, y, lines,
                       fmt::format("{} {} in frame {}: {}", name_of(finding.severity), kind.name, mark->frame,
                                   mark->text.empty() ? kind.title : mark->text),
                       {colour_of(finding.severity)});
    } else if (playback.at_end()) {
        draw_paragraph(canvas, y, lines, recording.result, {});
    } else if (event != nullptr) {
        draw_paragraph(canvas, y, lines, event->text, {view::colour_of(event->side)});
    }
}

void draw_keys(Canvas& canvas, const Playback& playback, int y)
{
    const std::size_t count = playback.recording().findings.size();
    const std::string findings = count == 0 ? "no findings" : counted(count, "finding");
    const std::array<std::pair<std::string_view, std::string_view>, 7> keys{{
        {"q", "quit"},
        {"?", "help"},
        {"space", playback.playing() ? "pause" : "play"},
        {", .", "step"},
        {canvas.pick("← →", "<- ->"), "seek"},
        {"- +", "speed"},
        {count == 0 ? "" : "n", findings},
    }};
    int x = 1;
    for (const auto& [key, action] : keys) {
        x = canvas.put(canvas.put(x, y, key, bold) + 1, y, action, dim) + 2;
    }
}

} // namespace

void draw_screen(Canvas& canvas, const Playback& playback, std::string_view notice)
{
    if (canvas.width() < least_width || canvas.height() < least_height) {
        canvas.put(0, 0, fmt::format("Enlarge to {}x{}", least_width, least_height));
        canvas.put(0, 1, "or press q");
        return;
    }
    const Recording& recording = playback.recording();
    const pacman::GameState& state = recording.history.at(playback.row());
    draw_title(canvas, playback);
    Area board;
    for (const Side side : both_sides) {
        const int half = canvas.width() / 2;
        board = board_area(canvas, recording,
                           {side == Side::client ? 0 : half, lines_above_boards, half,
                            canvas.height() - lines_above_boards - lines_below_boards});
        draw_standing(canvas, state.players[side], side, board);
        draw_board(canvas, recording, playback.row(), side, board);
    }
    const int y = board.y + board.height;
    const int last = canvas.height() - 1;
    draw_timeline(canvas, playback, y);
    draw_message(canvas, playback, y + 1);
    draw_remark(canvas, playback, y + 2, last - y - 2);
    if (notice.empty()) {
        draw_keys(canvas, playback, last);
    } else {
        canvas.put(1, last, notice, bold);
    }
}

void draw_help(Canvas& canvas)
{
    int y = 1;
    for (const auto& [keys, action] : help_lines) {
        canvas.put(2, y, keys, bold);
        canvas.put(16, y++, action);
    }
    for (const std::string_view line :
         {"", "In a maze     1 is the client's Pacman, 2 the server's, X a dead one.",
          "              B, P, I and C are Blinky, Pinky, Inky and Clyde, in small",
          "              letters when frightened and as \" when eaten.",
          "Timeline      x death, o power pill, t tunnel trip, ! error or warning", "",
          "Press any key to go back."}) {
        canvas.put(2, y++, line, dim);
    }
}

} // namespace pacshark::view
