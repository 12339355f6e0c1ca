#include "tests/protocol/scene.hpp"

#include <fmt/format.h>

namespace pacshark::test {

namespace {

const Address client_address = *Address::parse("192.0.2.2");
const Address server_address = *Address::parse("192.0.2.1");

} // namespace

void RecordingObserver::on_piece(const Piece& piece)
{
    FocusLog::on_piece(piece);
    bytes += piece.wire.size();
    if (piece.kind == PieceKind::message) {
        messages.push_back({piece.message->layout->name,
                            {piece.wire.begin(), piece.wire.end()},
                            piece.from,
                            piece.stamp.frame,
                            piece.session->number()});
    }
}

Names RecordingObserver::names() const
{
    Names result;
    for (const Seen& message : messages) {
        result.push_back(message.name);
    }
    return result;
}

Ids finding_ids(const Analyser& analyser, Severity least)
{
    Ids ids;
    for (const Session* session : analyser.sessions()) {
        for (const Finding& finding : session->findings()) {
            if (finding.severity >= least) {
                ids.insert(kind_of(finding.id).name);
            }
        }
    }
    return ids;
}

std::string complaints(const Analyser& analyser)
{
    std::string text;
    for (const Session* session : analyser.sessions()) {
        for (const Finding& finding : session->findings()) {
            if (finding.severity > Severity::note) {
                text += fmt::format("[{} in frame {}: {}]", kind_of(finding.id).name, finding.first.frame,
                                    finding.message);
            }
        }
    }
    return text;
}

Scene::Scene(std::string_view forced_dialect, const Catalogue& catalogue)
    : analyser(catalogue, {.dialect = catalogue.find(forced_dialect), .keep_history = true, .diagnose = true},
               seen),
      m_stamp{0, std::chrono::seconds(1'790'000'001)}
{
}

Stamp Scene::next()
{
    ++m_stamp.frame;
    wait(std::chrono::milliseconds(1));
    return m_stamp;
}

Scene& Scene::connect(std::uint16_t port, bool from_start)
{
    m_connection =
        analyser.connect({{client_address, m_client_port++}, {server_address, port}, from_start}, m_stamp);
    return *this;
}

Verdict Scene::tcp(Side from, Bytes bytes)
{
    return m_connection->data(from, {bytes}, next());
}

Verdict Scene::udp(Side from, std::string_view hex, std::uint16_t port)
{
    const Route route{{client_address, port}, {server_address, port}};
    return udp(from == Side::client ? route : route.reversed(), hex);
}

Verdict Scene::udp(const Route& route, std::string_view hex)
{
    return analyser.datagram({route, from_hex(hex)}, next());
}

Scene& Scene::open_game()
{
    connect();
    for (const std::string& hex : {std::string(password_hex), maze_hex()}) {
        tcp(Side::client, hex);
        tcp(Side::server, hex);
    }
    tcp(Side::server, sync_hex);
    return *this;
}

Ids Scene::findings(Severity least)
{
    m_connection.reset();
    analyser.finish();
    return finding_ids(analyser, least);
}

Finding Scene::finding(std::string_view id)
{
    findings();
    for (const Finding& each : analyser.sessions().at(0)->findings()) {
        if (kind_of(each.id).name == id) {
            return each;
        }
    }
    throw std::runtime_error(fmt::format("no {} among {}", id, complaints(analyser)));
}

std::string maze_hex()
{
    std::string hex = "300" + std::string(26, '2') + "3";
    for (int row = 1; row < 30; ++row) {
        std::string line = (row == 14 ? "a" : "5") + std::string(26, '8') + (row == 14 ? "b" : "5");
        line[14] = row == 17 ? '7' : row == 18 ? '2' : '8';
        hex += line;
    }
    return hex + "4" + std::string(26, '2') + "1";
}

std::string pacman_hex(unsigned x, unsigned y, unsigned direction)
{
    return fmt::format("{:08x}", 0x50000001 | x << 13 | y << 3 | direction << 1);
}

std::string status_hex(unsigned lives, unsigned score)
{
    return fmt::format("{:08x}", 0x90000000 | lives << 22 | score);
}

std::string eat_hex(unsigned x, unsigned y)
{
    return fmt::format("{:08x}00", 0x80100000 | x << 10 | y);
}

} // namespace pacshark::test
