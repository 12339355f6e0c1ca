// Where a script's steps take effect: on a live peer, or on frames for a file or an interface.
#pragma once

#include "pcaptools/script/variables.hpp"
#include "protocol/base/error.hpp"
#include "protocol/transport/sequence.hpp"

#include <functional>

namespace pacshark::script {

/// The peer did not do what a step needs. It ends the script.
struct Unmet {
    std::string expected;
    std::string actual;
    bool timed_out = false;
    std::uint32_t line = 0;
};

class Interrupted : public Error {
public:
    Interrupted() : Error("interrupted") {}
};

/// Is told of each message, as a script would write it.
using Trace = std::function<void(Time, Side from, const std::string&)>;

/// Any of these may throw Unmet or Interrupted.
class Backend {
public:
    virtual ~Backend() = default;

    virtual Time now() const = 0;
    virtual void wait_until(Time time) = 0;
    virtual void write(Side from, Transport transport, Bytes bytes) = 0;

    /// Writes a message again and again until it is acknowledged.
    virtual void deliver(Side from, const Message& message) = 0;
    virtual void control(Side from, Control control) = 0;
    virtual void acknowledge(const Acknowledge& setting) = 0;
    virtual void expect(const Expect& expect, Variables& variables) = 0;

    /// The script and its automatic acknowledgements number their messages from these.
    PerSide<SequenceCounters> counters;
};

} // namespace pacshark::script
