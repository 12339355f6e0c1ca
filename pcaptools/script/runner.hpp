// Runs a script's steps, and keeps its names from one run() to the next.
#pragma once

#include "pcaptools/script/backend.hpp"
#include "protocol/codec/message_builder.hpp"
#include "protocol/games/pacman/event_writer.hpp"

namespace pacshark::script {

struct ScriptTotals {
    std::uint64_t messages = 0; ///< a `raw` step counts as one
    std::uint64_t bytes = 0;
    std::uint64_t expectations = 0;
};

class ScriptRunner {
public:
    ScriptRunner(const Dialect& dialect, Backend& backend) : m_dialect(dialect), m_backend(backend) {}

    Trace trace;

    /// Leaves out the other side's steps, apart from its waits.
    std::optional<Side> only_side;

    /// Stops at the first step that the peer does not meet. Throws Interrupted or Error.
    std::optional<Unmet> run(std::span<const Step> steps);

    const ScriptTotals& totals() const { return m_totals; }

private:
    void run_steps(std::span<const Step> steps);
    void perform(const Send& send);
    void perform(const SendMaze& send);
    void perform(const Wait& wait);
    void perform(const Expect& expect);
    void perform(const Repeat& repeat);
    void perform(const Join& join);
    void perform(const Acknowledge& setting);
    void perform(Control control);

    MessageBuilder say(const Send& send);
    ByteBuffer compose(MessageBuilder builder, const std::vector<Term>& terms);
    std::uint64_t& next_seq(const Message& message);
    void emit(const Send& send, Bytes bytes);

    const Dialect& m_dialect;
    Backend& m_backend;
    PerSide<pacman::EventWriter> m_writers{
        {pacman::EventWriter(m_dialect, Side::client), pacman::EventWriter(m_dialect, Side::server)}};
    Variables m_variables;
    Message m_message;
    ScriptTotals m_totals;

    std::optional<ByteBuffer> m_joined;
    Side m_side = Side::client;
    std::uint32_t m_line = 0;
    Time m_due{}; ///< when the last wait should have ended
};

} // namespace pacshark::script
