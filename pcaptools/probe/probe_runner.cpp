#include "pcaptools/probe/probe_runner.hpp"

#include "pcaptools/live/port_clash.hpp"
#include "pcaptools/script/words.hpp"
#include "protocol/checks/progress_check.hpp"
#include "protocol/games/pacman/event_reader.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::probe {

using namespace std::chrono_literals;

namespace {

using Status = CaseResult::Status;

constexpr Duration poll_interval = 50ms;
constexpr Duration answer_time = 1s;
constexpr Duration longest_silence_in_play = 500ms;
constexpr Duration reconnect_time = 3s;
constexpr unsigned max_failed_setups = 2;
constexpr unsigned max_attempts = 3;

bool says_game_over(const Message& message)
{
    const auto mode = pacman::find_event(message, pacman::Fact::mode);
    return mode && mode->get(pacman::Slot::mode, pacman::Mode::unknown) == pacman::Mode::game_over;
}

bool is_last_of_handshake(const Layout& layout, Side sender)
{
    return layout.dialect->saying(pacman::Fact::start, sender) != nullptr ? layout.says(pacman::Fact::start)
                                                                          : layout.says_maze();
}

bool only_listens(std::span<const script::Step> steps)
{
    return std::all_of(steps.begin(), steps.end(), [](const script::Step& step) {
        return std::holds_alternative<script::Expect>(step.action);
    });
}

} // namespace

ProbeRunner::ProbeRunner(io::EventLoop& loop, live::PeerLink& link, live::PeerProgram* program,
                         const Suite& suite, Conditions conditions)
    : m_loop(loop), m_link(link), m_program(program), m_suite(suite), m_conditions(std::move(conditions))
{
}

CaseResult ProbeRunner::run(const Case& test)
{
    const Time start = m_loop.now();
    CaseResult result{&test, Status::skipped};
    if (m_not_passed.contains(test.needs)) {
        result.reason = fmt::format("it relies on {}, which did not pass", test.needs);
    } else if (!test.setup.empty() && m_failed_setups >= max_failed_setups) {
        result.reason = "the game does not start";
    } else if (const Case& form = *strictest_form_of(test); !form.skip.empty()) {
        result.reason = form.skip;
    } else {
        result = run_case(form);
        result.test = &test;
    }
    // A game that does not start is a failure, unless an earlier one explains it.
    if (result.status == Status::skipped && result.unmet && !m_has_failed) {
        result.status = Status::failed;
    }
    m_has_failed = m_has_failed || result.unmet;
    if (result.status != Status::passed) {
        m_not_passed.insert(test.number);
    }
    result.took = m_loop.now() - start;
    return result;
}

const Case* ProbeRunner::strictest_form_of(const Case& test)
{
    const auto stricter = m_suite.if_it_echoes.find(test.number);
    if (stricter == m_suite.if_it_echoes.end()) {
        return &test;
    }
    if (!m_echoes) {
        m_echoes = run_case(m_suite.echo).status == Status::passed;
    }
    return *m_echoes ? &stricter->second : &test;
}

CaseResult ProbeRunner::run_case(const Case& test)
{
    CaseResult result = attempt_when_reachable(test);
    for (unsigned attempts = 1; attempts < max_attempts && is_silent(); ++attempts) {
        // A server on its way out resets the connections that it has not accepted. The case is then tried
        // again at once, as a trial greeting would use up the next server that takes only one connection.
        const bool reset = m_link.closed() == Closing::reset;
        if (m_program || !m_has_answered || (result.status == Status::passed && !reset) ||
            (!reset && !was_peer_absent())) {
            break;
        }
        result = attempt_when_reachable(test);
    }
    if (result.status != Status::passed && m_program) {
        m_loop.sleep_until(m_loop.now() + poll_interval); // a crash closes the socket before it is explained
        result.peer_output = m_program->last_output();
    }
    check_for_clash(result);
    if (!test.setup.empty()) {
        m_failed_setups = result.status == Status::skipped && result.unmet ? m_failed_setups + 1 : 0;
    }
    if (!is_reusable(test)) {
        end_session();
    }
    return result;
}

/// Without TCP, only a datagram that bounces shows that nobody is listening.
CaseResult ProbeRunner::attempt_when_reachable(const Case& test)
{
    CaseResult result = attempt(test);
    if (!m_link.is_unreachable()) {
        return result;
    }
    if (!m_has_answered && !m_program) {
        m_link.check_reachable();
    }
    await_peer([&] {
        m_last_refusal = "nothing is listening on UDP " + m_link.server().to_string();
        m_session.reset(); // the process stays, as it may still be starting
        result = attempt(test);
        return !m_link.is_unreachable();
    });
    return result;
}

