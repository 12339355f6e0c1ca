// Pairs senders in order of arrival. UDP does not tell when a waiting client has left, so a pair is on trial
// until the one that waited has spoken again. If it does not, the newcomer waits for the next.
#include "reference-game/pacman/relay.hpp"

#include "protocol/games/pacman/maze.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

namespace pacshark::game {

namespace {

using namespace std::chrono_literals;

constexpr Duration datagram_sweep_interval = 1s;
/// A client that is there resends its first square ten times a second, and answers its partner's at once.
constexpr Duration recently = 250ms;
constexpr Duration trial_time = 1s;
constexpr unsigned tries_in_a_trial = 3;
constexpr Duration waiting_timeout = 10s;
constexpr Duration pair_timeout = 10min;

class DatagramRelay final : public Peer {
public:
    explicit DatagramRelay(Host& host) : m_host(host) {}

    Time next_time() const override
    {
        return m_clients.empty() ? never : m_last_sweep + datagram_sweep_interval;
    }

    void on_time() override
    {
        m_last_sweep = m_host.now();
        std::vector<Endpoint> gone;
        for (const auto& [endpoint, client] : m_clients) {
            if (m_last_sweep - last_heard(client) > (client.partner ? pair_timeout : waiting_timeout)) {
                gone.push_back(endpoint);
            }
        }
        for (const Endpoint& endpoint : gone) {
            drop(endpoint, "it has fallen silent");
        }
    }

    void on_datagram(const Endpoint& from, Bytes bytes) override
    {
        const bool is_new = !m_clients.contains(from);
        if (is_new) {
            make_room();
        }
        Client& client = m_clients[from];
        client.last_heard = m_host.now();
        if (std::exchange(client.answer_due, never) != never) {
            end_trial(client);
        }
        Client* partner = client.partner ? &m_clients.at(*client.partner) : nullptr;
        const bool on_trial = partner != nullptr && partner->answer_due != never;
        if (partner == nullptr || on_trial) {
            hold(client, bytes);
        }
        if (on_trial && ++partner->unanswered >= tries_in_a_trial && partner->answer_due < m_host.now()) {
            drop(*client.partner, "it does not answer, so it must have left");
        } else if (partner != nullptr) {
            m_host.send_to(*client.partner, bytes);
        } else if (is_new) {
            find_partner(from);
        }
    }

private:
    struct Client {
        std::optional<Endpoint> partner;
        Time last_heard{};
        Time answer_due = never; ///< set for the one that waited, while the pair is on trial
        unsigned unanswered = 0;
        std::vector<ByteBuffer> held; ///< for a partner that is still to come, or may be another
        std::size_t held_size = 0;
    };

    /// From either of a pair.
    Time last_heard(const Client& client) const
    {
        return client.partner ? std::max(client.last_heard, m_clients.at(*client.partner).last_heard)
                              : client.last_heard;
    }

    /// Resends are held only once.
    static void hold(Client& client, Bytes bytes)
    {
        ByteBuffer datagram(bytes.begin(), bytes.end());
        if (client.held_size + bytes.size() <= max_relay_held && client.held.size() <= pacman::square_count &&
            std::ranges::find(client.held, datagram) == client.held.end()) {
            client.held_size += bytes.size();
            client.held.push_back(std::move(datagram));
        }
    }

    void pass_held(const Client& client)
    {
        for (const ByteBuffer& datagram : client.held) {
            m_host.send_to(*client.partner, datagram);
        }
    }

    void find_partner(const Endpoint& newcomer)
    {
        if (!m_waiting) {
            m_host.say(fmt::format("[{}] Waiting for another player", newcomer.to_string()));
            m_waiting = newcomer;
            return;
        }
        m_host.say(fmt::format("[{}] Paired with {}", newcomer.to_string(), m_waiting->to_string()));
        Client& client = m_clients.at(newcomer);
        Client& waiting = m_clients.at(*m_waiting);
        client.partner = std::exchange(m_waiting, std::nullopt);
        waiting.partner = newcomer;
        waiting.answer_due = m_host.now() + trial_time;
        waiting.unanswered = 0;
        // The squares of a client that has left would be taken for the start of the next one's maze.
        if (m_host.now() - waiting.last_heard < recently) {
            pass_held(waiting);
            waiting.held.clear();
        }
        pass_held(client);
    }

    void end_trial(Client& answerer)
    {
        pass_held(answerer);
        for (Client* client : {&answerer, &m_clients.at(*answerer.partner)}) {
            client->held = {};
        }
    }

    void drop(Endpoint endpoint, std::string_view why)
    {
        const auto node = m_clients.extract(endpoint);
        if (!node) {
            return;
        }
        const Client& client = node.mapped();
        const bool with_partner = client.partner && client.answer_due == never;
        m_host.say(fmt::format("[{}] Dropped{}: {}", node.key().to_string(),
                               with_partner ? " with its partner" : "", why));
        if (with_partner) {
            m_clients.erase(*client.partner);
        } else if (client.partner) {
            m_clients.at(*client.partner).partner.reset();
            find_partner(*client.partner);
        } else {
            m_waiting.reset();
        }
    }

    void make_room()
    {
        if (m_clients.size() >= max_relay_clients) {
            const auto idlest = std::ranges::min_element(m_clients, {}, [&](const auto& entry) {
                return std::pair(entry.second.held.empty(), last_heard(entry.second));
            });
            drop(idlest->first, fmt::format("the limit is {} clients", max_relay_clients));
        }
    }

    Host& m_host;
    std::map<Endpoint, Client> m_clients;
    std::optional<Endpoint> m_waiting;
    Time m_last_sweep{};
};

} // namespace

std::unique_ptr<Peer> make_datagram_relay(Host& host)
{
    return std::make_unique<DatagramRelay>(host);
}

} // namespace pacshark::game
