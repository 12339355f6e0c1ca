#include "protocol/detection/detection.hpp"

#include "protocol/codec/pickle.hpp"
#include "protocol/detection/foreign.hpp"
#include "protocol/framing/tolerant_reader.hpp"

#include <algorithm>

namespace pacshark {

namespace {

/// How well a dialect explains a stream, worst first.
enum class StreamFit : std::uint8_t { none, possible, loose, prefixed, clean };

constexpr double bits_at_home = 12;
constexpr double bits_inside_a_stream = 24;
constexpr double bits_on_any_port = 64;
constexpr std::size_t telling_start = 3;
constexpr std::size_t longest_password = 64;
constexpr std::size_t longest_text = 128; // a few rows of a maze can be printable
constexpr std::size_t longest_small_message = 16;
constexpr std::size_t most_bytes_examined = 32 * 1024;
constexpr std::size_t tolerated_faults = 8;

bool all_printable(Bytes bytes)
{
    return std::all_of(bytes.begin(), bytes.end(), is_printable);
}

bool on_home_port(const Dialect& dialect, const ConnectionInfo& info)
{
    return is_home_port(dialect, Transport::tcp, info.server.port) ||
           (!info.from_start && is_home_port(dialect, Transport::tcp, info.client.port));
}

/// Dialects of one protocol share their ports: students run the original protocol on 5432.
bool at_home(const Dialect& dialect, const DetectionScope& scope, const ConnectionInfo& info)
{
    // Inside a stream there is too little to go on, unless the bytes are as telling as a pickle.
    if (!info.from_start && dialect.encoding == Encoding::bits && scope.force == ForceMode::none) {
        return on_home_port(dialect, info);
    }
    const auto hosts = [&](const Dialect* relative) {
        return relative->protocol == dialect.protocol && on_home_port(*relative, info);
    };
    return std::any_of(scope.dialects.begin(), scope.dialects.end(), hosts) ||
           std::any_of(scope.relatives.begin(), scope.relatives.end(), hosts);
}

/// Any first byte, some text and zeros, in about the size of a password message.
bool resembles_handshake(const Dialect& dialect, Bytes bytes)
{
    const Layout* password = dialect.with_role("password");
    if (password == nullptr || bytes.size() + 1 < password->size || bytes.size() > password->size + 1) {
        return false;
    }
    const auto text_end = std::find_if_not(bytes.begin() + 1, bytes.end(), is_printable);
    return text_end != bytes.begin() + 1 && text_end != bytes.end() &&
           std::all_of(text_end, bytes.end(), [](std::uint8_t byte) { return byte == 0; });
}

/// How many of the bytes could be the end of one of the dialect's messages.
std::size_t longest_tail(const Dialect& dialect, Bytes bytes)
{
    std::size_t longest = longest_small_message;
    for (const Layout* layout : dialect.channels[Transport::tcp]->layouts) {
        const Field& last = layout->fields.back();
        if (last.display == Display::maze && last.bits == 4) {
            const auto end = std::find_if_not(bytes.begin(), bytes.end(), [&](std::uint8_t byte) {
                return (last.small_values >> (byte >> 4) & last.small_values >> (byte & 15) & 1) != 0;
            });
            longest = std::max(longest, std::min<std::size_t>(end - bytes.begin(), layout->size - 1));
        }
    }
    return std::min(longest, bytes.size());
}

class Matcher {
public:
    Matcher(const Dialect& dialect, const StreamSample& sample, bool home)
        : m_dialect(dialect), m_sample(sample),
          m_bytes(sample.bytes.first(std::min(sample.bytes.size(), most_bytes_examined))), m_home(home),
          m_trial(m_reader.trial(dialect, m_bytes, {.enough_bits = bits_on_any_port})),
          m_at_handshake(m_trial.first != nullptr && m_trial.first->opens && m_trial.first->once &&
                         (m_trial.sound() || m_trial.messages > 0))
    {
    }

    bool at_handshake() const { return m_at_handshake; }