CaseResult ProbeRunner::attempt(const Case& test)
{
    const script::Script whole = parse(test.setup + test.steps + test.control.value_or(""));
    const std::size_t own_end = parse(test.setup + test.steps).steps.size();
    const std::span<const script::Step> steps = whole.steps;
    const std::size_t setup_size = test.setup.empty() ? 0 : parse(test.setup).steps.size();
    CaseResult result{&test};
    if (!m_session || test.setup.empty() || m_session->setup != test.setup || m_link.closed()) {
        start_session();
        result.unmet = m_session->runner.run(steps.first(setup_size));
        m_session->setup = result.unmet ? "" : test.setup;
    }
    if (result.unmet) {
        result.status = Status::skipped;
        result.reason = "the game did not start";
    } else {
        result.unmet = m_session->runner.run(steps.first(own_end).subspan(setup_size));
        result.status = result.unmet ? Status::failed : Status::passed;
        result.reason = result.unmet ? "" : test.note;
        if (const auto unshown = result.unmet || !test.control
                                     ? std::nullopt
                                     : m_session->runner.run(steps.last(whole.steps.size() - own_end))) {
            result.status = Status::skipped;
            result.reason = "it could not have failed, as this never came: " + unshown->expected;
            m_session->spoilt = true;
        }
        if (test.analyses && !result.unmet) {
            outlast_pause();
        }
        // After a failure that involved sending, there is no knowing where the peer is in the stream.
        if (result.unmet && m_suite.dialect->channels[Transport::tcp] &&
            !only_listens(steps.subspan(setup_size))) {
            m_session->spoilt = true;
        }
    }
    m_has_answered = m_has_answered || !is_silent();
    return result;
}

/// A peer that has gone quiet is watched until the analyser can tell a pause from a stall.
void ProbeRunner::outlast_pause()
{
    const Time give_up = m_loop.now() + ProgressCheck::patience + longest_silence_in_play;
    const script::Script second = parse(m_suite.staying);
    const auto has_closed = [this] { return m_link.closed() && m_suite.dialect->channels[Transport::tcp]; };
    while (m_loop.now() - m_session->last_position > longest_silence_in_play && m_loop.now() < give_up &&
           !m_session->spoilt && !has_closed() && !m_session->runner.run(second.steps)) {
    }
}

bool ProbeRunner::is_reusable(const Case& test) const
{
    return m_session && !m_session->setup.empty() && !test.final && !m_session->spoilt && !m_link.closed() &&
           m_loop.now() - m_session->last_heard < longest_silence_in_play;
}

/// After a session in which the peer said nothing, tries a valid handshake. If that gets no answer either,
/// the peer has had its one game, and this waits for it to be started again.
bool ProbeRunner::was_peer_absent()
{
    if (m_suite.peer == Side::client || answers()) {
        return false;
    }
    await_peer([this] { return answers(); });
    return true;
}

bool ProbeRunner::answers()
{
    start_session();

    m_session->runner.run(
        parse(m_suite.greeting + "expect any within " + script::duration_text(answer_time)).steps);
    m_last_refusal = fmt::format("{} does not answer a new player", m_link.server().to_string());
    return !is_silent();
}

void ProbeRunner::start_session()
{
    if (m_session) {
        end_session();
    }
    if (m_program && !m_program->is_started()) {
        m_program->start(m_link.server());
    }
    Attempt& session = m_session.emplace(m_loop, m_link);
    session.runner.trace = session.backend.trace = m_conditions.trace;
    session.backend.reconnect_patience = reconnect_time;
    session.backend.secret = m_conditions.password;
    session.backend.on_message = [this, &session](const Message& message) {
        session.spoilt |= says_game_over(message);
        session.has_done_handshake |= is_last_of_handshake(*message.layout, m_suite.peer);
        session.last_heard = m_loop.now();
        session.last_position = message.layout->says_position() ? session.last_heard : session.last_position;
    };
    if (try_opening()) {
        m_has_connected = true;
    } else if (m_has_connected || m_program || m_suite.peer == Side::client) {
        await_peer([this] { return try_opening(); });
        m_has_connected = true;
    } else {
        throw live::NoPeer(m_last_refusal);
    }
}

