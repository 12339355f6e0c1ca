#include "pcaptools/view/page.hpp"

#include "pcaptools/cli/json.hpp"
#include "pcaptools/view/missing_maze.hpp"
#include "protocol/codec/wording.hpp"

#include <algorithm>

namespace pacshark::view {

namespace {

using cli::JsonWriter;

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

void write_field(JsonWriter& json, const Field& field)
{
    json.member("name", field.name).member("kind", name_in(field_kinds, field.kind));
    json.member("display", name_in(displays, field.display)).member("scalar", field.is_scalar());
    json.member("little", field.order == ByteOrder::little).member("unit", field.unit);
    json.member("allowed", allowed_text(field)).key("labels").object([&] {
        for (const Label& label : field.labels) {
            const bool is_signed = field.kind == FieldKind::signed_int;
            json.member(is_signed ? std::to_string(static_cast<std::int64_t>(label.value))
                                  : std::to_string(label.value),
                        label.text);
        }
    });
}

void write_layout(JsonWriter& json, const Layout* layout)
{
    using pacman::Fact;
    json.member("name", layout->name).member("about", layout->about).member("brief", layout->brief);
    json.member("routine", layout->rate > 0 ||
                               ((layout->says(Fact::pacman) || layout->says(Fact::ghost)) &&
                                !layout->meaning.always_event) ||
                               layout->says(Fact::square) || layout->is_acknowledgement());
    json.member("rate", layout->rate).key("fields").objects(layout->fields, write_field);
}

void write_place(JsonWriter& json, const FieldPlace& place)
{
    json.member("bit", place.bit).member("bits", place.bits).member("count", place.count);
    json.member("number", place.number).member("faulty", place.faulty);
}

/// Adds the shape's layout to `layouts` if it is not there.
void write_shape(JsonWriter& json, const RowShape& shape, std::vector<const Layout*>& layouts)
{
    const auto index = std::find(layouts.begin(), layouts.end(), shape.layout) - layouts.begin();
    if (shape.layout != nullptr && index == std::ssize(layouts)) {
        layouts.push_back(shape.layout);
    }
    json.member("layout", shape.layout != nullptr ? index : -1)
        .member("kind", name_in(piece_kinds, shape.kind));
    json.member("side", static_cast<int>(shape.from)).member("transport", name_of(shape.transport));
    json.member("repeat", shape.repeat).member("wireSize", shape.wire_size);
    json.member("messageStart", shape.message_start).member("messageSize", shape.message_size);
    json.member("recordSize", shape.record_size).key("places").objects(shape.places, write_place);
}

void write_finding(JsonWriter& json, const Finding& finding)
{
    const FindingKind& kind = kind_of(finding.id);
    json.member("id", kind.name).member("severity", name_of(finding.severity)).member("title", kind.title);
    json.member("rule", kind.rule).member("cause", kind.is_cause());
    json.member("network", finding.id >= FindingId::seq_gap && finding.id <= FindingId::capture_gap);
    json.member("message", finding.message)
        .member("frame", finding.first.frame)
        .member("count", finding.count);
}

void write_highlight(JsonWriter& json, const Highlight& event)
{
    json.member("row", event.row).member("kind", name_in(event_kinds, event.kind));
    json.member("side", static_cast<int>(event.side)).member("text", event.text);
}

void write_missing_maze(JsonWriter& json, const MissingMaze& why)
{
    json.member("row", why.row).member("title", why.title).member("detail", why.detail);
}

} // namespace

std::string page_tables(const Recording& recording, std::optional<std::uint32_t> frame)
{
    return cli::json_object([&](JsonWriter& json) {
        json.member("name", recording.name).member("result", recording.result);
        json.member("dialect", recording.dialect->name).member("dialectTitle", recording.dialect->title);
        json.member("session", recording.session).member("sessionCount", recording.session_count);
        json.key("peers").array(recording.peers, [&](const Endpoint& peer) { json.value(peer.to_string()); });
        json.member("fromStart", recording.from_start).member("openingFrame", frame.value_or(0));
        json.member("rowCount", recording.rows.size()).member("columns", pacman::columns);
        json.member("rows", pacman::rows).member("pixelsPerSquare", pacman::pixels_per_square);
        json.member("firstMazeRow", recording.first_maze_row).member("lastMazeRow", recording.last_maze_row);
        json.key("modes").values(pacman::mode_names);
        json.key("missingMazes").array(both_sides, [&](Side side) {
            json.objects(std::array{maze_not_sent, why_no_maze(recording, side)}, write_missing_maze);
        });

        std::vector<const Layout*> layouts;
        json.key("shapes").objects(recording.store.shapes(), [&](JsonWriter&, const RowShape& shape) {
            write_shape(json, shape, layouts);
        });
        json.key("layouts").objects(layouts, write_layout);
        json.key("findings").objects(recording.findings, write_finding);
        json.key("events").objects(recording.events, write_highlight);
    });
}

} // namespace pacshark::view
