#include "protocol/detection/dialect_evidence.hpp"

#include "protocol/codec/pickle.hpp"
#include "protocol/detection/message_evidence.hpp"
#include "protocol/framing/resync.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

namespace pacshark {

namespace {

// Students who design a protocol for one game hit on like messages, so no single one proves much. The message
// that the description names for the purpose is the exception.
constexpr double most_from_a_message = 20;
constexpr double most_from_an_opener = 64;
constexpr double most_with_a_wrong_type = 8;

constexpr double cost_of_a_byte_off = 1.5;
constexpr double wrong_size_cost = 5;
constexpr double wrong_type_cost = 7;
constexpr double swap_cost = 6;
constexpr double mistake_elsewhere_cost = 8;
constexpr double prefix_bits = 4;
constexpr double least_from_an_opener = 2;
constexpr double unreadable_pickle_bits = 12;
constexpr double mixed_datagram_cost = 2;
constexpr double bits_for_ending_together = 2;

constexpr std::size_t longest_bare_password = 64;
constexpr std::size_t most_padding = 3;
constexpr std::size_t kinds_that_prove = 3;
constexpr std::size_t lookahead = 3;
constexpr std::size_t shortest_text = 3;
constexpr std::size_t sizes_of_junk = 8;

// Junk is costly to weigh, and more of it would say little.
constexpr std::size_t most_mistakes = 64;
constexpr double hopeless_bits = -48;
constexpr std::size_t longest_search = 1024;
constexpr std::size_t longest_tail = 12 * 1024; // of a message of any size; a pickled maze is less

double log2_of(std::size_t count)
{
    return std::log2(static_cast<double>(count));
}

bool is_text(Bytes write)
{
    return write.size() >= shortest_text && std::ranges::all_of(write, is_printable);
}

/// A datagram, or a stream from one gap to the next.
struct ByteRun {
    Bytes bytes;
    std::vector<std::size_t> write_ends; ///< where its segments end
    bool aligned;                        ///< it is known to start with a message
    bool cut = false;                    ///< the capture left out its end
};

std::vector<ByteRun> runs_of(const TrafficSample& sample, Side side)
{
    const bool datagrams = sample.transport == Transport::udp;
    std::vector<ByteRun> runs;
    bool after_gap = false;
    sample.for_each([&](const TrafficSample::Event& event, Bytes bytes) {
        if (event.from != side) {
            return;
        }
        if (event.gap && !runs.empty() && !after_gap) {
            runs.back().cut = event.gap == GapCause::snapshot_length;
        } else if (!event.gap && (datagrams || after_gap || runs.empty())) {
            runs.push_back({bytes, {bytes.size()}, datagrams || (sample.ends.from_start && !after_gap)});
        } else if (!event.gap) {
            ByteRun& run = runs.back();
            run.bytes = {run.bytes.data(), run.bytes.size() + bytes.size()};
            run.write_ends.push_back(run.bytes.size());
        }
        after_gap = event.gap.has_value();
    });
    return runs;
}

/// The end of a message of any size is slow to search for, so that is done only on the dialect's own port.
std::size_t longest_message(const Channel& channel, const ConnectionInfo& ends)
{
    const bool own_port = channel.port == ends.server.port || channel.port == ends.client.port;
    std::size_t longest = 0;
    for (const Layout* layout : channel.layouts) {
        longest =
            std::max<std::size_t>(longest, layout->fixed_size || !own_port ? layout->size : longest_tail);
    }
    return longest;
}

/// One account of the next bytes.
struct Account {
    double bits;
    std::size_t size;
    const Layout* layout = nullptr;
    bool right_size = false; ///< it ends where the message should
};

/// Reads one side's runs, and at each place takes the account that says most for the dialect.
class SideWeigher {
public:
    SideWeigher(const Dialect& dialect, Transport transport, bool at_home)
        : m_dialect(&dialect), m_transport(transport), m_at_home(at_home), m_reader(transport)
    {
    }

    /// The run may start inside a message of less than `longest` bytes.
    void weigh(const ByteRun& run, std::size_t longest);

