#include "pcaptools/cli/command.hpp"
#include "pcaptools/cli/terminal.hpp"
#include "pcaptools/dump/final_lines.hpp"
#include "pcaptools/dump/message_lines.hpp"
#include "pcaptools/inspect/known_dialects.hpp"
#include "pcaptools/inspect/reading.hpp"
#include "pcaptools/inspect/settled_pieces.hpp"
#include "pcaptools/io/console.hpp"
#include "pcaptools/io/files.hpp"
#include "pcaptools/script/transcript.hpp"
#include "protocol/base/error.hpp"

#include <fmt/format.h>

#include <utility>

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

/// Dumping has no purpose but its output, so it ends with its reader.
void print_or_stop(std::string_view text)
{
    cli::print(text);
    if (!cli::has_reader()) {
        throw io::ClosedPipe("the reader has gone");
    }
}

int dump_lines(const DumpOptions& options)
{
    const bool live = io::is_pipe(options.file);
    const bool watched = io::is_terminal(io::standard_output);
    std::string heading = options.json ? "" : dump::text_heading();
    Time origin{};

    const auto format = [&](std::string& text, const Piece& piece) {
        if (options.selects(piece)) {
            (options.json ? dump::append_json_line : dump::append_text_line)(text, piece, origin);
        }
    };
    // Someone who watches a game hang in its handshake needs the messages more than the dialect's name.
    dump::FinalLines lines(format, live ? 0 : dump::FinalLines::usual_limit,
                           live && watched ? 0 : inspect::SettledPieces::usual_limit);
    const auto write_lines = [&](std::size_t least) {
        for (std::string& ready = lines.ready(); ready.size() >= least; lines.ready()) {
            print_or_stop(std::exchange(heading, {}));
            print_or_stop(ready);
            cli::flush_output();
            ready.clear();
        }
    };
    const auto between_frames = [&](const inspect::CaptureSummary& reading) {
        origin = reading.origin;
        write_lines(live ? 1 : dump::FinalLines::block_size);
    };

    Analyser analyser(inspect::known_dialects(),
                      {.dialect = inspect::chosen_dialect(options.dialect), .diagnose = true}, lines);
    inspect::read_games(options.file, analyser, {.progress_bar = !watched, .between_frames = between_frames});
    lines.finish();
    write_lines(1);
    if (options.session) {
        inspect::session_numbered(analyser, *options.session);
    }
    return cli::exit_fine;
}

/// Gathers the pieces of each packet into one write of a script.
class ScriptWriter {
public:
    void add(const Piece& piece)
    {
        if (!m_transcript) {
            m_transcript.emplace(piece.session->dialect(), piece.from);
            m_text = m_transcript->heading();
        }
        if (piece.stamp.frame != m_stamp.frame || piece.transport != m_transport) {
            end_write();
        }
        if (piece.transport == Transport::tcp) {
            m_text += m_route && m_route != piece.route ? m_transcript->reconnect(piece.stamp.time) : "";
            m_route = piece.route;
        }
        m_stamp = piece.stamp;
        m_transport = piece.transport;
        m_pieces.emplace_back(piece.wire.begin(), piece.wire.end());
    }

    void end_write()
    {
        if (!m_pieces.empty()) {
            m_text += m_transcript->write(m_transport, std::vector<Bytes>(m_pieces.begin(), m_pieces.end()),
                                          m_stamp.time);
            m_pieces.clear();
        }
    }

    bool started() const { return m_transcript.has_value(); }
    std::string take_text() { return std::exchange(m_text, {}); }

private:
    std::optional<script::Transcript> m_transcript;
    std::optional<Route> m_route;
    Stamp m_stamp;
    Transport m_transport = Transport::tcp;
    std::vector<ByteBuffer> m_pieces;
    std::string m_text;
};

int dump_script(DumpOptions options)
{
    const bool chosen = options.session.has_value();
    options.session = options.session.value_or(1);
    std::optional<ScriptWriter> writer(std::in_place);
    bool is_final = false;
    inspect::SettledPieces pieces([&](const Piece& piece) {
        if (options.selects(piece)) {
            writer->add(piece);
            is_final = !piece.session->may_be_reread();
        }
    });
    pieces.on_restart = [&](const Session& session) {
        if (session.number() == options.session) {
            writer.emplace();
        }
    };
    Analyser analyser(inspect::known_dialects(),
                      {.dialect = inspect::chosen_dialect(options.dialect), .diagnose = true}, pieces);
    inspect::read_games(options.file, analyser,
                        {.progress_bar = !io::is_terminal(io::standard_output),
                         .between_frames = [&](const inspect::CaptureSummary&) {
                             print_or_stop(is_final ? writer->take_text() : "");
                         }});
    pieces.finish();
    writer->end_write();
    cli::print(writer->take_text());
    inspect::session_numbered(analyser, *options.session);
    if (!writer->started()) {
        throw Error(fmt::format("the {} of session {} sent nothing", options.side, *options.session));
    }
    if (!chosen) {
        inspect::mention_other_sessions(analyser);
    }
    return cli::exit_fine;
}

} // namespace

void declare_dump(cli::Program& program)
{
    auto command = program.add("dump", "List the messages in a capture");
    auto& options = command.keep<DumpOptions>();
    command.option("FILE", options.file, "A capture file; - is standard input").required();
    command
        .option("-d,--dialect", options.dialect,
                "Read the games as this dialect (protocol), instead of detecting it")
        .shown_as("NAME|FILE");
    command.option("--session", options.session, "Only this session").shown_as("N");
    const auto side =
        command.option("--side", options.side, "Only what this side sent").choices({"client", "server"});
    command.at_most_one_of(
        {command.flag("--json", options.json, "Write a line of JSON for each message"),
         command.flag("--script", options.script, "Write a script for inject that sends the same bytes")
             .needs(side)});
    command.run([&options] {
        try {
            return options.script ? dump_script(options) : dump_lines(options);
        } catch (const io::ClosedPipe&) {
            return cli::exit_fine;
        }
    });
}

} // namespace pacshark
