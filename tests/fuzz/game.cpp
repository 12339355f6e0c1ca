// What the game does with whatever it receives. The input is two bytes of options, then events. On a
// simulated network, the victim's partner plays by the rules for a while, and then sends the events.
#include "protocol/description/catalogue.hpp"
#include "reference-game/lab4/peers.hpp"
#include "reference-game/mazewar/rat.hpp"
#include "reference-game/network/simulated.hpp"
#include "reference-game/pacman/peers.hpp"
#include "reference-game/pacman/relay.hpp"
#include "reference-game/setup/match.hpp"
#include "tests/fuzz/events.hpp"

#include <algorithm>

namespace pacshark::fuzz {
namespace {

using namespace std::chrono_literals;
using namespace game;
using Kind = Event::Kind;

/// The victim's. A relay is a server with a second, valid client.
enum class Role : std::uint8_t { server, client, relay };

constexpr std::array roles{Role::server, Role::client, Role::relay};
constexpr std::array dialect_names{"tcp", "hybrid", "udp", "mazewar", "lab4", "pickle"};
constexpr Duration valid_step = 10ms;
constexpr unsigned most_steps = 8'000;

class Saboteur final : public Peer {
public:
    Saboteur(Host& host, std::unique_ptr<Peer> valid, Duration valid_time, const Events& events,
             const HostPlan& victim)
        : m_host(host), m_valid(std::move(valid)), m_events(events), m_victim(victim),
          m_due(host.now() + valid_time)
    {
    }

    Time next_time() const override { return m_valid ? std::min(m_due, m_valid->next_time()) : m_due; }

    void on_time() override
    {
        if (m_host.now() < m_due) {
            m_valid->on_time();
        } else if (m_next == m_events.size()) {
            m_host.finish(Ending::fine);
        } else {
            const Event& event = m_events[m_next++];
            for (unsigned copy = 0; copy < event.copies; ++copy) {
                play(event);
            }
            m_due += std::clamp<Duration>(event.delay, 1ms, 1s);
        }
    }

    void on_connected(ConnectionId link, const Endpoint& remote) override
    {
        if (std::find(m_links.begin(), m_links.end(), link) == m_links.end()) {
            m_links.push_back(link);
            if (m_valid) {
                m_valid->on_connected(link, remote);
            }
        }
    }

    void on_data(ConnectionId link, Bytes bytes) override
    {
        if (m_valid && link == m_links.front()) {
            m_valid->on_data(link, bytes);
        }
    }

    void on_closed(ConnectionId, std::string_view) override { m_valid.reset(); }

    void on_datagram(const Endpoint& from, Bytes bytes) override
    {
        if (m_valid) {
            m_valid->on_datagram(from, bytes);
        }
    }

private:
    void play(const Event& event)
    {
        if (event.kind == Kind::gap) {
            m_valid.reset();
        } else if (event.kind == Kind::datagram || event.kind == Kind::cut_datagram) {
            m_host.send_to({m_victim.address, m_victim.datagram_port.value_or(1)}, event.payload);
        } else if (event.kind == Kind::connect || event.kind == Kind::join_late) {
            m_valid.reset();
            m_links.push_back(m_host.connect({m_victim.address, m_victim.stream_port.value_or(1)}));
        } else if (!m_links.empty()) {
            use(m_links.rbegin()[event.path % m_links.size()], event);
        }
    }

    void use(ConnectionId link, const Event& event)
    {
        if (event.kind != Kind::data) {
            m_host.close(link, event.kind == Kind::reset ? Closing::reset : Closing::finished);
        } else if (!event.payload.empty()) {
            m_host.send(link, event.payload);
        }
    }

    Host& m_host;
    std::unique_ptr<Peer> m_valid;
    const Events& m_events;
    const HostPlan& m_victim;
    Time m_due;
    std::size_t m_next = 0;
    std::vector<ConnectionId> m_links;
};

/// Both sides as they should be.
struct Pair {
    PerSide<HostPlan> plans;
    PerSide<PeerMaker> makers;
};

Pair valid_pair(const Dialect& dialect)
{
    static const auto levels = std::make_shared<const Levels>(load_levels("small"));
    const Endpoint at{simulated_address(0), dialect.usual_port()};
    const PlayerSettings player{.dialect = &dialect, .name = "Crumb", .narrate = true};
    Pair pair{{{client_plan(dialect, simulated_address(1), at.port), server_plan(dialect, at)}}};
    if (!dialect.game.has_server) {
        pair.plans[Side::client].datagram_port = at.port;
        for (const Side side : both_sides) {
            pair.plans[side].group = dialect.channels[Transport::udp]->group;
            pair.makers[side] = [=, own = player](Host& host) mutable {
                own.seed += static_cast<unsigned>(side);
                return mazewar::make_rat(host, own, {.listening = valid_step});
            };
        }
    } else if (dialect.game.is_multiplayer) {
        pair.makers = {{[=](Host& host) { return lab4::make_client(host, player, at); },
                        [=](Host& host) { return lab4::make_server(host, player); }}};
    } else {
        const MatchSetup match({.dialect = &dialect, .levels = levels, .narrate = true}, nullptr);
        pair.makers = {{match.client(at), match.server()}};
    }
    return pair;
}

const Dialect& dialect_of(std::uint8_t options)
{
    return Catalogue::built_in().dialect(dialect_names[options % dialect_names.size()]);
}

void run(Bytes input)
{
    const std::uint8_t options = take_byte(input);
    const Duration valid_time = take_byte(input) * valid_step;
    const Events events = events_of(input);
    const Dialect& dialect = dialect_of(options);
    const Role role = roles[options / dialect_names.size() % roles.size()];

    unsigned steps = 0;
    const auto network = simulated_network({
        .log = [](Time, std::string_view, std::string_view line) { require_harmless(line); },
        .interrupted = [&] { return ++steps > most_steps; },
    });
    Pair pair = valid_pair(dialect);
    if (role == Role::relay) {
        HostPlan second = pair.plans[Side::client];
        second.address = simulated_address(2);
        second.awaited = false;
        network->add(second, pair.makers[Side::client]);
        if (accepts([&] { require_relayable(dialect); })) {
            pair.makers[Side::server] = [&](Host& host) { return make_relay(host, dialect); };
        }
    }
    const Side side = role == Role::client ? Side::client : Side::server;
    pair.plans[side].awaited = false;
    const Host& victim = network->add(pair.plans[side], pair.makers[side]);
    network->add(pair.plans[other(side)], [&](Host& host) {
        auto valid = valid_time > 0s ? pair.makers[other(side)](host) : nullptr;
        return std::make_unique<Saboteur>(host, std::move(valid), valid_time, events, victim.plan());
    });
    network->run();
}

Inputs seeds()
{
    constexpr std::uint8_t until_play_has_begun = 60;
    Inputs inputs;
    for (std::size_t choice = 0; choice < dialect_names.size() * roles.size(); ++choice) {
        const auto options = static_cast<std::uint8_t>(choice);
        Events events = every_message(dialect_of(options));
        append(inputs.emplace_back(ByteBuffer{options, 0}), spelled(events));
        events.erase(events.begin());
        append(inputs.emplace_back(ByteBuffer{options, until_play_has_begun}), spelled(events));
    }
    return inputs;
}

} // namespace

const Target game_target{"game", run, seeds};

} // namespace pacshark::fuzz
