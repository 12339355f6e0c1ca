#include "protocol/base/random.hpp"
#include "reference-game/lab4/message_stream.hpp"
#include "reference-game/lab4/peers.hpp"

#include <fmt/format.h>

#include <deque>
#include <set>

namespace pacshark::game::lab4 {
namespace {

using namespace std::chrono_literals;

constexpr Duration usual_idle_timeout = 60s;
constexpr std::uint32_t everyone = 0;

struct JoinedClient {
    MessageStream connection;
    std::uint32_t id = 0; ///< 0 until it has joined
    std::string name;
    std::uint64_t desc = 0;
    std::uint64_t form = 0;
    Pose pose;
};

class Lab4Server final : public Peer {
public:
    Lab4Server(Host& host, const PlayerSettings& settings)
        : m_host(host), m_settings(settings), m_random(settings.seed),
          m_closing_time(settings.once ? never : end_of_play())
    {
    }

    Time next_time() const override
    {
        return std::min(m_closing_time, m_deadlines.empty() ? never : m_deadlines.front().first);
    }

    void on_time() override
    {
        if (m_host.now() >= m_closing_time) {
            return m_host.finish(m_settings.once ? m_worst : Ending::fine);
        }
        const auto late = m_clients.find(m_deadlines.front().second);
        m_deadlines.pop_front();
        if (late != m_clients.end() && late->second.id == 0) {
            drop(late->first, "it sent no JOIN in time");
        }
    }

    void on_connected(ConnectionId link, const Endpoint& remote) override
    {
        JoinedClient client{{m_host, link, *m_settings.dialect, Side::server, remote.to_string()}};
        client.connection.number_from(m_settings.first_seq);
        m_clients.emplace(link, std::move(client));
        m_closing_time = std::min(m_closing_time, end_of_play());
        m_deadlines.emplace_back(m_host.now() + m_settings.timeout.value_or(usual_idle_timeout), link);
    }

    void on_data(ConnectionId link, Bytes bytes) override
    {
        const auto found = m_clients.find(link);
        if (found == m_clients.end()) {
            return;
        }
        JoinedClient& client = found->second;
        client.connection.take(bytes);
        while (const Message* message = client.connection.next()) {
            if (!on_message(link, client, *message)) {
                return;
            }
        }
        if (!client.connection.breakage().empty()) {
            drop(link, client.connection.breakage());
        }
    }

    void on_closed(ConnectionId link, std::string_view failure) override
    {
        if (const auto found = m_clients.find(link); found != m_clients.end()) {
            const bool cut = found->second.connection.is_inside_message();
            drop(link, !failure.empty() ? failure
                       : cut            ? "it closed the connection inside a message"
                                        : "it closed the connection without LEAVE");
        }
    }

private:
    /// Returns whether the client is still there.
    bool on_message(ConnectionId link, JoinedClient& client, const Message& message)
    {
        const Layout& layout = *message.layout;
        const std::uint64_t id = message.number("id");
        if (layout.role == "join" && client.id == 0) {
            return join(link, client, message);
        }
        if (layout.role == "join" || client.id == 0) {
            client.connection.complain("order",
                                       fmt::format("sent {} {} it had joined; discarded", layout.name,
                                                   client.id == 0 ? "before" : "after"));
        } else if (layout.role == "text") {
            chat(client, message);
        } else if (id != client.id) {
            client.connection.complain("id", fmt::format("sent {} with id {}, but is player {}; discarded",
                                                         layout.name, id, client.id));
        } else if (layout.role == "move") {
            move(client, message);
        } else {
            m_host.say(describe(client) + " left");
            remove(link, Ending::fine);
            return false;
        }
        return true;
    }

    bool join(ConnectionId link, JoinedClient& client, const Message& message)
    {
        const std::optional<GridPoint> place = free_place();
        if (message.faulty || !place) {
            drop(link, place ? "its JOIN cannot be passed on to the others" : "the world is full");
            return false;
        }
        if (message.number("id") != 0 || message.number("seq") != 0) {
            client.connection.complain("join", "sent JOIN with an id or seq other than 0");
        }
        client.id = ++m_last_id;
        client.name = message.text("name");
        client.desc = message.number("desc");
        client.form = message.number("form");
        client.pose.place = *place;
        m_taken.insert(*place);
        m_host.say(fmt::format("{} joined from {}", describe(client), client.connection.remote()));

        client.connection.send(client.connection.begin("JOIN_REPLY", client.id));
        for_each_player([&](JoinedClient& player) {
            introduce(client, player);
            if (&player != &client) {
                introduce(player, client);
            }
        });
        return true;
    }

