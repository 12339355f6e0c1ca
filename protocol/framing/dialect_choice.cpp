#include "protocol/framing/dialect_choice.hpp"

#include <algorithm>

namespace pacshark {

namespace {

/// How a candidate reads the bytes, worst first.
enum class Fit : std::uint8_t { none, faulty_so_far, faulty, sound_so_far, clean, clean_beyond };

struct Opinion {
    const Dialect* dialect;
    Fit fit;
    std::size_t size;
    const Layout* layout;
};

Opinion opinion_of(const Dialect& dialect, TolerantReader& reader, Bytes bytes)
{
    Message message;
    const TolerantRead reading = reader.read(dialect, bytes, message);
    Fit fit = Fit::none;
    if (reading.status == ReadStatus::need_more) {
        fit = message.faulty ? Fit::faulty_so_far : Fit::sound_so_far;
    } else if (reading.status == ReadStatus::ok && message.faulty) {
        fit = Fit::faulty;
    } else if (reading.status == ReadStatus::ok) {
        fit = reader.trial(dialect, bytes, {.enough_messages = 2}).sound() ? Fit::clean_beyond : Fit::clean;
    }
    return {&dialect, fit, reading.size, message.layout};
}

bool read_alike(const Layout& a, const Layout& b, Bytes bytes)
{
    Message message;
    decode_as(a, bytes, message);
    return std::equal(message.values.begin(), message.values.end(), b.fields.begin(), b.fields.end(),
                      [](const Value& value, const Field& field) {
                          return value.field->name == field.name && value.field->bits == field.bits &&
                                 value.field->label_of(value.raw) == field.label_of(value.raw);
                      });
}

bool has_periodic_stream(const Dialect* dialect)
{
    const std::vector<const Layout*>& layouts = dialect->channels[Transport::tcp]->layouts;
    return std::any_of(layouts.begin(), layouts.end(), [](const Layout* layout) { return layout->rate > 0; });
}

} // namespace

bool DialectChoice::allows(const Dialect& dialect) const
{
    return std::find(m_candidates.begin(), m_candidates.end(), &dialect) != m_candidates.end();
}

const Dialect& DialectChoice::weigh(TolerantReader& reader, Bytes bytes)
{
    std::vector<Opinion> opinions;
    opinions.reserve(m_candidates.size());
    for (const Dialect* candidate : m_candidates) {
        opinions.push_back(opinion_of(*candidate, reader, bytes));
    }
    const Opinion winner = *std::max_element(
        opinions.begin(), opinions.end(), [](const Opinion& a, const Opinion& b) { return a.fit < b.fit; });
    if (winner.fit >= Fit::clean) {
        std::erase_if(opinions, [&](const Opinion& opinion) {
            return opinion.fit == Fit::none || opinion.size != winner.size;
        });
        // A wrong value is only a hint against a dialect: it may be the sender's mistake.
        std::stable_partition(opinions.begin(), opinions.end(),
                              [](const Opinion& opinion) { return opinion.fit >= Fit::clean; });
        m_candidates.clear();
        for (const Opinion& opinion : opinions) {
            m_candidates.push_back(opinion.dialect);
        }
    }
    const Bytes body = bytes.subspan(std::min<std::size_t>(reader.prefix_width(), bytes.size()));
    m_disputed = winner.layout != nullptr &&
                 std::any_of(opinions.begin(), opinions.end(), [&](const Opinion& opinion) {
                     return opinion.layout != winner.layout &&
                            (opinion.layout == nullptr || !read_alike(*winner.layout, *opinion.layout, body));
                 });
    return *winner.dialect;
}

void DialectChoice::drop_periodic()
{
    if (!settled() && !std::all_of(m_candidates.begin(), m_candidates.end(), has_periodic_stream)) {
        std::erase_if(m_candidates, has_periodic_stream);
    }
}

} // namespace pacshark
