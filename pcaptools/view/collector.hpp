// Builds a Recording from what the analyser says about the session with its number.
#pragma once

#include "pcaptools/inspect/settled_pieces.hpp"
#include "pcaptools/view/events.hpp"

namespace pacshark::view {

class Collector final : public Observer {
public:
    explicit Collector(Recording& recording) : m_recording(recording) {}

    void on_piece(const Piece& piece) override { m_settled.on_piece(piece); }
    bool wants_occurrences() const override { return true; }
    void on_rereading(const Session& session) override;
    void on_finding(const Occurrence& occurrence, const Session& session) override;
    void on_acknowledged(std::uint64_t message, Stamp sent, const Piece& acknowledgement) override;

    /// Brings the recording up to date. It may be called again when more has been read. `origin` is the time
    /// of the capture's first frame.
    void update(const Session& session, Time origin);

private:
    struct Sighting {
        const Finding* finding;
        const Session* session;
        std::uint32_t frame;
        std::optional<std::uint64_t> piece;
        std::string text;
        Focus focus;
    };

    /// How far the session's history has been copied.
    struct Progress {
        const Session* session = nullptr;
        std::size_t entries = 0;
        pacman::GameState state;
        HighlightFinder highlights;
        std::array<bool, pacman::rows> rows_used{};
        PerSide<std::array<bool, pacman::rows>> rows_seen{};
    };

    bool may_be_ours(const Session& session) const
    {
        return !session.settled() || session.number() == m_recording.session;
    }
    void add_row(const Piece& piece);
    void forget_rows();
    void forget_history();
    std::uint32_t row_of(std::uint64_t ordinal) const;
    void time_rows(Time origin);
    void copy_history(const pacman::History& history);
    void note_row_use(const pacman::Change& change);
    void trim_solid_rows();
    void place_marks();
    void place_round_trips();

    Recording& m_recording;
    inspect::SettledPieces m_settled{[this](const Piece& piece) { add_row(piece); }};
    const Session* m_latest_sender = nullptr;
    std::vector<std::uint64_t> m_ordinals; // by row
    std::size_t m_timed_rows = 0;
    Progress m_progress;
    std::vector<Sighting> m_sightings;
    std::vector<std::pair<std::uint64_t, std::uint64_t>> m_answers;
};

} // namespace pacshark::view
