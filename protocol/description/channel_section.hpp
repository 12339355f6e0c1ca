// The [tcp] and [udp] sections.
#pragma once

#include "protocol/description/field_list.hpp"

namespace pacshark::description {

/// The header's fields come back placed, but without their rules.
Channel read_channel(const Node& section, Transport transport, Encoding encoding,
                     const FieldListReader& reader);

} // namespace pacshark::description
