#include "pcaptools/cli/command.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/inspect/reading.hpp"
#include "pcaptools/io/output_file.hpp"
#include "pcaptools/io/tty.hpp"
#include "pcaptools/view/page.hpp"
#include "pcaptools/view/terminal_player.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark {
namespace {

struct ViewOptions {
    std::string file;
    std::string dialect;
    std::optional<std::string> html;
    std::optional<std::uint32_t> session;
    std::optional<std::uint32_t> frame;
    bool follow = false;
};

void check_frame(const ViewOptions& options, const view::Recording& recording)
{
    // A finding can be about a packet after the last message, such as the one that closes the connection.
    const auto is_there = [&](const view::Mark& mark) { return mark.frame == options.frame; };
    if (options.frame > recording.rows.back().frame && std::ranges::none_of(recording.marks, is_there)) {
        throw Error(fmt::format("frame {} is after session {}, whose messages are in frames {} to {}",
                                *options.frame, recording.session, recording.rows.front().frame,
                                recording.rows.back().frame));
    }
}

void write_page(const ViewOptions& options, const std::string& path)
{
    io::OutputFile page(path, io::Content::page);
    view::RecordingReader reader(options.file, inspect::chosen_dialect(options.dialect), options.session,
                                 options.follow);
    reader.read_all();
    check_frame(options, reader.recording());
    page.write(view::page_text(reader.recording(), options.frame));
    page.commit();
}

void play(const ViewOptions& options)
{
    view::RecordingReader reader(options.file, inspect::chosen_dialect(options.dialect), options.session,
                                 options.follow);
    reader.read_start(options.frame.value_or(0));
    check_frame(options, reader.recording());
    view::play_in_terminal(reader, options.frame, options.follow);
    reader.conclude();
}

} // namespace

void declare_view(cli::Program& program)
{
    auto command = program.add("view", "Watch a captured Pacman game, in the terminal or as a web page");
    auto& options = command.keep<ViewOptions>();
    command.option("FILE", options.file, "A capture file; - is standard input").required();
    command.option("--html", options.html, "Write a page that needs no other file, and exit").shown_as("OUT");
    command
        .option("-d,--dialect", options.dialect,
                "Read the game as this dialect (protocol), instead of detecting it")
        .shown_as("NAME|FILE");
    command.option("--session", options.session, "Show this session, not the first").shown_as("N");
    command.option("--frame", options.frame, "Start paused at this frame").shown_as("N");
    command.flag("--follow", options.follow, "Keep reading a file that is still being written");
    command.footer("In either view, ? lists the keys.");
    command.run([&options] {
        if (options.html) {
            write_page(options, *options.html);
        } else if (!io::Tty::is_there()) {
            throw Error("view needs a terminal to play in. --html FILE writes a page instead");
        } else {
            play(options);
        }
        return cli::exit_fine;
    });
}

} // namespace pacshark