bool ProbeRunner::try_opening()
{
    // Across a link, the system soon stops reporting the datagrams that bounce.
    if (m_program && m_program->isolation() && m_suite.peer == Side::server &&
        m_suite.dialect->first_transport() == Transport::udp && !m_program->is_listening(Transport::udp)) {
        m_last_refusal = "nothing is listening on UDP " + m_link.server().to_string();
        return false;
    }
    try {
        if (!m_link.open(m_suite.peer == Side::client ? poll_interval : 0ms)) {
            throw script::Interrupted();
        }
        return true;
    } catch (const live::NoPeer& error) {
        m_last_refusal =
            m_suite.peer == Side::client ? "no client came to " + m_link.server().to_string() : error.what();
        return false;
    }
}

void ProbeRunner::await_peer(const std::function<bool()>& appears)
{
    const Time start = m_loop.now();
    // A program that has answered before is only slow to start.
    bool told = m_program && m_has_answered;
    while (!appears()) {
        if (m_loop.interrupted()) {
            throw script::Interrupted();
        }
        if (m_program) {
            m_program->check_running();
        }
        const Duration waited = m_loop.now() - start;
        if (waited > m_conditions.patience) {
            const std::vector<std::string> said =
                m_program ? m_program->last_output() : std::vector<std::string>();
            throw live::NoPeer(fmt::format("gave up after {}: {}{}",
                                           script::duration_text(m_conditions.patience), refusal_text(),
                                           said.empty() ? "" : "\n  " + said.back()));
        }
        if (!told && waited > 1s) {
            told = true;
            say_what_is_awaited();
        }
        if (m_suite.peer == Side::server) {
            m_loop.sleep_until(m_loop.now() + poll_interval / 2);
        }
    }
    if (m_program) {
        m_program->show_output(nullptr);
    }
}

std::string ProbeRunner::refusal_text() const
{
    const std::string elsewhere = m_program ? m_program->whereabouts(m_suite.dialect->first_transport()) : "";
    return elsewhere.empty() ? m_last_refusal
                             : "the server does not listen on " + m_link.server().to_string() + elsewhere;
}

void ProbeRunner::say_what_is_awaited() const
{
    if (m_program) {
        m_conditions.notify(fmt::format("Waiting for the {}: {}", name_of(m_suite.peer), refusal_text()));
        m_program->show_output(m_conditions.notify);
        return;
    }
    m_conditions.notify(
        fmt::format("Waiting for the {} to be started{}. With --exec, probe starts it for you.",
                    name_of(m_suite.peer), m_has_connected ? " again" : ""));
    if (m_suite.peer == Side::client && may_have_clashed()) {
        m_conditions.notify(live::port_clash_advice(m_suite.dialect, m_link.server().port));
    }
}

bool ProbeRunner::may_have_clashed() const
{
    return !(m_program && m_program->isolation()) && !m_link.has_had_datagrams() &&
           live::ports_may_clash(*m_suite.dialect, m_link.server().address);
}

/// A failure that we have caused by being on the same machine must not count against the peer.
void ProbeRunner::check_for_clash(const CaseResult& result) const
{
    if (result.status == Status::passed) {
        return;
    }
    if (m_program && m_program->met_port_clash()) {
        throw live::NoPeer(fmt::format("the {} could not open its port, because the port is in use. {}",
                                       name_of(m_suite.peer), m_program->clash_advice()));
    }
    if (!result.test->setup.empty() && m_session && m_session->has_done_handshake && m_link.is_shut_out() &&
        may_have_clashed()) {
        throw live::NoPeer(fmt::format(
            "no datagram comes from the {}, and the port that it should send to is already in use. {}",
            name_of(m_suite.peer), live::port_clash_advice(m_suite.dialect, m_link.server().port)));
    }
}

void ProbeRunner::end_session()
{
    if (m_session) {
        if (!m_session->setup.empty() && !m_link.closed() && m_link.is_open() && !m_suite.leaving.empty()) {
            m_session->runner.run(parse(m_suite.leaving).steps);
        }
        m_link.finish(200ms);
        m_session.reset();
    }
    if (m_program && m_program->is_started()) {
        m_program->stop();
        m_link.forget_clients();
    }
}

script::Script ProbeRunner::parse(const std::string& steps) const
{
    return script::parse_script(m_suite.script(steps, m_conditions.password), "case", Catalogue::built_in(),
                                {.dialect = m_suite.dialect, .side = other(m_suite.peer)});
}

} // namespace pacshark::probe
