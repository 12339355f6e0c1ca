#include "pcaptools/view/canvas.hpp"

#include <fmt/format.h>
#include <glib.h>

namespace pacshark::view {
namespace {

std::string escape_sequence(Pen pen)
{
    std::string text = pen.bold ? "\x1b[0;1" : "\x1b[0";
    if (pen.ink != Colour::usual) {
        text += fmt::format(";38;5;{}", static_cast<int>(pen.ink));
    }
    if (pen.paper != Colour::usual) {
        text += fmt::format(";48;5;{}", static_cast<int>(pen.paper));
    }
    return text + 'm';
}

} // namespace

Canvas::Canvas(int width, int height, Abilities abilities)
    : m_width(width), m_height(height), m_abilities(abilities),
      m_cells(static_cast<std::size_t>(width) * height)
{
}

int Canvas::put(int x, int y, std::string_view text, Pen pen)
{
    for (; !text.empty(); ++x) {
        const gunichar code = g_utf8_get_char_validated(text.data(), static_cast<gssize>(text.size()));
        const bool valid = g_unichar_validate(code) != 0;
        const std::size_t size = valid ? g_unichar_to_utf8(code, nullptr) : 1;
        const bool fits = valid && g_unichar_isprint(code) != 0 && g_unichar_iswide(code) == 0 &&
                          g_unichar_iszerowidth(code) == 0 && (size == 1 || m_abilities.unicode);
        if (x >= 0 && x < m_width && y >= 0 && y < m_height) {
            m_cells[y * m_width + x] = {std::string(fits ? text.substr(0, size) : "?"), pen};
        }
        text.remove_prefix(size);
    }
    return x;
}

std::string Canvas::line(int y) const
{
    std::string text;
    Pen pen;
    for (int x = 0; x < m_width; ++x) {
        const Cell& cell = m_cells[y * m_width + x];
        if (m_abilities.colour && cell.pen != pen) {
            pen = cell.pen;
            text += escape_sequence(pen);
        }
        text += cell.character;
    }
    return pen == Pen{} ? text : text + escape_sequence({});
}

} // namespace pacshark::view
