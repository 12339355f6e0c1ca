// Runs the commands that a page shows, in one shell, and compares what they print with the page.
#pragma once

#include "tests/support/process.hpp"

namespace pacshark::test {

/// Whether `printed` is the lines of `shown`, where a line of "..." stands for any number of lines.
bool fits(std::string_view shown, std::string_view printed);

class Transcript {
public:
    /// Commands that must succeed. What they print is not compared.
    void add_script(std::string_view script);

    /// A `console` block: each command follows "$ ", and what it prints is under it. A command may fail.
    void add_console(std::string_view text);

    /// What the blocks so far say that their commands print.
    std::string shown() const;

    /// Runs it all and checks it, then runs `more` and returns what that prints.
    /// The shell starts at the top of the checkout, and TMPDIR is an empty folder.
    Outcome check(const std::string& more = {}) const;

private:
    struct Example {
        std::string command;
        std::string shown;
    };

    std::string m_script;
    std::vector<Example> m_examples;
};

} // namespace pacshark::test
