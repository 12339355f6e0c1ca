// The lines of `pacshark dump`. Times count from `origin`, the time of the capture's first frame.
#pragma once

#include "protocol/checks/observer.hpp"

namespace pacshark::dump {

/// A JSON object for a message; nothing for any other piece.
void append_json_line(std::string& out, const Piece& piece, Time origin);

std::string text_heading();
void append_text_line(std::string& out, const Piece& piece, Time origin);

/// "PACMAN_UPDATE x=280 y=340 direction=left moving=1".
std::string message_text(const Message& message);

} // namespace pacshark::dump
