#include "pcaptools/inspect/settled_pieces.hpp"

#include "protocol/analysis/session.hpp"
#include "protocol/codec/decoder.hpp"

namespace pacshark::inspect {

KeptPiece::KeptPiece(const Piece& piece) : m_wire(piece.wire.begin(), piece.wire.end()), m_piece(piece)
{
    m_piece.wire = m_wire;
    const auto keep = [](const Message*& message, Message& copy, ByteBuffer& bytes) {
        if (message != nullptr) {
            copy = *message;
            append(bytes, copy.bytes);
            copy.bytes = bytes;
            message = &copy;
        }
    };
    keep(m_piece.message, m_message, m_message_bytes);
    keep(m_piece.meant, m_meant, m_meant_bytes);
    m_memory = sizeof(*this) + m_wire.size() + m_message_bytes.size() + m_message.unpacked.size() +
               (m_message.values.size() + m_message.members.size()) * sizeof(Value);
}

void KeptPiece::follow_session()
{
    const Dialect& dialect = m_piece.session->dialect();
    if (m_piece.kind != PieceKind::message || m_message.layout->dialect->name == dialect.name ||
        !dialect.channels[m_piece.transport]) {
        return;
    }
    Message again;
    const ReadResult result = read_message(dialect, m_piece.transport, m_message_bytes, again, m_piece.from);
    if (result.status == ReadStatus::ok && result.size == m_message_bytes.size()) {
        m_message = std::move(again);
    }
}

void SettledPieces::on_piece(const Piece& piece)
{
    if (m_held.empty() && piece.session->settled()) {
        m_take(piece);
        return;
    }
    m_memory += m_held.emplace_back(piece).memory();
    while (!m_held.empty() && (m_held.front().piece().session->settled() || m_memory > m_limit)) {
        release_oldest();
    }
}

void SettledPieces::on_rereading(const Session& session)
{
    on_restart(session);
    for (KeptPiece& kept : m_held) {
        kept.is_void = kept.is_void || kept.piece().session == &session;
    }
}

void SettledPieces::finish()
{
    while (!m_held.empty()) {
        release_oldest();
    }
}

void SettledPieces::release_oldest()
{
    KeptPiece& oldest = m_held.front();
    if (!oldest.is_void && !oldest.piece().session->dismissed()) {
        oldest.follow_session();
        m_take(oldest.piece());
    }
    m_memory -= oldest.memory();
    m_held.pop_front();
}

} // namespace pacshark::inspect
