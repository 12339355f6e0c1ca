#include "protocol/checks/lab4/lab4_check.hpp"

#include "protocol/base/text.hpp"

#include <fmt/format.h>

namespace pacshark::lab4 {

namespace {

constexpr std::size_t most_players_followed = 4096;
constexpr Premise whole_stream{Side::server, Transport::tcp, game_start};

enum IdSubject : std::uint32_t { at_join, given, shared, used, announced_twice, never_announced, nameless };

std::optional<std::string> name_in(const Message& message)
{
    const Value* name = message.find("name");
    return name != nullptr && name->field->kind == FieldKind::text
               ? std::optional(escaped(message.text(*name)))
               : std::nullopt;
}

class Lab4Check final : public GameCheck {
public:
    Lab4Check(FindingLog& log, const ConnectionInfo& info, IdTable& ids)
        : m_log(log), m_info(info), m_ids(ids)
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
        } else if ((role == "player_left" || role == "leave") && knows_everyone()) {
            m_players.erase(id->raw);
        } else if (role == "position" && knows_everyone() && id->raw != m_id &&
                   !m_players.contains(id->raw)) {
            report(arrival, never_announced, Severity::warning,
                   fmt::format(
                       "NEW_PLAYER_POSITION moves player {}, whom no NEW_PLAYER has announced to this client",
                       id->raw),
                   whole_stream);
        }
    }

    void on_gap(Side side) override
    {
        if (side == Side::client) {
            give_up_id(); // its LEAVE may be what is missing
        }
    }

    void on_close(Side) override { give_up_id(); }

    std::string result() const override
    {
        const std::string who = m_name.value_or("").empty() ? "The client" : '"' + *m_name + '"';
        const std::string joined = m_id                ? fmt::format("joined as player {}", *m_id)
                                   : m_info.from_start ? "was not seen to get an id"
                                                       : "had joined before";
        return fmt::format("{} {}, asked for {} and {}", who, joined, counted(m_moves, "move"),
                           m_left ? "left" : "did not say that it left");
    }

private:
    bool knows_everyone() const
    {
        return m_log.covers(whole_stream) && m_players.size() < most_players_followed;
    }

    void report(const Arrival& arrival, IdSubject subject, Severity severity, const std::string& text,
                std::optional<Premise> premise = {})
    {
        m_log.report(
            {FindingId::wrong_id, arrival.from, subject, {}, arrival.layout().find("id"), severity, premise},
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
            m_name = name_in(message);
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
        const auto [holder, is_free] =
            m_ids.try_emplace({m_info.server, id}, IdHolder{m_info.client, m_name});
        if (id == 0) {
            report(arrival, given, Severity::error, "The server gave out id 0, which means everyone");
        } else if (!is_free && holder->second.client != m_info.client) {
            report(arrival, shared, Severity::error,
                   fmt::format("The server gave out id {}, which the client at {} still holds", id,
                               holder->second.client.to_string()));
        }
    }

    void on_new_player(const Arrival& arrival, std::uint64_t id)
    {
        const std::optional<std::string> name = name_in(arrival.message);
        const std::string text = name.value_or("");
        const bool is_misnamed = name && check_name(arrival, id, text);
        if (!knows_everyone()) {
            return;
        }
        // Announcing one player twice does no harm; two players under one id do.
        std::optional<std::string>& known = m_players[id];
        if (!is_misnamed && known && known != text) {
            report(arrival, announced_twice, Severity::error,
                   fmt::format(R"(NEW_PLAYER announces "{}" as player {}, who is already "{}")", text, id,
                               *known));
        }
        if (!is_misnamed && !known) {
            known = text;
        }
    }

    /// Compares an announcement with the JOINs that the capture has. A server may change a name, but not
    /// lose it or give it to another player. Returns whether it did.
    bool check_name(const Arrival& arrival, std::uint64_t id, const std::string& name)
    {
        const auto held = m_ids.find({m_info.server, id});
        if (held == m_ids.end() || held->second.name.value_or(name) == name) {
            return false;
        }
        if (name.empty()) {
            report(arrival, nameless, Severity::warning,
                   fmt::format(R"(NEW_PLAYER announces player {} with no name, but it joined as "{}")", id,
                               *held->second.name));
            return true;
        }
        for (auto other = m_ids.lower_bound({m_info.server, 0});
             other != m_ids.end() && other->first.first == m_info.server; ++other) {
            if (other->second.name == name) {
                report(arrival, announced_twice, Severity::error,
                       fmt::format(R"(NEW_PLAYER announces "{}" under the id of "{}", {}; its own id is {})",
                                   name, *held->second.name, id, other->first.second));
                return true;
            }
        }
        return false;
    }

    void give_up_id()
    {
        if (const auto held = m_ids.find({m_info.server, m_id.value_or(0)});
            held != m_ids.end() && held->second.client == m_info.client) {
            m_ids.erase(held);
        }
    }

    FindingLog& m_log;
    ConnectionInfo m_info;
    IdTable& m_ids;

    bool m_left = false;
    std::optional<std::uint64_t> m_id;
    std::map<std::uint64_t, std::optional<std::string>>
        m_players; ///< announced, with the name if it was sound
    std::optional<std::string> m_name;
    std::size_t m_moves = 0;
};

} // namespace

std::unique_ptr<GameCheck> make_check(FindingLog& log, const ConnectionInfo& info, IdTable& ids)
{
    return std::make_unique<Lab4Check>(log, info, ids);
}

} // namespace pacshark::lab4
