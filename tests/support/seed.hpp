#pragma once

namespace pacshark::test {

/// What --rng-seed says. Without it 0, where Catch2 3 would take a new one for each run.
unsigned chosen_seed();

} // namespace pacshark::test