    double bits = 0;
    std::size_t cuts = 0;
    std::size_t mistakes = 0;
    std::set<const Layout*> kinds; ///< those seen at their right size, or with much to show
    bool opened_well = false;
    const Layout* first = nullptr; ///< the first message, if it says anything for the dialect
    bool prefixed() const { return m_reader.prefix().has_value(); }

private:
    enum class Item : std::uint8_t { message, fit, junk };

    const Channel& channel() const { return *m_dialect->channels[m_transport]; }
    void add(Item item, std::size_t kind, double amount) { bits += amount / ++m_counts[{item, kind}]; }
    void walk(const ByteRun& run, std::size_t start);
    Account next(Bytes rest, Bytes write, bool open_ended);
    std::optional<Account> bare_password(Bytes rest);
    double size_cost(const Layout& layout, std::size_t size) const;
    void note_kind(const Account& account, Bytes write, bool fits);
    Account as_read(Bytes rest, Bytes write, bool open_ended);
    Account as_layout(const Layout& layout, Bytes bytes, double cost);
    Account with_mistake(Bytes rest, Bytes write, const TolerantRead& reading);
    Account account_of_message(std::size_t size, bool right_size) const;
    std::size_t distance_to_message(Bytes bytes, bool after_junk);

    const Dialect* m_dialect;
    Transport m_transport;
    bool m_at_home;
    TolerantReader m_reader;
    Message m_message;
    bool m_has_junk = false;

