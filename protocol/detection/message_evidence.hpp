// How surprising it would be for other traffic to pass for one message.
#pragma once

#include "protocol/codec/message.hpp"

namespace pacshark {

/// In bits, for as much of the message as was read. Each faulty field counts against it.
double message_evidence(const Message& message);

} // namespace pacshark
