// What page/worker.js calls: it adds the strings of a request, runs it, and reads those of the reply.
#include "web/engine/engine.hpp"

#include <utility>

namespace {

pacshark::web::Engine::Strings request;
pacshark::web::Engine::Strings reply;

} // namespace

extern "C" {

#ifdef __wasm__
[[clang::import_module("env"), clang::import_name("tell_progress")]]
#endif
void tell_progress(double fraction);

/// The caller fills the string.
char* add_to_request(std::size_t size)
{
    return request.emplace_back(size, '\0').data();
}

/// The number of strings in the reply. On failure it is -1, and the only string says why.
int run_request()
{
    static pacshark::web::Engine engine(tell_progress);
    try {
        reply = engine.run(std::exchange(request, {}));
        return static_cast<int>(reply.size());
    } catch (const std::bad_alloc&) {
        reply = {"it needs more memory than the browser gives a page"};
    } catch (const std::exception& error) {
        reply = {error.what()};
    }
    return -1;
}

const char* reply_data(std::size_t index)
{
    return reply[index].data();
}

std::size_t reply_size(std::size_t index)
{
    return reply[index].size();
}

} // extern "C"