    static void introduce(const JoinedClient& player, JoinedClient& to)
    {
        to.connection.send(to.connection.begin("NEW_PLAYER", player.id)
                               .set("desc", player.desc)
                               .set("form", player.form)
                               .set_text("name", player.name));
        tell_pose(player, to);
    }

    static void tell_pose(const JoinedClient& player, JoinedClient& to)
    {
        to.connection.send_pose("NEW_PLAYER_POSITION", player.id, player.pose);
    }

    /// Near the middle, where players soon meet, and further out as that fills up.
    std::optional<GridPoint> free_place()
    {
        constexpr int nearest = 6;
        const auto edge = static_cast<int>(m_settings.dialect->layout("MOVE").field("x").range->high);
        for (int reach = nearest; reach <= edge; ++reach) {
            const GridPoint place{m_random.below(2 * reach + 1) - reach,
                                  m_random.below(2 * reach + 1) - reach};
            if (!m_taken.contains(place)) {
                return place;
            }
        }
        return std::nullopt;
    }

    /// A refusal is the client's unchanged position, sent to it alone.
    void move(JoinedClient& client, const Message& message)
    {
        const Pose wanted = Pose::of(message);
        if (message.faulty || (wanted.place != client.pose.place && m_taken.contains(wanted.place))) {
            narrate(fmt::format("{} may not move to ({},{}), which is {}", describe(client), wanted.place.x,
                                wanted.place.y, message.faulty ? "outside the world" : "taken"));
            tell_pose(client, client);
            return;
        }
        m_taken.erase(client.pose.place);
        m_taken.insert(wanted.place);
        client.pose = wanted;
        for_each_player([&](JoinedClient& player) { tell_pose(client, player); });
    }

    void chat(const JoinedClient& client, const Message& message)
    {
        if (message.faulty) {
            return;
        }
        const auto to = static_cast<std::uint32_t>(message.number("id"));
        const std::string_view text = message.text("text");
        narrate(fmt::format(R"({} says "{}" to {})", describe(client), escaped(text),
                            to == everyone ? "everyone" : fmt::format("player {}", to)));
        for_each_player([&](JoinedClient& player) {
            if (to == everyone || to == player.id) {
                player.connection.send(player.connection.begin("TEXT_MESSAGE", to).set_text("text", text));
            }
        });
    }

    Time end_of_play() const { return m_settings.duration ? m_host.now() + *m_settings.duration : never; }

    void drop(ConnectionId link, std::string_view why)
    {
        m_host.say(fmt::format("Dropped {}: {}", describe(m_clients.at(link)), why));
        remove(link, Ending::peer_at_fault);
    }

    void remove(ConnectionId link, Ending ending)
    {
        const auto node = m_clients.extract(link);
        const JoinedClient& client = node.mapped();
        m_host.close(link, Closing::finished);
        if (client.id != 0) {
            m_taken.erase(client.pose.place);
            for_each_player([&](JoinedClient& player) {
                player.connection.send(player.connection.begin("PLAYER_LEAVE", client.id));
            });
        }
        m_worst = std::max(m_worst, client.connection.has_complaints() ? Ending::peer_at_fault : ending);
        if (m_settings.once && m_clients.empty()) {
            m_host.finish(m_worst);
        }
    }

    template <class Action>
    void for_each_player(Action action)
    {
        for (auto& [link, client] : m_clients) {
            if (client.id != 0) {
                action(client);
            }
        }
    }

    static std::string describe(const JoinedClient& client)
    {
        return client.id == 0 ? client.connection.remote()
                              : fmt::format(R"("{}" (player {}))", escaped(client.name), client.id);
    }

    void narrate(const std::string& line)
    {
        if (m_settings.narrate) {
            m_host.say(line);
        }
    }

    Host& m_host;
    PlayerSettings m_settings;
    Random m_random;
    Time m_closing_time;
    std::map<ConnectionId, JoinedClient> m_clients;
    std::deque<std::pair<Time, ConnectionId>> m_deadlines; ///< for joining, the earliest first
    std::set<GridPoint> m_taken;
    std::uint32_t m_last_id = 0;
    Ending m_worst = Ending::fine;
};

} // namespace

std::unique_ptr<Peer> make_server(Host& host, const PlayerSettings& settings)
{
    return std::make_unique<Lab4Server>(host, settings);
}

} // namespace pacshark::game::lab4