    StreamFit match()
    {
        if (m_dialect.encoding == Encoding::pickle) {
            if (const StreamFit password = match_bare_password(); password != StreamFit::none) {
                return password;
            }
        }
        if (is_clean()) {
            return StreamFit::clean;
        }
        if (m_dialect.encoding == Encoding::bits && all_printable(m_bytes) &&
            m_bytes.size() > std::min(longest_text, longest_tail(m_dialect, m_bytes))) {
            return StreamFit::none;
        }
        const PrefixSearch prefix = m_reader.learn_prefix(m_dialect, m_bytes, true);
        if (prefix.found && is_prefixed_game()) {
            return StreamFit::prefixed;
        }
        const StreamFit fallback =
            (m_trial.sound() && m_trial.end != Trial::End::enough) || (prefix.need_more && m_bytes[0] == 0)
                ? StreamFit::possible
                : StreamFit::none;
        if (!m_home || prefix.found) {
            return fallback;
        }
        return std::max(fallback, is_broken_handshake() ? StreamFit::loose : match_inside());
    }

private:
    bool is_clean() const
    {
        const bool from_start = m_sample.info.from_start;
        if (m_trial.messages > 0 && m_trial.first->opens && (from_start || m_trial.sound()) &&
            !all_printable(m_bytes)) {
            return true;
        }
        // A run of spaces is a run of valid SYNC_STARTs.
        if (all_printable(m_trial.size > 0 ? m_bytes.first(m_trial.size) : m_bytes)) {
            return false;
        }
        if (!m_home) {
            return m_trial.sound() && m_trial.messages >= 2 && m_trial.bits >= bits_on_any_port;
        }
        const bool begun = m_trial.sound() && m_trial.first != nullptr && m_bytes.size() >= telling_start;
        const bool cut_by_capture = m_sample.last_chance && m_bytes.size() >= longest_small_message;
        return (from_start && m_trial.end == Trial::End::exact) ||
               (begun && (from_start || cut_by_capture)) ||
               ((from_start || m_trial.sound()) && m_trial.bits >= bits_at_home);
    }

    bool is_prefixed_game()
    {
        Message message;
        m_reader.read(m_dialect, m_bytes, message);
        m_at_handshake = message.layout != nullptr && message.layout->opens;
        return m_at_handshake ||
               (m_home && m_reader.prefix()->width > 1 && m_reader.trial(m_dialect, m_bytes).sound());
    }

    StreamFit match_bare_password()
    {
        const std::size_t size = pickle::bare_password_size(m_bytes);
        const bool may_be_start =
            m_sample.info.from_start || !m_home || on_home_port(m_dialect, m_sample.info);
        if (size == 0 || size > longest_password || !may_be_start) {
            return StreamFit::none;
        }
        const Trial rest = m_reader.trial(m_dialect, m_bytes.subspan(size), {.enough_messages = 1});
        const Trial reply = m_reader.trial(m_dialect, m_sample.reply, {.enough_messages = 2});
        if (!rest.sound() || !reply.sound()) {
            return StreamFit::none;
        }
        m_at_handshake = true;
        const bool expected_here = on_home_port(m_dialect, m_sample.info) && m_sample.info.from_start &&
                                   m_sample.segments == 1 && size >= telling_start;
        const bool answered = reply.messages >= (m_home ? 1 : 2);
        return expected_here || answered || rest.messages > 0 ? StreamFit::clean : StreamFit::possible;
    }

    /// The first bytes of a connection, with faults.
    bool is_broken_handshake()
    {
        if (m_dialect.encoding == Encoding::pickle || all_printable(m_bytes)) {
            return false;
        }
        const Trial tolerant = m_reader.trial(m_dialect, m_bytes, {.faults = tolerated_faults});
        const bool framed =
            tolerant.end == Trial::End::exact || (tolerant.sound() && tolerant.bits >= bits_at_home);
        const bool opens = tolerant.first != nullptr && tolerant.first->opens &&
                           tolerant.end == Trial::End::exact && m_bytes.size() > 1 &&
                           is_printable(m_bytes[1]);
        m_at_handshake = opens || resembles_handshake(m_dialect, m_bytes);
        return m_at_handshake || (m_sample.info.from_start && framed);
    }

