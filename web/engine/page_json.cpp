#include "web/engine/page_json.hpp"

#include "pcaptools/check/story.hpp"
#include "pcaptools/cli/command.hpp"
#include "pcaptools/dialects/notes.hpp"
#include "pcaptools/dialects/reference.hpp"
#include "pcaptools/dialects/understanding.hpp"
#include "pcaptools/view/page.hpp"
#include "reference-game/review/trial.hpp"
#include "web/engine/capture_check.hpp"

namespace pacshark::web {
namespace {

using cli::JsonWriter;
using dialects::ManualPage;

void write_session(JsonWriter& json, const Session* session)
{
    json.member("number", session->number()).member("dialect", session->dialect().name);
    json.member("replayable", can_replay(*session)).member("outline", check::outline_of(*session));
    json.key("lines").objects(check::story_of(*session), [&](JsonWriter&, const check::StoryLine& line) {
        json.member("label", line.label).member("text", line.text);
    });
}

void write_fault(JsonWriter& json, const check::FaultEntry& fault, bool several_sessions)
{
    const FindingKind& kind = kind_of(fault.first.finding.id);
    check::write_finding(json, fault.first.finding);
    json.member("cause", kind.is_cause()).member("rule", kind.rule);
    json.member("session", fault.first.session->number()).member("place", check::place_of(fault));
    json.member("filter", check::filter_for(fault.first, several_sessions && fault.sessions.size() == 1));
}

void write_block(JsonWriter& json, const ManualPage::Block& block)
{
    constexpr std::array kinds{"heading", "paragraph", "bullets", "drawing", "table"};
    json.member("kind", kinds.at(static_cast<std::size_t>(block.kind))).member("level", block.level);
    json.key("rows").array(block.rows, [&](const ManualPage::Row& row) { json.values(row); });
}

void write_mistake(JsonWriter& json, const auto& mistake)
{
    json.member("line", mistake.line).member("text", mistake.text);
}

} // namespace

std::string setup_json()
{
    return cli::json_object([](JsonWriter& json) {
        const Catalogue& catalogue = Catalogue::built_in();
        json.member("version", PACSHARK_VERSION).member("maxDescriptionSize", max_description_size);
        json.member("csvHeader", check::report_csv_header()).member("replayPage", view::page_around("", ""));
        json.key("dialects").objects(catalogue.names(), [&](JsonWriter&, const std::string& name) {
            json.member("name", name).member("text", catalogue.dialect(name).source);
        });
    });
}

std::string check_json(const check::CheckReport& report, std::string_view why_no_replay)
{
    return cli::json_object([&](JsonWriter& json) {
        const int status = check::exit_status(report, false);
        json.member("status", status).member("result", cli::result_names.at(status));
        json.member("frames", report.reading.frames).member("tally", check::tally_text(report.findings));
        json.member("failure", check::why_not_checked(report, false));
        json.key("warnings").values(check::warnings_of(report, false));
        json.key("sessions").objects(report.sessions, write_session);
        json.key("faults").objects(check::entries_of(report.findings),
                                   [&](JsonWriter&, const check::FaultEntry& fault) {
                                       write_fault(json, fault, report.sessions.size() > 1);
                                   });
        json.member("whyNoReplay", why_no_replay);
        json.member("json", check::report_json(report, false))
            .member("csv", check::report_csv(report, false));
    });
}

std::string description_json(const Dialect& dialect)
{
    ManualPage diagrams;
    dialects::describe_dialect(dialect, 1, diagrams);
    ManualPage meaning;
    meaning.bullets(dialects::notes_on(dialect));
    dialects::describe_understanding(dialect, meaning);

    return cli::json_object([&](JsonWriter& json) {
        json.member("valid", true).member("name", dialect.name).member("messages", dialect.layouts.size());
        json.key("mistakes").objects(dialect.meaning.problems, write_mistake<pacman::Problem>);
        json.key("diagrams").objects(diagrams.blocks(), write_block);
        json.key("meaning").objects(meaning.blocks(), write_block);
        json.key("networks").array(game::networks_for(dialect), [&](const game::TrialNetwork* network) {
            json.value(network->name);
        });
    });
}

std::string mistake_json(const DescriptionError& mistake)
{
    return cli::json_object([&](JsonWriter& json) {
        json.member("valid", false);
        json.key("mistakes").objects(mistake.mistakes, write_mistake<LocatedMistake>);
    });
}

} // namespace pacshark::web
