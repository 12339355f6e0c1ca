#include "pcaptools/script/live_backend.hpp"

#include "pcaptools/script/notation.hpp"
#include "pcaptools/script/words.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/games/pacman/password.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::script {

namespace {

using Form = Expect::Form;

constexpr Duration stall_timeout = std::chrono::seconds(10);
constexpr std::size_t junk_kept = 32;

std::size_t footprint(const Received& received)
{
    return sizeof received + received.bytes.size() + received.fault.size() +
           received.events.size() * sizeof(pacman::Event);
}

Received receipt_of(const Framed& arrival, const Dialect& dialect, std::uint64_t serial)
{
    const Message& message = arrival.message;
    if (!arrival.ok()) {
        const Bytes start = arrival.rest.first(std::min(arrival.rest.size(), junk_kept));
        return {serial, arrival.transport, nullptr, ByteBuffer(start.begin(), start.end()),
                arrival.failure(dialect)};
    }
    const Value* fault = message.faulty ? message.first_fault() : nullptr;
    return {serial, arrival.transport, message.layout, ByteBuffer(arrival.bytes.begin(), arrival.bytes.end()),
            fault ? fault_text(message, *fault) : ""};
}

} // namespace

LiveBackend::LiveBackend(io::EventLoop& loop, live::PeerLink& link)
    : m_loop(loop), m_link(link), m_dialect(link.dialect()), m_acknowledges(m_dialect.layouts.size())
{
    link.on_arrival = [this](const Framed& arrival, Time time) { on_arrival(arrival, time); };
    if (m_dialect.acknowledgement) {
        m_channel.emplace(m_dialect, counters[link.side()],
                          [this](const Layout& layout, Bytes bytes, ReliableChannel::Purpose purpose) {
                              m_copies_sent += purpose == ReliableChannel::Purpose::acknowledgement ? 0 : 1;
                              m_link.send(layout.transport, bytes);
                          });
    }
}

LiveBackend::~LiveBackend()
{
    m_link.on_arrival = nullptr;
}

void LiveBackend::on_arrival(const Framed& arrival, Time time)
{
    Received& received = m_inbox.emplace_back(receipt_of(arrival, m_dialect, m_serial++));
    received.disguise = may_be_password(received.layout) ? disguise_of(received) : "";
    if (arrival.ok()) {
        m_is_past_password = m_is_past_password || received.layout->says_maze();
        const std::span<const pacman::Event> events = m_reader.read(arrival.message);
        received.events.assign(events.begin(), events.end());
    }
    if (trace) {
        trace(time, other(m_link.side()), received.text());
    }
    for (m_inbox_bytes += footprint(received); m_inbox_bytes > max_inbox_bytes; m_inbox.pop_front()) {
        m_inbox_bytes -= footprint(m_inbox.front());
    }
    if (!arrival.ok()) {
        return;
    }
    if (!m_maze.complete()) {
        m_maze.add(arrival.message);
    }
    if (arrival.message.layout->is_acknowledgement()) {
        m_channel->on_acknowledgement(arrival.message, time);
    } else if (m_acknowledges[arrival.message.layout->index]) {
        m_channel->acknowledge(arrival.message);
    }
    if (on_message) {
        on_message(arrival.message);
    }
}

/// `layout` is null for bytes that are no message.
bool LiveBackend::may_be_password(const Layout* layout) const
{
    using pacman::Fact;
    return secret && (layout != nullptr ? layout->says(Fact::password)
                                        : m_dialect.meaning.says(Fact::password) && !m_is_past_password);
}

std::string LiveBackend::disguise_of(const Received& received) const
{
    if (received.layout == nullptr) {
        return "bytes that are no message";
    }
    PerSide<std::string> passwords{{*secret, *secret}};
    passwords[other(m_link.side())] = pacman::password_of(received.decode()).value_or("");
    const auto& [client, server] = std::tie(passwords[Side::client], passwords[Side::server]);
    return client == server ? received.layout->name + " with the right password"
                            : fmt::format("{} with another password: {}", received.layout->name,
                                          pacman::password_difference(client, server));
}

void LiveBackend::wait_until(Time time)
{
    m_loop.sleep_until(time);
    if (m_loop.interrupted()) {
        throw Interrupted();
    }
}

void LiveBackend::write(Side, Transport transport, Bytes bytes)
{
    const bool tcp = transport == Transport::tcp;
    if (tcp && m_closed_here) {
        throw Error("the script has closed the connection, so it cannot send; add reconnect");
    }
    const auto expected = [&] { return "the other side to read " + counted(bytes.size(), "byte") + " more"; };
    m_loop.poll();
    if (!await([this] { return !m_link.congested(); }, stall_timeout)) {
        give_up(expected(), stall_timeout, "it has stopped reading");
    }
    // A datagram is refused while the buffer is full, or until a peer at our own address has shown its port.
    for (const Time deadline = now() + default_timeout; !m_link.send(transport, bytes);) {
        if (tcp) {
            throw Unmet{expected(), "the other side closed the connection"};
        }
        if (now() > deadline) {
            throw Error(fmt::format("cannot send a datagram to {}: {}", m_link.peer().address.to_string(),
                                    m_link.send_failure()));
        }
        wait_until(now() + std::chrono::milliseconds(1));
    }
}

