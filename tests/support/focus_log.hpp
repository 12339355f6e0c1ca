// What each kind of finding first pointed at, as text.
#pragma once

#include "protocol/checks/observer.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>

namespace pacshark::test {

class FocusLog : public Observer {
public:
    void on_piece(const Piece& piece) override
    {
        m_layouts[piece.ordinal] = piece.message != nullptr ? piece.message->layout : nullptr;
    }

    void on_finding(const Occurrence& occurrence, const Session&) override
    {
        m_occurrences.push_back(occurrence);
    }

    /// The fields and then the spot, as in "x y @ client (14,18)".
    std::string focus_of(std::string_view id) const
    {
        const auto first = std::ranges::find_if(m_occurrences, [&](const Occurrence& each) {
            return kind_of(each.finding->id).name == id && !each.finding->withdrawn;
        });
        if (first == m_occurrences.end()) {
            return "no such finding";
        }
        std::vector<std::string> words;
        for (const std::size_t field : first->focus.fields()) {
            words.push_back(m_layouts.at(*first->piece)->fields.at(field).name);
        }
        if (const std::optional<Spot>& spot = first->focus.spot) {
            const std::array<std::string, 4> kinds{fmt::format("({},{})", spot->column, spot->row), "mode",
                                                   "score", "lives"};
            words.push_back(
                fmt::format("@ {} {}", name_of(spot->side), kinds[static_cast<std::size_t>(spot->kind)]));
        }
        return fmt::format("{}", fmt::join(words, " "));
    }

private:
    std::map<std::uint64_t, const Layout*> m_layouts;
    std::vector<Occurrence> m_occurrences;
};

} // namespace pacshark::test
