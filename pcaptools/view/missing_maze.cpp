#include "pcaptools/view/missing_maze.hpp"

#include <algorithm>

namespace pacshark::view {

MissingMaze why_no_maze(const Recording& recording, Side owner)
{
    if (!recording.dialect->meaning.says_maze()) {
        return {0, "No maze in this dialect", "No message of this dialect says what the maze is."};
    }
    // The row of the owner's first finding that passes the test, with the shape of that row.
    const auto first_row = [&](const auto& test) -> std::optional<std::size_t> {
        const auto mark = std::ranges::find_if(recording.marks, [&](const Mark& each) {
            return each.by == owner && test(recording.findings[each.finding], recording.shape(each.row));
        });
        return mark != recording.marks.end() ? std::optional<std::size_t>(mark->row) : std::nullopt;
    };
    const auto is_maze = [&](const RowShape& shape) {
        return shape.from == owner && shape.layout != nullptr && shape.layout->says_maze();
    };

    if (const auto row = first_row([&](const Finding& finding, const RowShape& shape) {
            return finding.id == FindingId::capture_gap &&
                   finding.subject == static_cast<std::uint32_t>(GapCause::snapshot_length) &&
                   shape.kind == PieceKind::partial && is_maze(shape);
        })) {
        return {*row, "Maze cut by the capture",
                "It was sent, but the capture's snapshot length cut it short. Capture with -s 0."};
    }
    if (!recording.from_start) {
        return {0, "Maze not captured", "The capture began after the start of the game."};
    }
    const auto gap = first_row(
        [](const Finding& finding, const RowShape&) { return finding.id == FindingId::capture_gap; });
    const auto fault = first_row([&](const Finding& finding, const RowShape& shape) {
        return finding.severity == Severity::error && (is_maze(shape) || shape.kind == PieceKind::skipped);
    });
    if (gap && (!fault || gap <= fault)) {
        return {*gap, "Maze not captured", "The capture has a gap, in which the maze may have been sent."};
    }
    if (fault) {
        return {*fault, "No maze could be read",
                "This side sent bytes that are not valid. See the findings."};
    }
    return maze_not_sent;
}

} // namespace pacshark::view