    /// A capture that starts inside a message, or a stream that starts with a little junk.
    StreamFit match_inside()
    {
        const bool from_start = m_sample.info.from_start;
        std::size_t last_offset = longest_tail(m_dialect, m_bytes);
        if (m_dialect.encoding == Encoding::pickle) {
            last_offset = on_home_port(m_dialect, m_sample.info) && !from_start ? m_bytes.size() : 0;
        }
        StreamFit best = StreamFit::none;
        for (std::size_t offset = 0, step = 1; offset <= last_offset; offset += step) {
            const Bytes rest = m_bytes.subspan(offset);
            const Trial trial =
                m_reader.trial(m_dialect, rest, {.enough_messages = 64, .faults = tolerated_faults});
            step = m_reader.step_past(m_dialect, trial.refused);
            const bool mostly_clean = trial.faulty * 2 < trial.messages || trial.faulty == 0;
            if (!(trial.sound() || trial.faulty > tolerated_faults) || !mostly_clean) {
                continue;
            }
            if (trial.bits >= bits_inside_a_stream && !all_printable(rest.first(trial.size))) {
                return StreamFit::loose;
            }
            if (!from_start || offset < telling_start) {
                best = StreamFit::possible;
            }
        }
        return best;
    }

    const Dialect& m_dialect;
    const StreamSample& m_sample;
    Bytes m_bytes;
    bool m_home;
    TolerantReader m_reader{Transport::tcp};
    Trial m_trial;
    bool m_at_handshake;
};

struct StreamScore {
    const Dialect* dialect;
    StreamFit match;
    bool home;
    bool at_handshake;
};

std::vector<StreamScore> match_all(const DetectionScope& scope, const StreamSample& sample)
{
    std::vector<StreamScore> results;
    for (const Dialect* dialect : scope.dialects) {
        if (dialect->channels[Transport::tcp]) {
            const bool home = scope.force == ForceMode::always || at_home(*dialect, scope, sample.info);
            Matcher matcher(*dialect, sample, home);
            const StreamFit match = matcher.match();
            results.push_back({dialect, match, home, matcher.at_handshake()});
        }
    }
    std::stable_sort(results.begin(), results.end(),
                     [](const StreamScore& a, const StreamScore& b) { return a.match > b.match; });
    return results;
}

} // namespace

bool is_home_port(const Dialect& dialect, Transport transport, std::uint16_t port)
{
    const std::optional<Channel>& channel = dialect.channels[transport];
    return channel && !channel->any_port && channel->port == port;
}

Detection detect_stream(const DetectionScope& scope, const StreamSample& sample)
{
    if (scope.force != ForceMode::always && looks_foreign(sample.bytes)) {
        return {};
    }
    const std::vector<StreamScore> results = match_all(scope, sample);
    if (results.empty()) {
        return {};
    }
    const StreamScore& best = results.front();
    const bool at_risk =
        best.home && best.dialect->encoding == Encoding::bits && scope.force != ForceMode::always;
    if (at_risk && !sample.info.from_start && !best.at_handshake && holds_postgres_result(sample.bytes)) {
        return {};
    }
    const bool forced = best.home && scope.force != ForceMode::none;
    // Waiting on a shared port keeps segments from its other user, so it must be for a likely dialect.
    const auto waits_at_home = [](const StreamScore& result) {
        return result.home && result.match == StreamFit::possible;
    };
    const auto is_home = [](const StreamScore& result) { return result.home; };
    const bool worth_waiting = std::any_of(results.begin(), results.end(), waits_at_home) ||
                               std::none_of(results.begin(), results.end(), is_home);
    const bool can_wait = worth_waiting && !sample.last_chance && sample.bytes.size() < most_bytes_examined;
    if (best.match < StreamFit::loose && !forced) {
        return {best.match == StreamFit::possible && can_wait ? Verdict::undecided : Verdict::not_ours};
    }
    Detection detection{Verdict::ours, {}, best.at_handshake};
    for (const StreamScore& result : results) {
        // Inside a stream, a dialect that is still waiting for its first message may yet be the one.
        const bool as_good = result.match == best.match ||
                             (result.match == StreamFit::possible && best.match == StreamFit::loose);
        if (as_good && result.dialect->protocol == best.dialect->protocol &&
            result.dialect->encoding == best.dialect->encoding) {
            detection.candidates.push_back(result.dialect);
        }
    }
    return detection;
}

} // namespace pacshark
