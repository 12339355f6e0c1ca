#include "pcaptools/draft/draft_report.hpp"

#include "protocol/base/text.hpp"

#include <fmt/format.h>

namespace pacshark::draft {

namespace {

void write_message(cli::JsonWriter& json, const spec::SpecMessage& message)
{
    json.member("name", message.name).member("line", message.line).key("type");
    if (!message.keyword.empty()) {
        json.value(message.keyword).key("keys").array(message.fields, [&](const spec::SpecField& field) {
            json.value(field.name);
        });
        return;
    }
    message.type ? json.value(message.type->value) : json.null();
    json.key("widths").array(message.fields, [&](const spec::SpecField& field) {
        field.bits ? json.value(*field.bits) : json.null();
    });
}

} // namespace

std::string summary_of(const spec::Draft& draft)
{
    const std::string messages = counted(draft.spec.messages.size(), "message");
    const std::string defects = draft.defects.empty() ? "no defect" : counted(draft.defects.size(), "defect");
    return draft.spec.unread.empty()
               ? fmt::format("read {}, and found {}", messages, defects)
               : fmt::format("only partly read: {} of {} in full, with {} unread. What was read has {}",
                             draft.spec.messages_read_in_full(), messages,
                             counted(draft.spec.unread.size(), "place"), defects);
}

void write_findings(cli::JsonWriter& json, const spec::Draft& draft)
{
    json.key("messages").objects(draft.spec.messages, write_message);
    json.key("defects").objects(draft.defects, [](cli::JsonWriter& out, const spec::Defect& defect) {
        out.member("msg", defect.msg)
            .member("kind", spec::defect_names.at(static_cast<std::size_t>(defect.kind)));
        out.member("line", defect.line).member("message", defect.text);
    });
    json.key("unread").objects(draft.spec.unread, [](cli::JsonWriter& out, const spec::Unread& unread) {
        out.member("line", unread.line).member("message", unread.text);
    });
    json.key("questions").objects(draft.questions, [](cli::JsonWriter& out, const spec::Question& question) {
        out.member("line", question.line).member("message", question.text).member("guess", question.guess);
    });
}

} // namespace pacshark::draft
