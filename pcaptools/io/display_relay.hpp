// Lets an isolated program open windows.
//
// Wayland and most X servers are reached through a file, which works from any network namespace. But X over
// TCP, as with ssh -X, and an X server with only an abstract socket do not. For those we listen inside, where
// the program looks first, and pass the bytes on.
#pragma once

#include "pcaptools/io/isolation.hpp"
#include "pcaptools/io/loop.hpp"

#include <list>
#include <thread>

namespace pacshark::io {

class DisplayRelay {
public:
    DisplayRelay(EventLoop& loop, const Isolation& isolation);

    /// What the program must have in DISPLAY; empty if ours will do.
    const std::string& display() const { return m_display; }

private:
    struct Window {
        Window(Descriptor from_program, Descriptor to_server);
        ~Window();

        Descriptor program;
        Descriptor server;
        std::jthread requests;
        std::jthread replies;
    };

    void accept();

    std::string m_host;
    unsigned m_number = 0;
    std::string m_display;
    Descriptor m_listener;
    std::optional<Watch> m_watch;
    std::list<Window> m_windows;
};

} // namespace pacshark::io
