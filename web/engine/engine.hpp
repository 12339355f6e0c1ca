// The jobs that the page can ask for. A request and a reply are each a list of byte strings.
//
//   setup                                    -> JSON
//   text SAVED                               -> what an editor saved, as UTF-8
//   describe DESCRIPTION                     -> JSON
//   lua DESCRIPTION                          -> the dissector; with no description, the built-in dialects'
//   review DESCRIPTION                       -> JSON
//   play DESCRIPTION NETWORK SEED            -> a capture, and the dialect's name
//   open NAME DIALECT DESCRIPTION SESSION    starts on a capture; the two in the middle may be empty
//   read BYTES                               -> "enough", or nothing
//   close "" | cut | damaged                 -> JSON and the replay's block; nothing, to have it all again
//   refuse NAME WHY                          -> the same, for a capture that never got that far
#pragma once

#include "web/engine/capture_check.hpp"

#include <functional>

namespace pacshark::web {

class Engine {
public:
    using Strings = std::vector<std::string>;

    /// `progress` is told how much of a review is done, from 0 to 1.
    explicit Engine(std::function<void(double)> progress) : m_progress(std::move(progress)) {}

    /// Throws Error if the job cannot be done.
    Strings run(const Strings& request);

private:
    void open(const Strings& request);
    Strings close(const std::string& trouble);
    CaptureCheck& capture();

    std::function<void(double)> m_progress;
    std::optional<Catalogue> m_catalogue; ///< with the user's dialect
    std::optional<CaptureCheck> m_capture;
};

} // namespace pacshark::web
