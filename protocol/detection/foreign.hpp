// Recognises the other protocols that turn up on port 5432, whose bytes can pass for ours.
#pragma once

#include "protocol/base/bytes.hpp"

namespace pacshark {

/// Whether a segment starts like PostgreSQL, TLS or a line of text.
bool looks_foreign(Bytes segment);

/// Whether bytes from the middle of a stream hold the start of a PostgreSQL row or result. Rows of digits
/// are valid mazes.
bool holds_postgres_result(Bytes bytes);

} // namespace pacshark
