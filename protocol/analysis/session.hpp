// One game between two peers (in Mazewar, one group), over all its connections and transports.
#pragma once

#include "protocol/checks/totals.hpp"
#include "protocol/findings/finding.hpp"

namespace pacshark {

namespace pacman {
class History;
}

struct Repair;

class Session {
public:
    virtual ~Session() = default;

    /// Counts from 1 in order of appearance.
    virtual std::uint32_t number() const = 0;

    /// The likeliest dialect so far. Until settled(), it and the number may still change: `tcp` and `hybrid`
    /// open alike, and a new connection may turn out to resume an earlier session.
    virtual const Dialect& dialect() const = 0;
    virtual bool settled() const = 0;
    /// It began like a game, but turned out to be none. Then it is settled, its number is 0, and the analyser
    /// does not list it.
    virtual bool dismissed() const = 0;
    /// One side has closed its connection.
    virtual bool closed() const = 0;

    virtual const SessionSummary& summary() const = 0;
    /// The other leg, when the capture holds both sides of a relay.
    virtual const Session* relayed_with() const = 0;
    virtual std::vector<MeasuredRate> rates() const = 0;

    /// How the game stands or ended, in a sentence; empty if the dialect has no game.
    virtual std::string result() const = 0;

    // These two are known once the analyser has finished.
    /// Why it cannot pass even if it has no fault, as in "the capture ends before ..."; empty if it can.
    virtual const std::string& doubt() const = 0;
    /// This side closed the connection first, or with no connection fell silent, as when its user quits.
    virtual bool has_left(Side side) const = 0;

    /// What a whole game in this dialect has, and which of it the traffic shows.
    virtual std::vector<GamePart> parts() const = 0;

    /// What this side needs from the other, which has sent nothing new for `silence`: "MAZE_UPDATE". Empty if
    /// nothing is due. Half a message is known only once the analyser has finished.
    virtual std::string awaited_by(Side side, Duration silence) const = 0;

    /// Causes first, then by severity and frame. Withdrawn ones are left out.
    std::vector<Finding> findings() const { return findings_by(std::nullopt); }

    /// The same for one side alone, so that the words, frames and counts are all its own.
    virtual std::vector<Finding> findings_by(std::optional<Side> side) const = 0;

    /// How its messages are read, where that is not as described.
    virtual const Repair& repair() const = 0;
    /// See Observer::on_rereading().
    virtual bool may_be_reread() const = 0;
    /// The Pacman game at every piece; null unless the analyser keeps history.
    virtual const pacman::History* history() const = 0;
};

} // namespace pacshark
