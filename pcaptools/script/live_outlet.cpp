#include "pcaptools/script/live_outlet.hpp"

#include "pcaptools/script/notation.hpp"
#include "pcaptools/script/words.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/description/bits.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace pacshark::script {

namespace {

using Form = Expect::Form;

constexpr Duration stall_timeout = std::chrono::seconds(10);
constexpr std::size_t junk_kept = 32;

std::size_t footprint(const Received& received)
{
    return sizeof received + received.bytes.size() + received.fault.size();
}

Received receipt_of(const link::Arrival& arrival, const Dialect& dialect, std::uint64_t serial)
{
    const Message& message = arrival.message;
    if (!arrival.ok()) {
        const Bytes start = arrival.bytes.first(std::min(arrival.bytes.size(), junk_kept));
        return {serial, arrival.transport, nullptr, ByteBuffer(start.begin(), start.end()),
                failure_text(dialect, arrival.transport, arrival.bytes, arrival.result, message)};
    }
    const Value* fault = message.faulty ? first_fault(message) : nullptr;
    return {serial, arrival.transport, message.layout, ByteBuffer(arrival.bytes.begin(), arrival.bytes.end()),
            fault ? fault_text(message, *fault) : ""};
}

} // namespace

LiveOutlet::LiveOutlet(net::EventLoop& loop, link::Link& link)
    : m_loop(loop), m_link(link), m_dialect(link.dialect()), m_maze(m_dialect),
      m_acknowledges(m_dialect.layouts.size())
{
    link.on_arrival = [this](const link::Arrival& arrival) { on_arrival(arrival); };
}

LiveOutlet::~LiveOutlet()
{
    m_link.on_arrival = nullptr;
}

void LiveOutlet::on_arrival(const link::Arrival& arrival)
{
    const Received& received = m_inbox.emplace_back(receipt_of(arrival, m_dialect, m_serial++));
    if (trace) {
        trace(arrival.time, other(m_link.side()), received.text());
    }
    for (m_inbox_bytes += footprint(received); m_inbox_bytes > max_inbox_bytes; m_inbox.pop_front()) {
        m_inbox_bytes -= footprint(m_inbox.front());
    }
    if (!arrival.ok()) {
        return;
    }
    m_maze.add(arrival.message);
    if (m_dialect.acknowledgement) {
        follow_acknowledgements(arrival.message);
    }
    if (on_message) {
        on_message(arrival.message);
    }
}

void LiveOutlet::follow_acknowledgements(const Message& message)
{
    const AcknowledgementRule& rule = *m_dialect.acknowledgement;
    const Layout& layout = *message.layout;
    if (&layout == rule.layout) {
        // The number is not compared, as an acknowledgement may carry a counter of its own.
        if (m_delivering &&
            (!rule.type_field || message.values[*rule.type_field].raw == m_delivering->type)) {
            m_delivering = nullptr;
        }
    } else if (m_acknowledges[layout.index]) {
        send_acknowledgement(message);
    }
}

void LiveOutlet::send_acknowledgement(const Message& message)
{
    const AcknowledgementRule& rule = *m_dialect.acknowledgement;
    Draft answer(*rule.layout);
    if (rule.type_field) {
        answer.set(*rule.type_field, message.layout->type);
    }
    if (const auto seq = message.layout->seq_field) {
        answer.set(rule.seq_field,
                   message.values[*seq].raw & low_bits(rule.layout->fields[rule.seq_field].bits));
    }
    m_link.send(rule.layout->transport, answer.encode());
}

void LiveOutlet::wait_until(Time time)
{
    m_loop.sleep_until(time);
    if (m_loop.interrupted()) {
        throw Interrupted();
    }
}

void LiveOutlet::write(Side, Transport transport, Bytes bytes)
{
    const bool tcp = transport == Transport::tcp;
    if (tcp && m_closed_here) {
        throw Error("the script has closed the connection, so it cannot send; add reconnect");
    }
    const auto expected = [&] { return "the peer to take " + counted(bytes.size(), "byte") + " more"; };
    m_loop.poll();
    if (!await([this] { return !m_link.congested(); }, stall_timeout)) {
        give_up(expected(), stall_timeout, "it has stopped reading");
    }
    // A datagram is refused while the buffer is full, or until a peer at our own address has shown its port.
    for (const Time deadline = now() + default_timeout; !m_link.send(transport, bytes);) {
        if (tcp) {
            throw Unmet{expected(), "the peer closed the connection"};
        }
        if (now() > deadline) {
            throw Error(fmt::format("cannot send a datagram to {}: {}", m_link.peer().address.to_string(),
                                    m_link.send_failure()));
        }
        wait_until(now() + std::chrono::milliseconds(1));
    }
}

