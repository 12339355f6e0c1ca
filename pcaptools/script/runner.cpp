#include "pcaptools/script/runner.hpp"

#include "pcaptools/script/facts.hpp"
#include "pcaptools/script/mazes.hpp"
#include "pcaptools/script/notation.hpp"
#include "protocol/codec/decoder.hpp"
#include "protocol/description/bits.hpp"
#include "protocol/games/pacman/handshake.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::script {

std::optional<Unmet> ScriptRunner::run(std::span<const Step> steps)
{
    m_due = m_backend.now();
    m_joined.reset();
    try {
        run_steps(steps);
    } catch (Unmet& unmet) {
        unmet.line = m_line;
        return std::move(unmet);
    } catch (const Interrupted&) {
        throw;
    } catch (const Error& error) {
        throw Error(fmt::format("{} (at line {})", error.what(), m_line));
    }
    return std::nullopt;
}

void ScriptRunner::run_steps(std::span<const Step> steps)
{
    for (const Step& step : steps) {
        m_line = step.line;
        m_side = step.side;
        if (only_side != other(step.side) || std::holds_alternative<Wait>(step.action) ||
            std::holds_alternative<Repeat>(step.action)) {
            std::visit([this](const auto& action) { perform(action); }, step.action);
        }
    }
}

void ScriptRunner::perform(const Send& send)
{
    if (send.ready) {
        emit(send, send.bytes);
    } else {
        emit(send, compose(send.fact ? say(send) : MessageBuilder(*send.layout), send.terms));
    }
}

/// The rest of the message says what this side last said.
MessageBuilder ScriptRunner::say(const Send& send)
{
    pacman::EventWriter& writer = m_writers[m_side];
    pacman::Event event = event_of(*send.fact, send.terms, &m_variables, m_backend.now());
    for (const Term& term : send.terms) {
        writer.password =
            term.slot == pacman::Slot::password ? unescaped(term.operand.text) : writer.password;
    }
    if (event.fact == pacman::Fact::start && !event.has(pacman::Slot::delay)) {
        event.set(pacman::Slot::delay, pacman::start_lead(*send.layout) / std::chrono::milliseconds(1));
    }
    writer.remember(event);
    const bool is_event =
        spec_of(event.fact).kind == pacman::FactKind::event || event.fact == pacman::Fact::square;
    return writer.write(*send.layout, is_event ? &event : nullptr,
                        event.get(pacman::Slot::ghost) % pacman::ghost_count);
}

void ScriptRunner::perform(const SendMaze& send)
{
    const Layout& layout = *m_dialect.saying_maze(m_side);
    const Send each{.layout = &layout, .transport = layout.transport, .reliable = layout.acknowledged};
    for (MessageBuilder& builder : m_writers[m_side].write_maze(layout, *send.maze)) {
        emit(each, compose(std::move(builder), {}));
    }
}

ByteBuffer ScriptRunner::compose(MessageBuilder builder, const std::vector<Term>& terms)
{
    const Layout& layout = builder.layout();
    const Field* seq = layout.seq_field ? &layout.fields[*layout.seq_field] : nullptr;
    const Term* seq_term = nullptr;
    for (const Term& term : terms) {
        if (term.slot) {
            continue;
        }
        if (&field_named(layout, term.field) == seq) {
            seq_term = &term;
        } else {
            builder.assign(term.field, m_variables.value_of(term, layout, m_backend.now()));
        }
    }
    if (seq) {
        // Which counter applies can depend on the other fields.
        const ByteBuffer unnumbered = builder.encode();
        decode_as(layout, unnumbered, m_message);
        const std::uint64_t next = next_seq(m_message);
        if (seq_term) {
            builder.assign(seq->name, m_variables.value_of(*seq_term, layout, m_backend.now(), next - 1));
        } else {
            builder.set(*layout.seq_field, next & low_bits(seq->bits));
        }
    }
    return builder.encode();
}

std::uint64_t& ScriptRunner::next_seq(const Message& message)
{
    return m_backend.counters[m_side].next(counter_key(message));
}

void ScriptRunner::emit(const Send& send, Bytes bytes)
{
    if (send.layout) {
        decode_as(*send.layout, bytes, m_message);
        if (const auto seq = send.layout->seq_field; seq && *seq < m_message.values.size()) {
            next_seq(m_message) = m_message.values[*seq].raw + 1;
        }
        if (!send.name.empty()) {
            m_variables.bind(send.name, m_message);
        }
    }
    if (trace) {
        trace(m_backend.now(), m_side,
              send.layout ? message_summary(m_message)
                          : fmt::format("raw {} {}", name_of(send.transport), bytes_summary(bytes)));
    }
    if (m_joined) {
        append(*m_joined, bytes);
    } else if (send.reliable) {
        m_backend.deliver(m_side, m_message);
        m_due = m_backend.now();
    } else {
        m_backend.write(m_side, send.transport, bytes);
    }
    ++m_totals.messages;
    m_totals.bytes += bytes.size();
}

void ScriptRunner::perform(const Wait& wait)
{
    // Waits count from where the last should have ended, so lateness does not add up. It is made up
    // gradually, since a pause that vanished would let two writes merge.
    m_due += wait.duration;
    m_backend.wait_until(std::max(m_due, m_backend.now() + wait.duration / 2));
}

void ScriptRunner::perform(const Expect& expect)
{
    m_backend.expect(expect, m_variables);
    m_due = m_backend.now();
    ++m_totals.expectations;
}

void ScriptRunner::perform(const Repeat& repeat)
{
    const Time start = m_due;
    for (std::uint64_t turn = 0; turn < repeat.count; ++turn) {
        if (!repeat.counter.empty()) {
            m_variables.bind(repeat.counter, turn);
        }
        run_steps(repeat.body);
        if (repeat.period.count() > 0) {
            m_due = std::max(m_due, start + repeat.period * static_cast<std::int64_t>(turn + 1));
            m_backend.wait_until(m_due);
        }
    }
}

void ScriptRunner::perform(const Join& join)
{
    const std::uint32_t line = m_line;
    m_joined.emplace();
    run_steps(join.body);
    const ByteBuffer bytes = std::move(*m_joined);
    m_joined.reset();
    m_line = line;
    Bytes rest = bytes;
    while (join.piece > 0 && rest.size() > join.piece) {
        m_backend.write(m_side, join.transport, rest.first(join.piece));
        rest = rest.subspan(join.piece);
        perform(Wait{join.gap});
    }
    m_backend.write(m_side, join.transport, rest);
}

void ScriptRunner::perform(const Acknowledge& setting)
{
    m_backend.acknowledge(setting);
}

void ScriptRunner::perform(Control control)
{
    m_backend.control(m_side, control);
    if (control == Control::reconnect) {
        m_due = m_backend.now();
    }
}

} // namespace pacshark::script
