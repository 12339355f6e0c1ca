// Keeps the first bytes of a session, so that if it fails the analyser can say why.
#pragma once

#include "protocol/description/catalogue.hpp"

namespace pacshark::game {

class PostMortem {
public:
    /// The dialect must be in the catalogue.
    PostMortem(const Catalogue& catalogue, const Dialect& dialect)
        : m_catalogue(catalogue), m_dialect(dialect)
    {
    }

    void note(Side from, Transport transport, Bytes bytes, Time time);
    void note_close(Side from, Closing closing) { m_close = m_close.value_or(std::pair(from, closing)); }

    /// What `pacshark check` would say first about that side; empty if nothing, or if too much has been sent.
    std::string verdict(Side side, Time now) const;

private:
    struct Packet {
        Side from;
        Transport transport;
        ByteBuffer bytes;
        Time time;
    };

    const Catalogue& m_catalogue;
    const Dialect& m_dialect;
    std::vector<Packet> m_packets;
    std::size_t m_size = 0;
    std::optional<std::pair<Side, Closing>> m_close;
};

} // namespace pacshark::game
