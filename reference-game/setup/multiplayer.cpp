#include "reference-game/setup/multiplayer.hpp"

#include "protocol/base/error.hpp"
#include "reference-game/lab4/peers.hpp"
#include "reference-game/mazewar/rat.hpp"
#include "reference-game/network/simulated.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game {
namespace {

using namespace std::chrono_literals;

constexpr std::array<std::string_view, 6> names{"Nibbles", "Whisker", "Scurry", "Tatter", "Crumb", "Sooty"};
constexpr std::size_t usual_clients = 3;
constexpr std::size_t most_rats = mazewar::Rulebook().player_limit;
constexpr Duration between_arrivals = 1500ms;

bool overcrowds(const Fault* fault)
{
    return rulebook_with(fault).player_limit > most_rats;
}

void check_name(const std::string& name, const Layout& introduction)
{
    const Field& field = introduction.field("name");
    const std::size_t limit = field.count - (field.needs_nul ? 1 : 0);
    if (name.size() > limit || !std::all_of(name.begin(), name.end(), is_printable)) {
        throw Error(fmt::format("a name is at most {} printable ASCII characters", limit));
    }
}

} // namespace

MultiplayerSetup::MultiplayerSetup(PlayerSettings all, std::optional<std::size_t> players, const Fault* fault,
                                   Opponents opponents)
    : m_all(std::move(all)), m_fault(fault), m_opponents(opponents),
      m_group(m_all.dialect->channels[m_all.dialect->first_transport()]->group)
{
    const std::size_t most = m_group ? most_rats + (overcrowds(fault) ? 1 : 0) : most_clients;
    const std::size_t full_game = m_group ? most : usual_clients;
    m_size = players.value_or(opponents == Opponents::ours_alone ? full_game : 1);
    if (m_size == 0 || m_size > most) {
        throw Error(fmt::format("--players must be from 1 to {} for {}", most, m_all.dialect->name));
    }
    check_name(m_all.name, m_all.dialect->layout(m_group ? "STATE_UPDATE" : "JOIN"));
}

/// The first to come is the last to leave, so a capture on it has the whole game.
PlayerSettings MultiplayerSetup::settings_of(std::size_t player) const
{
    PlayerSettings own = m_all;
    if (player > 0 || own.name.empty()) {
        const std::size_t round = player / names.size();
        own.name = std::string(names[player % names.size()]) + (round > 0 ? std::to_string(round + 1) : "");
    }
    own.seed = m_all.seed * most_clients + player;
    const Duration step =
        std::min(between_arrivals, own.duration.value_or(never) / static_cast<int>(3 * m_size));
    own.start_after = step * static_cast<int>(player);
    if (own.duration) {
        *own.duration -= 2 * own.start_after;
    }
    return own;
}

const Fault* MultiplayerSetup::fault_of(std::size_t player) const
{
    const std::size_t culprit = overcrowds(m_fault) ? m_size - 1 : 0;
    return m_fault && (player == culprit || m_fault->understood) ? m_fault : nullptr;
}

PeerMaker MultiplayerSetup::server() const
{
    // Our own clients decide when their game ends.
    PlayerSettings own = m_all;
    own.duration = m_opponents == Opponents::other_programs ? own.duration : std::nullopt;
    const PeerMaker valid = [own](Host& host) { return lab4::make_server(host, own); };
    return m_fault && m_opponents == Opponents::other_programs ? with_fault(valid, *m_fault, *m_all.dialect)
                                                               : valid;
}

PeerMaker MultiplayerSetup::player(std::size_t number, const Endpoint& meeting) const
{
    const Fault* fault = fault_of(number);
    const PeerMaker make = [own = settings_of(number), meeting, fault,
                            is_rat = m_group.has_value()](Host& host) {
        return is_rat ? mazewar::make_rat(host, own, rulebook_with(fault))
                      : lab4::make_client(host, own, meeting);
    };
    return fault && fault->send ? with_fault(make, *fault, *m_all.dialect) : make;
}

void MultiplayerSetup::add_players(Network& network, const Endpoint& meeting,
                                   const std::function<Address(std::size_t)>& address_of, bool recorded) const
{
    for (std::size_t number = 0; number < m_size; ++number) {
        HostPlan plan{.name = m_size > 1 ? settings_of(number).name : "", .address = address_of(number)};
        if (m_group) {
            plan.group = meeting.address;
            plan.datagram_port = meeting.port;
        }
        plan.recorded = recorded && (number == 0 || !m_group);
        network.add(plan, player(number, meeting));
    }
}

void MultiplayerSetup::add_simulated(Network& network) const
{
    const Endpoint meeting{m_group.value_or(simulated_address(0)), m_all.dialect->usual_port()};
    if (!m_group) {
        network.add(
            {.name = "server", .address = meeting.address, .stream_port = meeting.port, .awaited = false},
            server());
    }
    add_players(network, meeting, [](std::size_t number) { return simulated_address(number + 1); }, true);
}

} // namespace pacshark::game