void LiveBackend::deliver(Side from, const Message& message)
{
    const std::uint64_t first = m_serial;
    const Time deadline = now() + default_timeout;
    // write() waits for room and explains a failure, so it sends the first copy.
    write(from, message.layout->transport, message.bytes);
    m_copies_sent = 1;
    m_channel->send(*message.layout, message.bytes, 0, now());
    while (!await([this] { return m_channel->is_idle(); },
                  std::min(m_channel->next_resend(), deadline) - now())) {
        if (now() >= deadline || m_link.closed()) {
            m_channel->give_up();
            give_up(
                fmt::format("an acknowledgement of {} within {}",
                            may_be_password(message.layout) ? message.layout->name : message_summary(message),
                            duration_text(default_timeout)),
                default_timeout, fmt::format("it was sent {}", counted(m_copies_sent, "time")));
        }
        m_channel->resend(now());
    }
    // Taken, so that a later expectation of an acknowledgement is not met by this one.
    discard([](const Received& received) { return received.layout && received.layout->is_acknowledgement(); },
            first);
}

void LiveBackend::control(Side, Control control)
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

void LiveBackend::reconnect()
{
    m_link.finish();
    discard([](const Received&) { return true; });
    m_maze.restart();
    m_closed_here = false;
    try {
        if (!m_link.open(reconnect_patience)) {
            throw Interrupted();
        }
    } catch (const live::NoPeer& error) {
        throw Unmet{"a new connection within " + duration_text(reconnect_patience),
                    std::string("timed out: ") + error.what(), true};
    }
}

void LiveBackend::acknowledge(const Acknowledge& setting)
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
            m_channel->acknowledge(received.decode());
        }
    }
}

void LiveBackend::expect(const Expect& expect, Variables& variables)
{
    const Pattern pattern(expect, variables, now(), secret.has_value());
    if (expect.subject == Expect::Subject::close) {
        expect_close(expect, pattern);
    } else if (expect.subject == Expect::Subject::maze) {
        expect_maze(expect, pattern, variables);
    } else if (expect.form == Form::none) {
        expect_none(expect, pattern);
    } else if (expect.form == Form::count) {
        expect_count(expect, pattern);
    } else {
        expect_some(expect, pattern, variables);
    }
}

void LiveBackend::expect_close(const Expect& expect, const Pattern& pattern)
{
    const bool closed = await([this] { return m_link.closed().has_value(); }, expect.time);
    if (closed && expect.form == Form::none) {
        throw Unmet{pattern.text(), closing_text()};
    }
    if (!closed && expect.form != Form::none) {
        give_up(pattern.text(), expect.time, "the connection is still open; " + inbox_text());
    }
}

void LiveBackend::expect_maze(const Expect& expect, const Pattern& pattern, Variables& variables)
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
                    ? fmt::format("{} of its {} squares came", m_maze.squares(), m_maze.shape().squares())
                    : inbox_text());
    }
    const pacman::Cell food = furthest_food(m_maze.maze(), m_maze.shape().start);
    variables.bind(expect.name + ".food_column", food.column);
    variables.bind(expect.name + ".food_row", food.row);
    variables.bind(expect.name + ".food_x", food.column * pacman::pixels_per_square);
    variables.bind(expect.name + ".food_y", food.row * pacman::pixels_per_square);
    m_maze.restart();
}

void LiveBackend::expect_some(const Expect& expect, const Pattern& pattern, Variables& variables)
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
        variables.bind(expect.name, found->decode());
    }
    discard([serial = found->serial, transport = found->transport](const Received& received) {
        return received.serial <= serial && received.transport == transport;
    });
}

void LiveBackend::expect_none(const Expect& expect, const Pattern& pattern)
{
    if (const Received* found =
            scan(0, expect.time, [&](const Received& each) { return pattern.matches(each); })) {
        throw Unmet{pattern.text(), found->text()};
    }
}

void LiveBackend::expect_count(const Expect& expect, const Pattern& pattern)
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

bool LiveBackend::await(const std::function<bool()>& done, Duration time)
{
    bool finished = false;
    m_loop.run_until([&] { return (finished = done()) || m_link.closed(); }, now() + time);
    if (m_loop.interrupted()) {
        throw Interrupted();
    }
    return finished;
}

const Received* LiveBackend::scan(std::uint64_t first, Duration time,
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

LiveBackend::Inbox::iterator LiveBackend::from_serial(std::uint64_t first)
{
    return std::partition_point(m_inbox.begin(), m_inbox.end(),
                                [first](const Received& received) { return received.serial < first; });
}

void LiveBackend::discard(const std::function<bool(const Received&)>& unwanted, std::uint64_t first)
{
    const auto kept_end = std::remove_if(from_serial(first), m_inbox.end(), [&](const Received& received) {
        const bool goes = unwanted(received);
        m_inbox_bytes -= goes ? footprint(received) : 0;
        return goes;
    });
    m_inbox.erase(kept_end, m_inbox.end());
}

void LiveBackend::give_up(std::string expected, Duration time, const std::string& detail) const
{
    const bool timed_out = !m_link.closed();
    const std::string cause = timed_out ? "timed out after " + duration_text(time) : closing_text();
    throw Unmet{std::move(expected), cause + "; " + detail, timed_out};
}

std::string LiveBackend::closing_text() const
{
    if (!m_dialect.channels[Transport::tcp]) {
        return "the other side's UDP port has closed";
    }
    return m_closed_here ? "the connection is closed" : "the other side closed the connection";
}

std::string LiveBackend::inbox_text() const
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
        parts.push_back(fmt::format("{} of an unfinished message{}", counted(partial.size(), "byte"),
                                    may_be_password(nullptr) ? "" : " (" + bytes_summary(partial) + ")"));
    }
    if (parts.empty()) {
        return m_serial > 0 ? "nothing more came" : "nothing came";
    }
    return "what came was " + listed(parts, "and");
}

} // namespace pacshark::script