void LiveOutlet::deliver(Side from, const Message& message)
{
    const Duration interval = m_dialect.acknowledgement->resend_after;
    const std::uint64_t first = m_serial;
    unsigned sent = 0;
    for (const Time deadline = now() + default_timeout; now() < deadline && !m_link.closed(); ++sent) {
        write(from, message.layout->transport, message.bytes);
        m_delivering = message.layout;
        if (await([this] { return !m_delivering; }, interval.count() > 0 ? interval : default_timeout)) {
            // Taken, so that a later expectation of an acknowledgement is not met by this one.
            const Layout* answer = m_dialect.acknowledgement->layout;
            discard([answer](const Received& received) { return received.layout == answer; }, first);
            return;
        }
    }
    give_up(fmt::format("an acknowledgement of {} within {}", message_summary(message),
                        duration_text(default_timeout)),
            default_timeout, fmt::format("it was sent {}", counted(sent, "time")));
}

void LiveOutlet::control(Side, Control control)
{
    switch (control) {
    case Control::close: m_link.close(); break;
    case Control::reset: m_link.reset(); break;
    case Control::reconnect: reconnect(); return;
    case Control::forget:
        m_loop.poll();
        discard([](const Received&) { return true; });
        m_maze.restart();
        return;
    }
    m_closed_here = true;
}

void LiveOutlet::reconnect()
{
    m_link.finish();
    discard([](const Received&) { return true; });
    m_maze.restart();
    m_closed_here = false;
    try {
        if (!m_link.open(reconnect_patience)) {
            throw Interrupted();
        }
    } catch (const link::NoPeer& error) {
        throw Unmet{"a new connection within " + duration_text(reconnect_patience),
                    std::string("timed out: ") + error.what(), true};
    }
}

void LiveOutlet::acknowledge(const Acknowledge& setting)
{
    const std::vector<bool> before = m_acknowledges;
    for (const Layout& layout : m_dialect.layouts) {
        if (!setting.layout || setting.layout == &layout) {
            m_acknowledges[layout.index] = setting.on && layout.acknowledged;
        }
    }
    // A client's first message is here before the script's first step.
    for (const Received& received : m_inbox) {
        if (received.layout && m_acknowledges[received.layout->index] && !before[received.layout->index]) {
            send_acknowledgement(received.decode());
        }
    }
}

void LiveOutlet::expect(const Expect& expect, Bindings& bindings)
{
    const Pattern pattern(expect, bindings, now());
    if (expect.subject == Expect::Subject::close) {
        expect_close(expect, pattern);
    } else if (expect.subject == Expect::Subject::maze) {
        expect_maze(expect, pattern, bindings);
    } else if (expect.form == Form::none) {
        expect_none(expect, pattern);
    } else if (expect.form == Form::count) {
        expect_count(expect, pattern);
    } else {
        expect_some(expect, pattern, bindings);
    }
}

void LiveOutlet::expect_close(const Expect& expect, const Pattern& pattern)
{
    const bool closed = await([this] { return m_link.closed().has_value(); }, expect.time);
    if (closed && expect.form == Form::none) {
        throw Unmet{pattern.text(), closing_text()};
    }
    if (!closed && expect.form != Form::none) {
        give_up(pattern.text(), expect.time, "the connection is still open; " + inbox_text());
    }
}

void LiveOutlet::expect_maze(const Expect& expect, const Pattern& pattern, Bindings& bindings)
{
    const bool came = await([this] { return m_maze.complete(); }, expect.time);
    if (expect.form == Form::none) {
        if (came) {
            throw Unmet{pattern.text(), "a whole maze came"};
        }
        return;
    }
    if (!came) {
        give_up(pattern.text(), expect.time,
                m_maze.squares() > 0
                    ? fmt::format("{} of its {} squares came", m_maze.squares(), pacman::square_count)
                    : inbox_text());
    }
    const pacman::Cell food = m_maze.furthest_food();
    bindings.bind(expect.name + ".food_column", food.column);
    bindings.bind(expect.name + ".food_row", food.row);
    bindings.bind(expect.name + ".food_x", food.column * pacman::pixels_per_square);
    bindings.bind(expect.name + ".food_y", food.row * pacman::pixels_per_square);
    m_maze.restart();
}

