#include "pcaptools/dump/final_lines.hpp"

#include "protocol/analysis/session.hpp"

#include <algorithm>

namespace pacshark::dump {

FinalLines::FinalLines(Format format, std::size_t limit, std::size_t unsettled_limit)
    : m_format(std::move(format)), m_limit(limit),
      m_settled([this](const Piece& piece) { add(piece); }, unsettled_limit)
{
}

void FinalLines::on_piece(const Piece& piece)
{
    if (!m_is_too_late) {
        m_settled.on_piece(piece);
    }
}

void FinalLines::on_rereading(const Session& session)
{
    m_is_too_late = m_listed.contains(&session);
    if (m_is_too_late) {
        return;
    }
    m_settled.on_rereading(session);
    std::erase_if(m_held, [&](const Held& held) {
        m_size -= held.session == &session ? held.text.size() : 0;
        return held.session == &session;
    });
    m_is_mixed = !m_held.empty();
}

void FinalLines::add(const Piece& piece)
{
    if (m_held.empty() && !piece.session->may_be_reread()) {
        return m_format(m_ready, piece);
    }
    if (m_held.empty() || m_held.back().session != piece.session ||
        m_held.back().frame != piece.stamp.frame) {
        if (!m_held.empty()) {
            m_held.back().text.shrink_to_fit();
        }
        m_held.push_back({piece.session, piece.stamp.frame});
    }
    std::string& text = m_held.back().text;
    const std::size_t before = text.size();
    m_format(text, piece);
    m_size += text.size() - before;
}

std::string& FinalLines::ready()
{
    if (std::exchange(m_is_mixed, false)) {
        std::ranges::stable_sort(m_held, {}, &Held::frame);
    }
    for (; m_ready.size() < block_size && !m_held.empty() &&
           (!m_held.front().session->may_be_reread() || m_size >= m_limit);
         m_held.pop_front()) {
        const Held& oldest = m_held.front();
        if (oldest.session->may_be_reread()) {
            m_listed.insert(oldest.session);
        }
        m_size -= oldest.text.size();
        m_ready += oldest.text;
    }
    return m_ready;
}

void FinalLines::finish()
{
    m_settled.finish();
    m_limit = 0;
}

} // namespace pacshark::dump
