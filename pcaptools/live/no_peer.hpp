#pragma once

#include "protocol/base/error.hpp"

namespace pacshark::live {

/// Nobody is listening, or nobody came.
class NoPeer : public Error {
public:
    using Error::Error;
};

} // namespace pacshark::live