void LiveOutlet::expect_some(const Expect& expect, const Pattern& pattern, Bindings& bindings)
{
    std::uint32_t matches = 0;
    std::optional<Received> near_miss;
    const Received* found = scan(0, expect.time, [&](const Received& received) {
        if (pattern.matches(received)) {
            return ++matches == expect.least;
        }
        if (expect.form == Form::next && pattern.uses(received.transport)) {
            throw Unmet{pattern.text(), received.text()};
        }
        if (pattern.is_kind_of(received)) {
            near_miss = received;
        }
        return false;
    });
    if (!found) {
        give_up(pattern.text(), expect.time,
                matches > 0 ? fmt::format("only {} came", matches)
                : near_miss ? "the last of that kind was " + near_miss->text()
                            : inbox_text());
    }
    if (!expect.name.empty()) {
        bindings.bind(expect.name, found->decode());
    }
    discard([serial = found->serial, transport = found->transport](const Received& received) {
        return received.serial <= serial && received.transport == transport;
    });
}

void LiveOutlet::expect_none(const Expect& expect, const Pattern& pattern)
{
    if (const Received* found =
            scan(0, expect.time, [&](const Received& each) { return pattern.matches(each); })) {
        throw Unmet{pattern.text(), found->text()};
    }
}

void LiveOutlet::expect_count(const Expect& expect, const Pattern& pattern)
{
    m_loop.poll();
    std::uint64_t matches = 0;
    scan(m_serial, expect.time, [&](const Received& received) {
        matches += pattern.matches(received) ? 1 : 0;
        return false;
    });
    if (matches < expect.least || matches > expect.most) {
        throw Unmet{pattern.text(),
                    fmt::format("{} came{}", matches, m_link.closed() ? ", then " + closing_text() : "")};
    }
}

bool LiveOutlet::await(const std::function<bool()>& done, Duration time)
{
    bool finished = false;
    m_loop.run_until([&] { return (finished = done()) || m_link.closed(); }, now() + time);
    if (m_loop.interrupted()) {
        throw Interrupted();
    }
    return finished;
}

const Received* LiveOutlet::scan(std::uint64_t first, Duration time,
                                 const std::function<bool(const Received&)>& stop)
{
    const Received* found = nullptr;
    const auto look_at_news = [&] {
        const auto match = std::find_if(from_serial(first), m_inbox.end(), std::cref(stop));
        first = m_serial;
        found = match == m_inbox.end() ? nullptr : &*match;
        return found != nullptr;
    };
    await(look_at_news, time);
    return found;
}

LiveOutlet::Inbox::iterator LiveOutlet::from_serial(std::uint64_t first)
{
    return std::partition_point(m_inbox.begin(), m_inbox.end(),
                                [first](const Received& received) { return received.serial < first; });
}

void LiveOutlet::discard(const std::function<bool(const Received&)>& unwanted, std::uint64_t first)
{
    const auto kept_end = std::remove_if(from_serial(first), m_inbox.end(), [&](const Received& received) {
        const bool goes = unwanted(received);
        m_inbox_bytes -= goes ? footprint(received) : 0;
        return goes;
    });
    m_inbox.erase(kept_end, m_inbox.end());
}

void LiveOutlet::give_up(std::string expected, Duration time, const std::string& detail) const
{
    const bool timed_out = !m_link.closed();
    const std::string cause = timed_out ? "timed out after " + duration_text(time) : closing_text();
    throw Unmet{std::move(expected), cause + "; " + detail, timed_out};
}

std::string LiveOutlet::closing_text() const
{
    if (!m_dialect.channels[Transport::tcp]) {
        return "the peer's UDP port has closed";
    }
    return m_closed_here ? "the connection is closed" : "the peer closed the connection";
}

std::string LiveOutlet::inbox_text() const
{
    std::vector<std::size_t> counts(m_dialect.layouts.size());
    const Received* junk = nullptr;
    for (const Received& received : m_inbox) {
        if (received.layout) {
            ++counts[received.layout->index];
        } else if (!junk) {
            junk = &received;
        }
    }
    std::vector<std::string> parts;
    for (const Layout& layout : m_dialect.layouts) {
        if (counts[layout.index] > 0) {
            parts.push_back(fmt::format("{} {}", counts[layout.index], layout.name));
        }
    }
    if (junk) {
        parts.push_back(junk->text());
    }
    if (const Bytes partial = m_link.unframed(); !partial.empty()) {
        parts.push_back(fmt::format("{} of an unfinished message ({})", counted(partial.size(), "byte"),
                                    bytes_summary(partial)));
    }
    if (parts.empty()) {
        return m_serial > 0 ? "nothing more came" : "nothing came";
    }
    return "what came was " + listed(parts, "and");
}

} // namespace pacshark::script
