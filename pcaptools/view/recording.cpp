#include "pcaptools/view/recording.hpp"

#include <algorithm>

namespace pacshark::view {
namespace {

template <class Predicate>
std::size_t last_row_where(const std::vector<Row>& rows, Predicate predicate)
{
    return std::max<std::ptrdiff_t>(
        std::partition_point(rows.begin(), rows.end(), predicate) - rows.begin() - 1, 0);
}

} // namespace

std::size_t Recording::row_at(Duration clock) const
{
    return last_row_where(rows, [clock](const Row& row) { return row.clock <= clock; });
}

std::size_t Recording::row_at_frame(std::uint32_t frame) const
{
    return last_row_where(rows, [frame](const Row& row) { return row.frame <= frame; });
}

} // namespace pacshark::view
