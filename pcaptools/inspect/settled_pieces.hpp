// `tcp` and `hybrid` open alike, so the analyser may learn a session's dialect and number only after its
// first messages. This observer holds pieces back until then, and passes them on in order, read in the final
// dialect.
#pragma once

#include "protocol/checks/observer.hpp"

#include <deque>
#include <functional>

namespace pacshark::inspect {

/// A piece with its own copy of all that it points to.
class KeptPiece {
public:
    explicit KeptPiece(const Piece& piece);
    KeptPiece(const KeptPiece&) = delete;
    KeptPiece& operator=(const KeptPiece&) = delete;

    const Piece& piece() const { return m_piece; }
    std::size_t memory() const { return m_memory; }

    /// Its session is being read again.
    bool is_void = false;

    /// Decodes the message again if the session's dialect has changed.
    void follow_session();

private:
    ByteBuffer m_wire;
    ByteBuffer m_message_bytes;
    Message m_message;
    ByteBuffer m_meant_bytes;
    Message m_meant;
    Piece m_piece;
    std::size_t m_memory;
};

class SettledPieces final : public Observer {
public:
    static constexpr std::size_t usual_limit = 16 << 20;

    /// Past `limit` bytes, the oldest pieces go out in the likeliest dialect.
    explicit SettledPieces(std::function<void(const Piece&)> take, std::size_t limit = usual_limit)
        : m_take(std::move(take)), m_limit(limit)
    {
    }

    /// Called when a session is read again, so that what has been taken of it is void.
    std::function<void(const Session&)> on_restart = [](const Session&) {};

    void on_piece(const Piece& piece) override;
    void on_rereading(const Session& session) override;

    /// Passes on the rest. The analyser must still exist.
    void finish();

private:
    void release_oldest();

    std::function<void(const Piece&)> m_take;
    std::size_t m_limit;
    std::size_t m_memory = 0;
    std::deque<KeptPiece> m_held;
};

} // namespace pacshark::inspect
