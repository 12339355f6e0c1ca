// Feeds literal bytes to an analyser, and keeps what it says.
#pragma once

#include "protocol/analysis/analyser.hpp"
#include "tests/support/focus_log.hpp"

#include <set>

namespace pacshark::test {

using Names = std::vector<std::string>;
using Ids = std::set<std::string>;

class RecordingObserver final : public FocusLog {
public:
    struct Seen {
        std::string name;
        ByteBuffer wire;
        Side from;
        std::uint32_t frame;
        std::uint32_t session;

        bool operator==(const Seen& other) const { return wire == other.wire && from == other.from; }
    };

    void on_piece(const Piece& piece) override;
    void on_rereading(const Session&) override { *this = {}; }
    void on_acknowledged(std::uint64_t, Stamp sent, const Piece& ack) override
    {
        links.emplace_back(sent.frame, ack.stamp.frame);
    }
    Names names() const;

    std::vector<Seen> messages;
    std::size_t bytes = 0;
    std::vector<std::pair<std::uint32_t, std::uint32_t>> links;
};

/// The ids of the findings of at least this severity, in all sessions.
Ids finding_ids(const Analyser& analyser, Severity least = Severity::note);

/// Those above a note, with their frames and words.
std::string complaints(const Analyser& analyser);

/// A client and a server. Each packet is a frame, a millisecond after the one before.
class Scene {
public:
    explicit Scene(std::string_view forced_dialect = {}, const Catalogue& catalogue = Catalogue::built_in());

    Scene& connect(std::uint16_t port = 5432, bool from_start = true);
    Verdict tcp(Side from, Bytes bytes);
    Verdict tcp(Side from, std::string_view hex) { return tcp(from, from_hex(hex)); }
    Verdict udp(Side from, std::string_view hex, std::uint16_t port = 5432);
    Verdict udp(const Route& route, std::string_view hex);
    void gap(Side from, std::uint64_t length)
    {
        m_connection->gap(from, length, GapCause::missing_packets, next());
    }
    void close(Side from, Closing closing = Closing::finished) { m_connection->close(from, closing, next()); }
    void wait(Duration duration) { m_stamp.time += duration; }

    Stamp next();
    /// For keeping it open beside the next.
    std::unique_ptr<StreamSink> take_connection() { return std::move(m_connection); }

    /// Passwords, mazes and SYNC_START, in frames 1 to 5.
    Scene& open_game();

    /// Ends the capture.
    Ids findings(Severity least = Severity::note);
    Finding finding(std::string_view id);

    RecordingObserver seen;
    Analyser analyser;

private:
    std::unique_ptr<StreamSink> m_connection;
    Stamp m_stamp;
    std::uint16_t m_client_port = 40000;
};

inline constexpr std::string_view password_hex = "1077616b61000000000000000000000000";
inline constexpr std::string_view sync_hex = "206ab13b81";

/// MAZE_UPDATE: a walled field of food with both tunnels, and an empty start square with a wall below it.
std::string maze_hex();

// The tcp dialect's messages, packed without the codec.
/// Directions from 0 are up, left, right and down.
std::string pacman_hex(unsigned x, unsigned y, unsigned direction = 1);
std::string status_hex(unsigned lives, unsigned score);
std::string eat_hex(unsigned x, unsigned y);

} // namespace pacshark::test
