// A game repeats itself sixty times a second. Each column holds one kind of number, as its difference from
// an earlier one, which leaves deflate little but runs.
#include "pcaptools/view/page.hpp"

#include <algorithm>
#include <deque>

namespace pacshark::view {
namespace {

/// Enough to reach the same ghost's message before.
constexpr std::size_t rows_compared = 4;

/// With its sign in the lowest bit.
void append_signed(ByteBuffer& column, std::int64_t number)
{
    append_varint(column, number < 0 ? -2 * number - 1 : 2 * number);
}

/// Writes the difference, and remembers the number.
void append_step(ByteBuffer& column, std::int64_t& before, std::int64_t number)
{
    append_signed(column, number - before);
    before = number;
}

void add_rows(const Recording& recording, std::vector<ByteBuffer>& columns)
{
    ByteBuffer shapes;
    ByteBuffer frames;
    ByteBuffer times;
    std::int64_t frame = 0;
    std::int64_t time = 0;
    for (const Row& row : recording.rows) {
        append_varint(shapes, row.piece.shape);
        append_step(frames, frame, row.frame);
        append_step(times, time, std::chrono::floor<std::chrono::microseconds>(row.time).count());
    }
    columns.insert(columns.end(), {shapes, frames, times});
}

std::size_t differing_bytes(Bytes a, Bytes b)
{
    std::size_t count = 0;
    for (std::size_t i = 0; i < a.size() && a.data() != b.data(); ++i) {
        count += a[i] != b[i] ? 1 : 0;
    }
    return count;
}

/// A row's model is the most alike of the recent rows of its shape. `models` has twice the distance back to
/// it, plus one if nothing differs; or 0 if there is none. `differences` has the bytes less the model's.
void add_records(const Recording& recording, std::vector<ByteBuffer>& columns)
{
    ByteBuffer models;
    ByteBuffer differences;
    const auto record_of = [&](std::size_t row) { return recording.store.record(recording.rows[row].piece); };
    std::vector<std::deque<std::size_t>> recent_by_shape(recording.store.shapes().size());
    for (std::size_t row = 0; row < recording.rows.size(); ++row) {
        const Bytes record = record_of(row);
        std::deque<std::size_t>& recent = recent_by_shape[recording.rows[row].piece.shape];
        std::size_t model = row;
        std::size_t fewest = SIZE_MAX;
        for (auto candidate = recent.begin(); candidate != recent.end() && fewest != 0; ++candidate) {
            if (const std::size_t count = differing_bytes(record, record_of(*candidate)); count < fewest) {
                model = *candidate;
                fewest = count;
            }
        }
        append_varint(models, 2 * (row - model) + (fewest == 0 ? 1 : 0));
        const Bytes base = record_of(model);
        for (std::size_t i = 0; i < record.size() && fewest != 0; ++i) {
            differences.push_back(record[i] - (model == row ? 0 : base[i]));
        }
        recent.push_front(row);
        recent.resize(std::min(recent.size(), rows_compared));
    }
    columns.push_back(std::move(models));
    columns.push_back(std::move(differences));
}

/// A change's subject is its kind, side and ghost in one byte. Its numbers follow the last of that subject.
void add_changes(const Recording& recording, std::vector<ByteBuffer>& columns)
{
    ByteBuffer rows;
    ByteBuffer subjects;
    ByteBuffer numbers;
    std::int64_t last_row = 0;
    std::array<std::array<std::int64_t, 3>, 256> last_numbers{};
    for (const auto& [row, change] : recording.history.entries()) {
        const auto subject = static_cast<std::uint8_t>(
            static_cast<unsigned>(change.kind) << 3 | static_cast<unsigned>(change.side) << 2 | change.index);
        append_step(rows, last_row, row);
        subjects.push_back(subject);
        auto& [x, y, value] = last_numbers[subject];
        append_step(numbers, x, change.at.x);
        append_step(numbers, y, change.at.y);
        append_step(numbers, value, change.value);
    }
    columns.insert(columns.end(), {rows, subjects, numbers});
}

/// The count of fields, and those; 0 for no spot, or else its kind and side, and its column and row.
void append_focus(ByteBuffer& column, const Focus& focus)
{
    append_varint(column, focus.fields().size());
    for (const std::uint16_t field : focus.fields()) {
        append_varint(column, field);
    }
    const std::optional<Spot>& spot = focus.spot;
    append_varint(column,
                  spot ? 2 * (static_cast<unsigned>(spot->kind) + 1) + static_cast<unsigned>(spot->side) : 0);
    if (spot) {
        append_signed(column, spot->column);
        append_signed(column, spot->row);
    }
}

void add_marks(const Recording& recording, std::vector<ByteBuffer>& columns)
{
    ByteBuffer marks;
    ByteBuffer texts;
    std::int64_t last_row = 0;
    for (const Mark& mark : recording.marks) {
        append_step(marks, last_row, mark.row);
        append_varint(marks, 2 * mark.finding + (mark.stop ? 1 : 0));
        append_signed(marks, std::int64_t{mark.frame} - recording.rows[mark.row].frame);
        append_focus(marks, mark.focus);
        append_varint(texts, mark.text.size());
        append(texts, as_bytes(mark.text));
    }
    columns.insert(columns.end(), {marks, texts});
}

void add_round_trips(const Recording& recording, std::vector<ByteBuffer>& columns)
{
    ByteBuffer& trips = columns.emplace_back();
    std::int64_t last_answer = 0;
    for (const RoundTrip& trip : recording.round_trips) {
        append_step(trips, last_answer, trip.answered);
        append_varint(trips, trip.answered - trip.sent);
    }
}

} // namespace

void append_varint(ByteBuffer& column, std::uint64_t number)
{
    for (; number >= 0x80; number >>= 7) {
        column.push_back(static_cast<std::uint8_t>(number | 0x80));
    }
    column.push_back(static_cast<std::uint8_t>(number));
}

std::vector<ByteBuffer> page_columns(const Recording& recording)
{
    std::vector<ByteBuffer> columns;
    add_rows(recording, columns);
    add_records(recording, columns);
    add_changes(recording, columns);
    add_marks(recording, columns);
    add_round_trips(recording, columns);
    return columns;
}

} // namespace pacshark::view
