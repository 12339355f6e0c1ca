#include "pcaptools/cli/command.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/inspect/message_lines.hpp"
#include "pcaptools/inspect/reading.hpp"
#include "pcaptools/inspect/settled_pieces.hpp"
#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

namespace pacshark {
namespace {

struct DumpOptions {
    std::string file;
    std::string dialect;
    std::string side;
    std::optional<std::uint32_t> session;
    bool json = false;
    bool script = false;

    bool selects(const Piece& piece) const
    {
        return (side.empty() || side == name_of(piece.from)) &&
               (!session || *session == piece.session->number());
    }
};

bool is_pipe(const std::string& path)
{
    struct stat status{};
    return (path == "-" ? fstat(STDIN_FILENO, &status) : stat(path.c_str(), &status)) == 0 &&
           !S_ISREG(status.st_mode);
}

int dump_lines(const DumpOptions& options)
{
    constexpr std::size_t block_size = 1 << 16;
    const bool live = is_pipe(options.file);
    const bool watched = isatty(STDOUT_FILENO) != 0;
    std::string lines;
    std::string heading = options.json ? "" : inspect::text_heading();
    Time origin{};

    const auto add_line = [&](const Piece& piece) {
        if (options.selects(piece)) {
            lines += heading;
            heading.clear();
            (options.json ? inspect::append_json_line : inspect::append_text_line)(lines, piece, origin);
        }
    };
    // Someone who watches a game hang in its opening needs the messages more than the dialect's name.
    inspect::SettledPieces pieces(add_line, live && watched ? 0 : inspect::SettledPieces::usual_limit);
    const auto write_lines = [&](const inspect::Reading& reading) {
        origin = reading.origin;
        if (lines.size() >= (live ? 1 : block_size)) {
            cli::print(lines);
            cli::flush_output();
            lines.clear();
        }
    };

    Analyser analyser(inspect::known_dialects(), {inspect::chosen_dialect(options.dialect)}, pieces);
    inspect::read_games(options.file, analyser, {.progress_bar = !watched, .between_frames = write_lines});
    pieces.finish();
    cli::print(lines);
    if (options.session) {
        inspect::session_numbered(analyser, *options.session);
    }
    return cli::exit_fine;
}

} // namespace

void declare_dump(cli::Program& program)
{
    auto command = program.add("dump", "List the messages in a capture");
    auto& options = command.keep<DumpOptions>();
    command.option("FILE", options.file, "A capture file; - is standard input").required();
    command.option("--dialect", options.dialect, "Read the games as this dialect").shown_as("NAME");
    command.option("--session", options.session, "Only this session").shown_as("N");
    const auto side =
        command.option("--side", options.side, "Only what this side sent").choices({"client", "server"});
    command.at_most_one_of(
        {command.flag("--json", options.json, "Write a line of JSON for each message"),
         command.flag("--script", options.script, "Write a script with which inject sends the same bytes")
             .needs(side)});
    command.run([&options] { return dump_lines(options); });
}

} // namespace pacshark
