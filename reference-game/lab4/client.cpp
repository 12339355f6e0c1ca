#include "protocol/base/random.hpp"
#include "reference-game/lab4/message_stream.hpp"
#include "reference-game/lab4/peers.hpp"

#include "protocol/base/text.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game::lab4 {
namespace {

using namespace std::chrono_literals;

constexpr Duration usual_timeout = 10s;
constexpr Duration step_time = 200ms;
constexpr std::uint64_t steps_between_remarks = 20;
constexpr int stroll = 12; // the furthest that it plans to go
constexpr std::size_t most_players_followed = 4096;

constexpr std::array<std::string_view, 5> remarks{"Hello", "Mind my corners", "Race you to the edge",
                                                  "After you", "Quiet day, isn't it?"};

int sign(int value)
{
    return std::clamp(value, -1, 1);
}

class Lab4Client final : public Peer {
public:
    Lab4Client(Host& host, const PlayerSettings& settings, const Endpoint& server)
        : m_host(host), m_settings(settings), m_server(server), m_random(settings.seed),
          m_due(host.now() + settings.start_after)
    {
    }

    Time next_time() const override { return m_due; }

    void on_time() override
    {
        if (m_link == 0) {
            m_link = m_host.connect(m_server);
            m_due = m_host.now() + m_settings.timeout.value_or(usual_timeout);
        } else if (!m_connection) {
            end(Ending::failed, fmt::format("Cannot connect to {}: no answer", m_server.to_string()));
        } else if (!m_id) {
            end(Ending::peer_at_fault, "The server did not answer JOIN in time");
        } else if (m_host.now() >= m_leave_at) {
            leave();
        } else {
            m_due = m_host.now() + step_time;
            m_steps++ % steps_between_remarks == 0 ? chat() : move();
        }
    }

    void on_connected(ConnectionId link, const Endpoint&) override
    {
        constexpr int kinds = 4; // of description, and of form
        m_connection.emplace(m_host, link, *m_settings.dialect, Side::client, "The server");
        m_connection->send(m_connection->begin("JOIN", 0)
                               .set("desc", m_random.below(kinds))
                               .set("form", m_random.below(kinds))
                               .set_text("name", m_settings.name));
        m_connection->number_from(std::max(m_settings.first_seq, 1U));
    }

    void on_data(ConnectionId, Bytes bytes) override
    {
        m_connection->take(bytes);
        while (const Message* message = m_connection->next()) {
            if (!message->faulty) {
                on_message(*message);
            }
        }
        if (!m_connection->breakage().empty()) {
            end(Ending::peer_at_fault, "Gave up on the server: " + m_connection->breakage());
        }
    }

    void on_closed(ConnectionId, std::string_view failure) override
    {
        if (!m_connection) {
            end(Ending::failed, fmt::format("No game: {}", failure));
        } else {
            end(Ending::peer_at_fault, failure.empty() ? "The server closed the connection"
                                                       : fmt::format("Lost the server: {}", failure));
        }
    }

    void on_stop() override
    {
        if (m_id) {
            leave();
        }
    }

private:
    void on_message(const Message& message)
    {
        const std::string& role = message.layout->role;
        const auto id = static_cast<std::uint32_t>(message.number("id"));
        if ((role == "joined") == m_id.has_value()) {
            m_connection->complain("order",
                                   fmt::format("sent {} {} JOIN_REPLY; discarded", message.layout->name,
                                               m_id ? "after its first" : "before"));
        } else if (role == "joined") {
            on_joined(id);
        } else if (role == "position" && id == m_id) {
            m_place = Pose::of(message).place;
        } else if (role == "position" && (m_others.size() < most_players_followed || m_others.contains(id))) {
            m_others[id] = Pose::of(message).place;
        } else if (role == "player_left") {
            m_others.erase(id);
            narrate(fmt::format("Player {} left", id));
        } else if (role == "new_player") {
            narrate(fmt::format(R"(Player {} is "{}")", id, escaped(message.text("name"))));
        } else if (role == "text") {
            narrate(fmt::format(R"(Heard "{}")", escaped(message.text("text"))));
        }
    }

    void on_joined(std::uint32_t id)
    {
        if (id == 0) {
            m_connection->complain("id", "gave us id 0, which means everyone");
        }
        m_id = id;
        m_due = m_host.now() + step_time;
        m_leave_at = m_settings.duration ? m_host.now() + *m_settings.duration : never;
        m_host.say(fmt::format("Joined as {}, player {}", m_settings.name, id));
    }

    const std::pair<const std::uint32_t, GridPoint>& random_other()
    {
        return *std::next(m_others.begin(), m_random.below(static_cast<int>(m_others.size())));
    }

    /// Every other remark is for one player alone.
    void chat()
    {
        const bool is_private = m_remarks++ % 2 == 1 && !m_others.empty();
        const std::uint32_t to = is_private ? random_other().first : 0;
        m_connection->send(m_connection->begin("TEXT_MESSAGE", to)
                               .set_text("text", fmt::format("{}: {}", m_settings.name,
                                                             remarks[m_random.below(remarks.size())])));
    }

    /// Asks for one step from where the server last put us. Whether another player is in the way is the
    /// server's to decide.
    void move()
    {
        if (m_place == m_goal || m_place != m_asked) {
            choose_goal();
        }
        const GridPoint heading{sign(m_goal.x - m_place.x), sign(m_goal.y - m_place.y)};
        m_asked = {m_place.x + heading.x, m_place.y + heading.y};
        m_connection->send_pose("MOVE", *m_id, {m_asked, heading});
        ++m_moves;
    }

    void choose_goal()
    {
        const Range world = *m_settings.dialect->layout("MOVE").field("x").range;
        const auto near = [&](int from) {
            return std::clamp(from + m_random.below(2 * stroll + 1) - stroll, static_cast<int>(world.low),
                              static_cast<int>(world.high));
        };
        constexpr double sociable = 0.7;
        m_goal = !m_others.empty() && m_random.chance(sociable) ? random_other().second
                                                                : GridPoint{near(m_place.x), near(m_place.y)};
    }

    void leave()
    {
        m_connection->send(m_connection->begin("LEAVE", *m_id));
        end(m_connection->has_complaints() ? Ending::peer_at_fault : Ending::fine,
            "Left after " + counted(m_moves, "move"));
    }

    void end(Ending ending, const std::string& line)
    {
        m_host.say(line);
        m_host.close(m_link, Closing::finished);
        m_host.finish(ending);
    }

    void narrate(const std::string& line)
    {
        if (m_settings.narrate) {
            m_host.say(line);
        }
    }

    Host& m_host;
    PlayerSettings m_settings;
    Endpoint m_server;
    Random m_random;
    Time m_due;
    Time m_leave_at = never;
    ConnectionId m_link = 0;
    std::optional<MessageStream> m_connection;
    std::optional<std::uint32_t> m_id;
    std::map<std::uint32_t, GridPoint> m_others;
    GridPoint m_place;
    GridPoint m_asked;
    GridPoint m_goal;
    std::uint64_t m_steps = 0;
    std::size_t m_moves = 0;
    std::size_t m_remarks = 0;
};

} // namespace

std::unique_ptr<Peer> make_client(Host& host, const PlayerSettings& settings, const Endpoint& server)
{
    return std::make_unique<Lab4Client>(host, settings, server);
}

} // namespace pacshark::game::lab4
