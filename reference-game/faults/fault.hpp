// Named mistakes. A fault wraps a valid peer and tampers with what it sends or receives; the peer's own code
// knows nothing of it.
#pragma once

#include "protocol/codec/message_builder.hpp"
#include "protocol/games/pacman/event_reader.hpp"
#include "reference-game/mazewar/rat.hpp"

#include <map>

namespace pacshark::game {

struct Fault;

/// One message on its way into or out of a faulty peer, and what a fault can do about it.
struct Tampering {
    const Fault& fault;
    const Dialect& dialect;
    Transport transport;
    const Message* message; ///< as it was; null for bytes that make no message, and for a whole read
    std::uint64_t count;    ///< earlier messages of its type, in this direction, with this other peer
    std::map<std::string, std::uint64_t>& notes; ///< the fault's memory of this other peer

    Side side;                             ///< of the faulty peer
    std::span<const pacman::Event> events; ///< that the message says

    ByteBuffer bytes;                ///< what goes on in the message's place; clear it to drop the message
    PerTransport<ByteBuffer> sent{}; ///< goes out to the other peer afterwards
    ByteBuffer imagined{};           ///< a datagram that the faulty peer is made to receive afterwards
    bool hang_up = false;            ///< the connection is closed afterwards

    bool is(std::string_view name) const { return message && message->layout->name == name; }
    bool has(std::string_view field) const { return message && message->find(field); }
    std::uint64_t get(std::string_view field) const { return message->number(field); }
    /// Null if the message does not say it.
    const pacman::Event* said(pacman::Fact fact) const;
    /// Makes the message say this in place of what it said.
    void say_instead(const pacman::Event& event);
    /// A new message from the faulty peer. The dialect must be able to say it.
    MessageBuilder message_for(const pacman::Event& event) const;

    void replace(const MessageBuilder& builder) { bytes = builder.encode(); }
    void set(std::string_view field, std::uint64_t value)
    {
        replace(MessageBuilder(*message).set(field, value));
    }
    void send(const MessageBuilder& builder) { builder.append_to(sent[builder.layout().transport]); }
};

struct Fault {
    using Hook = void (*)(Tampering&);

    std::string_view name;
    std::string_view game = "pacman";
    bool (*needs)(const Dialect&) = nullptr; ///< what a dialect must have for the mistake to be made in it
    std::string_view finding; ///< the id that it should yield; empty if a capture does not show it
    std::string_view mistake;

    Hook send = nullptr;    ///< for each message that the peer sends
    Hook receive = nullptr; ///< for each message that it receives
    Hook read = nullptr;    ///< for each read from a socket, before `receive`

    /// A valid partner would hang up or be lost. When both peers are ours, the partner reads what was meant,
    /// as a second copy of the faulty program would, and the capture shows a whole game.
    bool understood = false;
    double loss = 0; ///< shows only when datagrams are lost, so this much is the default

    const AsBuilt* built = nullptr; ///< for a fault that is drawn at random

    bool applies_to(const Dialect& dialect) const;
    /// The built-in dialects that it applies to, with spaces between them.
    std::string dialects() const;
};

/// Mistakes in what a Pacman peer sends.
std::span<const Fault> sender_faults();
std::span<const Fault> player_faults();
std::span<const Fault> mazewar_faults();
std::span<const Fault> lab4_faults();

/// Mistakes in how it answers.
std::span<const Fault> receiver_faults();

std::vector<const Fault*> all_faults();

/// Mazewar's rules, but for what the fault gets wrong. It may be null.
mazewar::Rulebook rulebook_with(const Fault* fault);

/// By its name or its finding's. Throws Error that lists the dialect's faults.
const Fault& find_fault(std::string_view name, const Dialect& dialect);

/// What a faulty peer meant by what it sent.
struct IntendedBytes;
std::shared_ptr<IntendedBytes> make_intended();

PeerMaker with_fault(PeerMaker valid, const Fault& fault, const Dialect& dialect,
                     std::shared_ptr<IntendedBytes> intended = nullptr, std::optional<Side> side = {});

/// The partner of a peer whose fault is `understood`.
PeerMaker with_intended(PeerMaker valid, std::shared_ptr<IntendedBytes> intended);

} // namespace pacshark::game
