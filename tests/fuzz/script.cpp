// The script language: parsing, and the first steps of a run.
#include "pcaptools/script/runner.hpp"
#include "pcaptools/script/transcript.hpp"
#include "protocol/base/text.hpp"
#include "tests/fuzz/events.hpp"

#include <algorithm>

namespace pacshark::fuzz {
namespace {

/// Goes nowhere, and interrupts a long script.
class Void final : public script::Backend {
public:
    Time now() const override
    {
        step();
        return m_now;
    }
    void wait_until(Time time) override
    {
        step();
        m_now = std::max(m_now, time);
    }
    void write(Side, Transport, Bytes) override { step(); }
    void deliver(Side, const Message&) override { step(); }
    void control(Side, script::Control) override { step(); }
    void acknowledge(const script::Acknowledge&) override { step(); }
    void expect(const script::Expect&, script::Variables&) override { step(); }

private:
    void step() const
    {
        constexpr unsigned most_steps = 400;
        if (++m_steps > most_steps) {
            throw script::Interrupted();
        }
    }

    Time m_now = std::chrono::hours(24 * 365 * 56);
    mutable unsigned m_steps = 0;
};

void run(Bytes input)
{
    // A script may name a maze file. Without a slash it can reach only those beside it.
    static const std::string path = project_files("reference-game/pacman/mazes", ".txt").front();
    std::string text = normalised_text(as_text(input));
    std::replace(text.begin(), text.end(), '/', '_');
    accepts([&] {
        const script::Script parsed = script::parse_script(text, path, Catalogue::built_in());
        if (!parsed.line_needing_peer) {
            Void backend;
            script::ScriptRunner runner(*parsed.dialect, backend);
            runner.trace = [](Time, Side, const std::string& line) { require_harmless(line); };
            runner.run(parsed.steps);
        }
    });
}

Inputs seeds()
{
    Inputs inputs;
    for (const char* folder : {"samples", "pcaptools", "tests"}) {
        for (const ByteBuffer& sample : contents_of(folder, ".script")) {
            inputs.push_back(sample);
        }
    }
    for (const Dialect* dialect : Catalogue::built_in().all()) {
        script::Transcript transcript(*dialect, Side::client);
        std::string text = transcript.heading();
        Time time{};
        for (const Event& event : every_message(*dialect)) {
            if (event.from == Side::client && !event.payload.empty()) {
                const Transport transport = event.kind == Event::Kind::data ? Transport::tcp : Transport::udp;
                text += transcript.write(transport, std::array{Bytes(event.payload)}, time += event.delay);
            }
        }
        inputs.emplace_back(text.begin(), text.end());
    }
    return inputs;
}

} // namespace

const Target script_target{"script", run, seeds};

} // namespace pacshark::fuzz
