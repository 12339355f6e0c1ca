// Once a cause is found, a session is read again. This observer holds a session's lines back while that may
// still happen, so that each message is listed once, as Wireshark shows it.
#pragma once

#include "pcaptools/inspect/settled_pieces.hpp"

#include <set>

namespace pacshark::dump {

class FinalLines final : public Observer {
public:
    static constexpr std::size_t usual_limit = 32 << 20;
    static constexpr std::size_t block_size = 1 << 16;

    /// Appends a piece's line, if it has one.
    using Format = std::function<void(std::string&, const Piece&)>;

    /// Past `limit` bytes the oldest lines go out, and then a cause changes only their session's later lines.
    /// `unsettled_limit` is for SettledPieces.
    FinalLines(Format format, std::size_t limit, std::size_t unsettled_limit);

    void on_piece(const Piece& piece) override;
    void on_rereading(const Session& session) override;
    void on_reread(const Session&) override { m_is_too_late = false; }

    /// The next lines that are ready, about a block at most. The caller clears what it has printed.
    std::string& ready();
    /// Makes all of them ready. The analyser must still exist.
    void finish();

private:
    /// One session's lines about one frame.
    struct Held {
        const Session* session;
        std::uint32_t frame;
        std::string text;
    };

    void add(const Piece& piece);

    Format m_format;
    std::size_t m_limit;
    inspect::SettledPieces m_settled;
    std::deque<Held> m_held;
    std::size_t m_size = 0;
    std::string m_ready;
    std::set<const Session*> m_listed; ///< sessions of which some lines have gone out too early
    bool m_is_too_late = false;        ///< one of those is being read again
    bool m_is_mixed = false;           ///< old frames have been added behind newer ones
};

} // namespace pacshark::dump
