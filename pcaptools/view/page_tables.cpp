#include "pcaptools/view/page.hpp"
#include "protocol/codec/wording.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>

namespace pacshark::view {
namespace {

using Json = nlohmann::json;

// In the order of the enumerators.
constexpr std::array field_kinds{"unsigned", "signed", "float",  "text",
                                 "bytes",    "record", "unused", "ignored"};
constexpr std::array displays{"plain", "time", "time", "maze"};
constexpr std::array piece_kinds{"message", "partial", "skipped", "padding"};
constexpr std::array event_kinds{"death", "pill", "tunnel"};

template <class Names, class Enum>
const char* name_in(const Names& names, Enum value)
{
    return names.at(static_cast<std::size_t>(value));
}

template <class Items, class Convert>
Json array_of(const Items& items, Convert convert)
{
    Json array = Json::array();
    for (const auto& item : items) {
        array.push_back(convert(item));
    }
    return array;
}

Json field_json(const Field& field)
{
    Json labels = Json::object();
    for (const Label& label : field.labels) {
        const bool is_signed = field.kind == FieldKind::signed_int;
        labels[is_signed ? std::to_string(static_cast<std::int64_t>(label.value))
                         : std::to_string(label.value)] = label.text;
    }
    return {{"name", field.name},
            {"kind", name_in(field_kinds, field.kind)},
            {"display", name_in(displays, field.display)},
            {"scalar", field.is_scalar()},
            {"little", field.order == ByteOrder::little},
            {"unit", field.unit},
            {"allowed", allowed_text(field)},
            {"labels", labels}};
}

Json layout_json(const Layout* layout)
{
    return {{"name", layout->name},
            {"about", layout->about},
            {"brief", layout->brief},
            {"rate", layout->rate},
            {"routine", layout->rate > 0 || layout->role == "pacman" || layout->role == "ghost" ||
                            layout->role == "square" || layout->role == "ack"},
            {"fields", array_of(layout->fields, field_json)}};
}

Json place_json(const FieldPlace& place)
{
    return {{"bit", place.bit},
            {"bits", place.bits},
            {"count", place.count},
            {"number", place.number},
            {"faulty", place.faulty}};
}

/// Adds the shape's layout to `layouts` if it is not there.
Json shape_json(const Shape& shape, std::vector<const Layout*>& layouts)
{
    const auto index = std::find(layouts.begin(), layouts.end(), shape.layout) - layouts.begin();
    if (shape.layout != nullptr && index == std::ssize(layouts)) {
        layouts.push_back(shape.layout);
    }
    return {{"layout", shape.layout != nullptr ? index : -1},
            {"kind", name_in(piece_kinds, shape.kind)},
            {"side", static_cast<int>(shape.from)},
            {"transport", name_of(shape.transport)},
            {"repeat", shape.repeat},
            {"wireSize", shape.wire_size},
            {"messageStart", shape.message_start},
            {"messageSize", shape.message_size},
            {"recordSize", shape.record_size},
            {"places", array_of(shape.places, place_json)}};
}

Json finding_json(const Finding& finding)
{
    const FindingKind& kind = kind_of(finding.id);
    return {{"id", kind.name},
            {"severity", name_of(finding.severity)},
            {"title", kind.title},
            {"rule", kind.rule},
            {"cause", kind.is_cause()},
            {"network", finding.id >= FindingId::seq_gap && finding.id <= FindingId::capture_gap},
            {"message", finding.message},
            {"frame", finding.first.frame},
            {"count", finding.count}};
}

Json event_json(const Event& event)
{
    return {{"row", event.row},
            {"kind", name_in(event_kinds, event.kind)},
            {"side", static_cast<int>(event.side)},
            {"text", event.text}};
}

} // namespace

std::string page_tables(const Recording& recording, std::optional<std::uint32_t> frame)
{
    std::vector<const Layout*> layouts;
    const Json shapes =
        array_of(recording.store.shapes(), [&](const Shape& shape) { return shape_json(shape, layouts); });
    const Json tables{
        {"name", recording.name},
        {"dialect", recording.dialect->name},
        {"dialectTitle", recording.dialect->title},
        {"session", recording.session},
        {"sessionCount", recording.session_count},
        {"peers", array_of(recording.peers, [](const Endpoint& peer) { return peer.to_string(); })},
        {"fromStart", recording.from_start},
        {"result", recording.result},
        {"openingFrame", frame.value_or(0)},
        {"rowCount", recording.rows.size()},
        {"columns", pacman::columns},
        {"rows", pacman::rows},
        {"pixelsPerSquare", pacman::pixels_per_square},
        {"firstMazeRow", recording.first_maze_row},
        {"lastMazeRow", recording.last_maze_row},
        {"modes", pacman::mode_names},
        {"layouts", array_of(layouts, layout_json)},
        {"shapes", shapes},
        {"findings", array_of(recording.findings, finding_json)},
        {"events", array_of(recording.events, event_json)},
    };
    return tables.dump(-1, ' ', false, Json::error_handler_t::replace);
}

} // namespace pacshark::view
