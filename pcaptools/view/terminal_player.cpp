#include "pcaptools/view/terminal_player.hpp"

#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/io/tty.hpp"
#include "pcaptools/view/screen.hpp"

#include <algorithm>
#include <utility>

namespace pacshark::view {
namespace {

using namespace std::chrono_literals;

constexpr Duration time_between_drawings = 33ms;
constexpr Duration longest_advance = 500ms; // a game that was suspended goes on from where it was
constexpr std::size_t most_frame_digits = 9;

bool is_digit(const std::string& key)
{
    return key.size() == 1 && key[0] >= '0' && key[0] <= '9';
}

class Controls {
public:
    explicit Controls(Playback& playback) : m_playback(playback) {}

    bool quit() const { return m_quit; }

    void press(const std::string& key)
    {
        m_notice = {};
        if (std::exchange(m_helping, false)) {
            return;
        }
        if (m_frame_digits) {
            type_frame(*m_frame_digits, key);
        } else if (key == "q" || key == "Q") {
            m_quit = true;
        } else if (key == "?" || key == "h") {
            m_helping = true;
            m_playback.step(0);
        } else if (key == "g") {
            m_frame_digits.emplace();
        } else if (key == " ") {
            m_playback.toggle();
        } else if (key == "+" || key == "=" || key == "-") {
            m_playback.change_speed(key == "-" ? -1 : 1);
        } else {
            move(key);
        }
    }

    void draw(Canvas& canvas) const
    {
        if (m_helping) {
            draw_help(canvas);
        } else {
            draw_screen(canvas, m_playback,
                        m_frame_digits ? "Go to frame: " + *m_frame_digits + "_" : m_notice);
        }
    }

private:
    void move(const std::string& key)
    {
        if (key == "." || key == "down" || key == "," || key == "up") {
            m_playback.step(key == "." || key == "down" ? 1 : -1);
        } else if (key == "right" || key == "left") {
            m_playback.seek(m_playback.clock() + (key == "right" ? 5s : -5s));
        } else if (key == "page down" || key == "page up") {
            m_playback.seek(m_playback.clock() + (key == "page down" ? 1min : -1min));
        } else if (key == "home" || key == "end") {
            m_playback.seek(key == "home" ? m_playback.start() : m_playback.end());
        } else if (is_digit(key)) {
            m_playback.seek(m_playback.start() +
                            (m_playback.end() - m_playback.start()) / 10 * (key[0] - '0'));
        } else if ((key == "n" || key == "N") && !m_playback.jump_to_finding(key == "n" ? 1 : -1)) {
            m_notice = "This session has no findings";
        } else if ((key == "e" || key == "E") && !m_playback.jump_to_event(key == "e" ? 1 : -1)) {
            m_notice = key == "e" ? "No event after this one" : "No event before this one";
        }
    }

    void type_frame(std::string& digits, const std::string& key)
    {
        if (is_digit(key)) {
            digits = (digits + key).substr(0, most_frame_digits);
        } else if ((key == "\x7f" || key == "\b") && !digits.empty()) {
            digits.pop_back();
        } else if (key != ",") { // as in 4,489
            if (key == "\n" && !digits.empty()) {
                m_playback.go_to_row(m_playback.recording().row_to_show(std::stoul(digits)));
            }
            m_frame_digits.reset();
        }
    }

    Playback& m_playback;
    std::optional<std::string> m_frame_digits;
    std::string m_notice;
    bool m_helping = false;
    bool m_quit = false;
};

} // namespace

void play_in_terminal(RecordingReader& reader, std::optional<std::uint32_t> frame, bool from_the_end)
{
    const Recording& recording = reader.recording();
    Playback playback(recording);
    if (frame) {
        playback.go_to_row(recording.row_to_show(*frame));
    } else if (from_the_end) {
        playback.seek(playback.end());
    }
    Controls controls(playback);
    io::Tty tty;
    auto before = std::chrono::steady_clock::now();
    while (!controls.quit() && !tty.ended()) {
        const auto [width, height] = tty.size();
        Canvas canvas(width, height, {.unicode = io::Tty::speaks_utf8(), .colour = cli::use_colour()});
        controls.draw(canvas);
        std::vector<std::string> lines(height);
        for (int y = 0; y < height; ++y) {
            lines[y] = canvas.line(y);
        }
        tty.show(std::move(lines));
        const std::vector<std::string> keys = tty.wait_for_keys(
            playback.playing() || recording.is_growing ? std::optional(time_between_drawings) : std::nullopt);
        reader.catch_up();
        const auto now = std::chrono::steady_clock::now();
        playback.advance(std::min<Duration>(now - std::exchange(before, now), longest_advance));
        for (const std::string& key : keys) {
            controls.press(key);
        }
    }
}

} // namespace pacshark::view
