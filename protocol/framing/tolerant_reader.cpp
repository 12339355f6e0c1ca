#include "protocol/framing/tolerant_reader.hpp"

#include <algorithm>
#include <cmath>

namespace pacshark {

namespace {

constexpr std::size_t most_read_in_vain = 64 * 1024;

// Text such as "ABBA" is a run of valid one-byte messages, so together they prove little.
constexpr double most_bits_from_single_bytes = 5;

bool fills_datagram(const LengthPrefix& prefix, Bytes bytes)
{
    while (bytes.size() > prefix.width && prefix.total_size(bytes) > prefix.width &&
           prefix.total_size(bytes) <= bytes.size()) {
        bytes = bytes.subspan(prefix.total_size(bytes));
    }
    return bytes.empty();
}

} // namespace

Trial TolerantReader::trial(const Dialect& dialect, Bytes bytes, TrialLimits limits)
{
    const Channel& channel = *dialect.channels[m_transport];
    double single_byte_bits = 0;
    Trial trial;
    while (trial.size < bytes.size()) {
        const TolerantRead reading = read(dialect, bytes.subspan(trial.size), m_scratch);
        if (reading.status > ReadStatus::need_more && !reading.is_unread()) {
            trial.refused = reading.size;
            return trial;
        }
        if (trial.size == 0) {
            trial.first = m_scratch.layout;
        }
        if (m_scratch.faulty && trial.faulty++ == limits.faults) {
            trial.refused = dialect.encoding.is_text ? reading.size : 0;
            return trial;
        }
        if (reading.status == ReadStatus::need_more) {
            trial.end = Trial::End::partial;
            return trial;
        }
        double bits = 0;
        if (!m_scratch.faulty) {
            // Any of the dialect's messages would have passed, which makes each less of a surprise.
            const double choice_bits = std::log2(static_cast<double>(channel.layouts.size()));
            bits = std::max(m_scratch.layout->evidence - choice_bits, 0.5) + 8.0 * reading.prefix;
            ++trial.messages;
        }
        if (reading.size == 1) {
            bits = std::min(bits, most_bits_from_single_bytes - single_byte_bits);
            single_byte_bits += bits;
        }
        if (trial.size == 0) {
            trial.first_bits = bits;
            trial.first_size = reading.size;
        }
        trial.bits += bits;
        trial.size = channel.padded ? bytes.size() : trial.size + reading.size;
        const bool enough = (trial.bits >= limits.enough_bits && trial.messages >= 2) ||
                            trial.messages >= limits.enough_messages;
        if (enough && trial.size < bytes.size()) {
            trial.end = Trial::End::enough;
            return trial;
        }
    }
    trial.end = Trial::End::exact;
    return trial;
}

std::size_t TolerantReader::step_past(const Dialect& dialect, std::size_t refused)
{
    if (dialect.encoding.has_bit_positions || refused == 0) {
        return 1;
    }
    if (dialect.encoding.is_text) {
        return refused;
    }
    m_read_in_vain += refused;
    return m_read_in_vain > most_read_in_vain ? refused : 1;
}

PrefixSearch TolerantReader::guess_prefix(const Dialect& dialect, Bytes bytes)
{
    const PrefixSearch search =
        m_built == nullptr ? find_length_prefix(dialect, m_transport, bytes, m_scratch) : PrefixSearch();
    if (search.found && m_transport == Transport::udp && !fills_datagram(*search.found, bytes)) {
        return {};
    }
    if (search.found) {
        m_guess = std::make_shared<AsBuilt>();
        m_guess->wrappings[m_transport].length = search.found;
        m_built = m_guess.get();
    }
    return search;
}

const Layout* TolerantReader::misplaced(const Dialect& dialect, Bytes bytes)
{
    if (!dialect.channels[other(m_transport)]) {
        return nullptr;
    }
    const ReadResult result = read_message(dialect, other(m_transport), bytes, m_scratch);
    if (result.status != ReadStatus::ok || m_scratch.faulty) {
        return nullptr;
    }
    const Layout* layout = m_scratch.layout;
    const Bytes rest = bytes.subspan(result.size);
    const bool more_of_them =
        read_message(dialect, other(m_transport), rest, m_scratch).status == ReadStatus::ok;
    const bool stream_goes_on =
        m_transport == Transport::tcp && trial(dialect, rest, {.enough_messages = 1}).sound();
    return rest.empty() || more_of_them || stream_goes_on ? layout : nullptr;
}

} // namespace pacshark
