#pragma once

#include <functional>
#include <thread>

namespace pacshark::io {

/// A thread that leaves all signals to the main one. `work` must not throw.
std::jthread start_thread(std::function<void()> work);

/// That this process may use.
std::size_t core_count();

} // namespace pacshark::io
