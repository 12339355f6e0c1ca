// The probe's cases, from the .cases files. These hold ordinary script lines, under these headings:
//
//   section N TITLE    case N.M TITLE    part NAME
//
// and with these additions:
//
//   MUST ..., SHOULD ...   the case's rule
//   use NAME               the lines of a part
//   given NAME             the part that the case starts from; cases in a row share one session for it
//   needs N.M              the case means nothing if that one did not pass
//   skip REASON            the case could not fail, so it is not run
//   control                the lines after it show that the case could have failed; if not, it is skipped
//   note TEXT              how little a pass shows
//   final                  the session is of no use to the next case
//   analyse                after the steps, all that the peer sent in the run is judged; for the last case
//   [server !answers] ...  a line or a case, only where the peer and its dialect have these, or lack them
//   {mode}                 a name or a number from the description
//
// vocabulary.cpp makes the capabilities, the placeholders and the parts of the handshake. Whether a peer
// `echoes` GAME_OVER may be up to the peer. The part `echo` then finds that out.
#pragma once

#include "protocol/description/dialect.hpp"

#include <map>

namespace pacshark::probe {

struct Case {
    std::string number;
    std::string title;
    std::string section; ///< its number and title
    std::string level;   ///< MUST or SHOULD
    std::string rule;
    std::string needs;
    bool final = false;
    bool analyses = false;
    std::string setup; ///< script lines; empty if the case needs a new session
    std::string steps;
    std::optional<std::string> control;
    std::string skip;
    std::string note;

    bool operator==(const Case&) const = default;
};

struct Suite {
    const Dialect* dialect;
    Side peer;
    std::vector<Case> cases;
    std::map<std::string, Case> if_it_echoes; ///< by number, those that are then stricter
    Case echo;
    std::string leaving;  ///< script lines that end a game in play
    std::string staying;  ///< those that keep one going for a second
    std::string greeting; ///< and those that any server answers

    /// Some steps as a whole script, which `pacshark inject` can run.
    std::string script(std::string_view steps, std::string_view password) const;
};

/// `seconds_of_play` is for the case that analyses. Throws Error if the dialect has no cases.
Suite load_suite(const Dialect& dialect, Side peer, unsigned seconds_of_play);

/// Keeps the cases with these numbers, or in these sections. Throws Error if one names nothing.
void select_cases(Suite& suite, const std::vector<std::string>& numbers);

} // namespace pacshark::probe
