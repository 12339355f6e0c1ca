#include "protocol/lab4/rules.hpp"

#include "protocol/base/text.hpp"

#include <fmt/core.h>

namespace pacshark::lab4 {

namespace {

constexpr std::size_t most_players_followed = 4096;

enum Subject : std::uint32_t { at_join, given, shared, used, announced_twice, never_announced };

class Lab4Rules final : public Rules {
public:
    Lab4Rules(FindingLog& log, const ConnectionInfo& info, Roster& roster)
        : m_log(log), m_info(info), m_roster(roster), m_knows_everyone(info.from_start)
    {
    }

    void on_message(const Arrival& arrival) override
    {
        const Value* id = arrival.message.find("id");
        if (id == nullptr) {
            return;
        }
        const std::string& role = arrival.layout().role;
        if (arrival.from == Side::client) {
            on_client_message(arrival, role, id->raw);
        } else if (role == "joined" || role == "join") {
            on_joined(arrival, id->raw);
        } else if (role == "new_player") {
            on_new_player(arrival, id->raw);
        } else if (role == "player_left" || role == "leave") {
            m_players.erase(id->raw);
        } else if (role == "position" && m_knows_everyone && id->raw != m_id &&
                   !m_players.contains(id->raw)) {
            report(arrival, never_announced, Severity::warning,
                   fmt::format("This moves player {}, whom no NEW_PLAYER has announced to this client",
                               id->raw));
        }
    }

    void on_gap(Side side) override { m_knows_everyone = m_knows_everyone && side != Side::server; }
    void on_close() override { give_up_id(); }

    std::string result() const override
    {
        const std::string who = m_name.empty() ? "The client" : '"' + m_name + '"';
        const std::string joined = m_id                ? fmt::format("joined as player {}", *m_id)
                                   : m_info.from_start ? "got no id"
                                                       : "had joined before";
        return fmt::format("{} {}, asked for {} and {}", who, joined, counted(m_moves, "move"),
                           m_left ? "left" : "did not say that it left");
    }

private:
    void report(const Arrival& arrival, Subject subject, Severity severity, const std::string& text)
    {
        m_log.report({FindingId::wrong_id, arrival.from, subject, {}, arrival.layout().find("id"), severity},
                     [&] { return text; });
    }

    void on_client_message(const Arrival& arrival, const std::string& role, std::uint64_t id)
    {
        const Message& message = arrival.message;
        if (m_left) {
            m_log.report({FindingId::handshake_order, Side::client}, [&] {
                return fmt::format("The client sent {} after it had left", arrival.layout().name);
            });
        }
        if (role == "join") {
            if (const Value* name = message.find("name");
                name != nullptr && name->field->kind == FieldKind::text) {
                m_name = escaped(message.text(*name));
            }
            if (id != 0) {
                report(arrival, at_join, Severity::error,
                       fmt::format("JOIN has id {}; it must be 0, as the server gives out the ids", id));
            }
            if (const Value* seq = message.find("seq"); seq != nullptr && seq->raw != 0) {
                m_log.report({FindingId::out_of_range, Side::client, 0, {}, arrival.layout().find("seq")},
                             [&] { return fmt::format("JOIN: seq is {}; it must be 0", seq->raw); });
            }
        } else if ((role == "move" || role == "leave") && m_id && id != *m_id) {
            report(
                arrival, used, Severity::error,
                fmt::format("{} has id {}, but this client was given {}", arrival.layout().name, id, *m_id));
        }
        m_moves += role == "move" ? 1 : 0;
        if (role == "leave") {
            m_left = true;
            give_up_id();
        }
    }

    void on_joined(const Arrival& arrival, std::uint64_t id)
    {
        give_up_id();
        m_id = id;
        const auto [holder, is_free] = m_roster.try_emplace({m_info.server, id}, m_info.client);
        if (id == 0) {
            report(arrival, given, Severity::error, "The server gave out id 0, which means everyone");
        } else if (!is_free) {
            report(arrival, shared, Severity::error,
                   fmt::format("The server gave out id {}, which the client at {} still holds", id,
                               holder->second.to_string()));
        }
    }

    void on_new_player(const Arrival& arrival, std::uint64_t id)
    {
        const Value* name = arrival.message.find("name");
        const std::string text = name != nullptr && name->field->kind == FieldKind::text
                                     ? escaped(arrival.message.text(*name))
                                     : "";
        m_knows_everyone = m_knows_everyone && m_players.size() < most_players_followed;
        if (!m_knows_everyone) {
            return;
        }
        // Announcing one player twice does no harm; two players under one id do.
        if (const auto [known, is_new] = m_players.try_emplace(id, text); !is_new && known->second != text) {
            report(arrival, announced_twice, Severity::error,
                   fmt::format(R"(This announces "{}" as player {}, who is already "{}")", text, id,
                               known->second));
        }
    }

    void give_up_id()
    {
        if (const auto held = m_roster.find({m_info.server, m_id.value_or(0)});
            held != m_roster.end() && held->second == m_info.client) {
            m_roster.erase(held);
        }
    }

    FindingLog& m_log;
    ConnectionInfo m_info;
    Roster& m_roster;
    bool m_knows_everyone;
    bool m_left = false;
    std::optional<std::uint64_t> m_id;
    std::map<std::uint64_t, std::string> m_players;
    std::string m_name;
    std::size_t m_moves = 0;
};

} // namespace

std::unique_ptr<Rules> make_rules(FindingLog& log, const ConnectionInfo& info, Roster& roster)
{
    return std::make_unique<Lab4Rules>(log, info, roster);
}

} // namespace pacshark::lab4