    std::map<std::pair<Item, std::size_t>, unsigned> m_counts;
};

Account junk(std::size_t size)
{
    return {-4 - 2 * log2_of(size), size};
}

/// The chance that other traffic has a segment or datagram of just this size.
double size_bits(std::size_t size)
{
    return 3 + log2_of(size);
}

/// An account that ends with the write will earn bits for that, which count in the choice too.
Account better(const Account& one, const Account& another, Bytes write)
{
    const auto worth = [&](const Account& account) {
        return account.bits +
               (account.right_size && account.size == write.size() ? size_bits(write.size()) : 0);
    };
    return worth(another) > worth(one) ? another : one;
}

/// A byte too many or too few is a likely bug. After junk, it is more likely chance.
double SideWeigher::size_cost(const Layout& layout, std::size_t size) const
{
    const double off = std::abs(static_cast<double>(size) - layout.size);
    return off == 0 || m_has_junk ? wrong_size_cost : std::min(wrong_size_cost, off * cost_of_a_byte_off);
}

/// Notes the kind of message that an account shows, if it shows one .
void SideWeigher::note_kind(const Account& account, Bytes write, bool fits)
{
    const auto by_size = std::ranges::find(channel().layouts, write.size(), &Layout::size);
    if (fits || account.bits >= most_from_a_message ||
        (account.layout != nullptr && account.size == write.size() && !m_has_junk)) {
        kinds.insert(account.layout);
    } else if (by_size != channel().layouts.end() && !m_has_junk && m_transport == Transport::tcp) {
        kinds.insert(*by_size);
    }
    opened_well =
        opened_well || (account.right_size && mistakes == 0 && account.layout == first && first->opens);
    m_has_junk = m_has_junk || account.layout == nullptr;
}

Account SideWeigher::account_of_message(std::size_t size, bool right_size) const
{
    const Layout& layout = *m_message.layout;
    const double evidence = message_evidence(m_message) + (prefixed() ? prefix_bits : 0);
    // Bare text is any size, and other protocols keep the original game's.
    const bool bare = m_dialect->encoding == Encoding::pickle && pickle::is_bare(layout);
    return {std::min(evidence, layout.opens ? most_from_an_opener : most_from_a_message), size, &layout,
            right_size && !bare};
}

Account SideWeigher::as_layout(const Layout& layout, Bytes bytes, double cost)
{
    decode_as(layout,
              bytes.subspan(prefixed() ? std::min<std::size_t>(m_reader.prefix()->width, bytes.size()) : 0),
              m_message);
    Account account = account_of_message(bytes.size(), bytes.size() == layout.short_size);
    account.bits -= account.right_size ? 0 : cost;
    return account;
}

std::optional<Account> SideWeigher::bare_password(Bytes rest)
{
    const Layout* password =
        m_dialect->encoding == Encoding::pickle ? m_dialect->with_role("password") : nullptr;
    const std::size_t size = password != nullptr ? pickle::bare_password_size(rest) : 0;
    // It has no line end, unlike the answer to it, or a request in HTTP.
    if (size == 0 || size > longest_bare_password || as_text(rest.subspan(size)) == "\n" ||
        as_text(rest).starts_with(pickle::acceptance) || as_text(rest.subspan(size)).starts_with("\r\n")) {
        return std::nullopt;
    }
    decode_as(*password, rest.first(size), m_message);
    return account_of_message(size, false);
}

std::size_t SideWeigher::distance_to_message(Bytes bytes, bool after_junk)
{
    return bytes.empty() ? 0
                         : find_sync_point(m_reader, DialectChoice({m_dialect}),
                                           {.bytes = bytes, .after_junk = after_junk})
                               .offset;
}

Account SideWeigher::with_mistake(Bytes rest, Bytes write, const TolerantRead& reading)
{
    const bool searches = m_at_home && m_transport == Transport::tcp && !is_text(write);
    const Bytes searched = write.first(searches ? std::min(write.size(), longest_search) : 1).subspan(1);
    const std::size_t skipped = distance_to_message(searched, true);
    Account best = junk(skipped < searched.size() ? 1 + skipped : write.size());
    ++mistakes;

    const auto consider = [&](Account account) {
        account.bits -= m_at_home ? 0 : mistake_elsewhere_cost;

        best = better(best, account, write);
    };

    const Layout* layout = reading.status == ReadStatus::wrong_transport ? nullptr : m_message.layout;
    if (m_dialect->encoding == Encoding::pickle) {
        // Three bytes pass for the start of a pickle, which says little unless something sound has come
        // before.
        return reading.size == 0 ? best
                                 : Account{first != nullptr || layout != nullptr ? unreadable_pickle_bits : 0,
                                           std::min(reading.size, rest.size()), layout};
    }
    if (layout != nullptr && reading.status == ReadStatus::ok) {
        consider(account_of_message(reading.size, true));
    }
    if (layout != nullptr && (reading.status != ReadStatus::ok || reading.size > write.size())) {
        const std::size_t size = std::min(std::max<std::size_t>(reading.size, layout->size), write.size());
        consider(as_layout(*layout, write.first(size), size_cost(*layout, size)));
    }
    for (const Layout* other : channel().layouts) {
        if (other != layout && other->fixed_size && other->size == write.size()) {
            const double retyped = as_layout(*other, write, wrong_type_cost).bits;
            consider({std::min(retyped, most_with_a_wrong_type), write.size(), other});
        }
    }

    return best;
}

Account SideWeigher::as_read(Bytes rest, Bytes write, bool open_ended)
{
    const TolerantRead reading = m_reader.read(*m_dialect, rest, m_message);
    if (reading.status == ReadStatus::ok && !m_message.faulty) {
        return account_of_message(channel().padded ? rest.size() : reading.size, !channel().padded);
    }
    if (reading.status == ReadStatus::need_more && open_ended && !m_message.faulty) {
        return m_message.layout != nullptr ? account_of_message(rest.size(), false) : Account{0, rest.size()};
    }
    return with_mistake(rest, write, reading);
}

/// `write` is as much of `rest` as came in one segment or datagram. If `open_ended`, more may have followed.
Account SideWeigher::next(Bytes rest, Bytes write, bool open_ended)
{
    if (const auto password = m_counts.empty() ? bare_password(rest) : std::nullopt) {
        return *password;
    }
    const Trial trial = m_reader.trial(*m_dialect, rest, {.enough_messages = lookahead});
    if (trial.sound() && (open_ended || trial.end != Trial::End::partial)) {
        return as_read(rest, write, open_ended);
    }
    // A length in front, or swapped bytes, can leave a first message that is sound by chance.
    const PrefixSearch prefix =
        m_counts.empty() ? m_reader.learn_prefix(*m_dialect, rest, true) : PrefixSearch{};
    if (!prefix.found && prefix.need_more && open_ended && rest[0] == 0) {
        return {0, rest.size()};
    }
    Account account = as_read(rest, write, open_ended);
    if (account.right_size && account.size < write.size() && account.size + most_padding >= write.size()) {
        account = {account.bits - size_cost(*account.layout, write.size()), write.size(), account.layout};
        ++mistakes;
    }
    if (prefixed() || !m_at_home || !m_reader.swaps().read_whole(*m_dialect, m_transport, write, m_message)) {
        return account;
    }
    Account swapped = account_of_message(write.size(), true);
    swapped.bits -= swap_cost;
    return better(account, swapped, write);
}

void SideWeigher::walk(const ByteRun& run, std::size_t start)
{
    const Layout* previous = nullptr;
    std::size_t alike_from = start; // where the messages of the latest type began
    for (std::size_t at = start; at < run.bytes.size() && mistakes < most_mistakes && bits > hopeless_bits;) {
        const auto write_end = std::upper_bound(run.write_ends.begin(), run.write_ends.end(), at);
        const std::size_t write_start = write_end == run.write_ends.begin() ? 0 : *(write_end - 1);
        const Bytes rest = run.bytes.subspan(at);
        Account account = next(rest, rest.first(*write_end - at), m_transport == Transport::tcp || run.cut);

        const Bytes write = run.bytes.first(*write_end).subspan(write_start);
        const bool fits = account.right_size && at + account.size == *write_end && !is_text(write);
        first = m_counts.empty() && at == 0 && (account.bits >= least_from_an_opener || fits) ? account.layout
                                                                                              : first;
        if (std::exchange(previous, account.layout) != account.layout || at == write_start) {
            alike_from = at;
            account.bits -= m_transport == Transport::udp && at > 0 ? mixed_datagram_cost : 0;
        }
        note_kind(account, write, fits);
        if (account.layout == nullptr) {
            add(Item::junk, account.size % sizes_of_junk, account.bits);
        } else {
            add(Item::message, account.layout->index, account.bits);
        }
        at += account.size;
        cuts = cuts * 31 + account.size;
        if (fits && !(run.cut && at == run.bytes.size())) {
            add(Item::fit, account.layout->index,
                alike_from == write_start ? size_bits(account.size) : bits_for_ending_together);
        }
    }
}

void SideWeigher::weigh(const ByteRun& run, std::size_t longest)
{
    const Bytes searched = run.bytes.first(std::min(run.bytes.size(), longest + longest_search));
    const std::size_t tail =
        run.aligned || !m_at_home || bits <= hopeless_bits ? 0 : distance_to_message(searched, false);
    if (tail == 0) {
        return walk(run, 0);
    }
    // The run may start inside a message, though that is one guess among as many as it passes over.
    SideWeigher later = *this;

    later.add(Item::junk, 0, tail < longest ? -log2_of(tail) : junk(tail).bits);
    later.walk(run, tail);
    walk(run, 0);
    if (later.bits > bits) {
        *this = std::move(later);
    }
}

} // namespace

DialectEvidence weigh_sample(const Dialect& dialect, const TrafficSample& sample, bool at_home)
{
    const std::size_t longest = longest_message(*dialect.channels[sample.transport], sample.ends);
    DialectEvidence evidence;
    std::set<const Layout*> kinds;
    std::size_t mistakes = 0;
    for (const Side side : both_sides) {
        SideWeigher weigher(dialect, sample.transport, at_home);
        for (const ByteRun& run : runs_of(sample, side)) {
            weigher.weigh(run, longest);
        }
        evidence.bits += weigher.bits;
        evidence.is_broad = evidence.is_broad || weigher.opened_well;
        kinds.merge(weigher.kinds);
        mistakes += weigher.mistakes;
        evidence.cuts = evidence.cuts * 31 + weigher.cuts;
        if (const Layout* first = weigher.first) {
            evidence.opens = evidence.opens || first->opens;
            evidence.at_handshake[side] = (first->opens && (first->once || weigher.prefixed())) ||
                                          (dialect.encoding == Encoding::pickle && first->role == "password");
        }
    }
    evidence.is_broad = evidence.is_broad || kinds.size() + (mistakes == 0 ? 1 : 0) >= kinds_that_prove;
    return evidence;
}

} // namespace pacshark
