#include "protocol/games/pacman/password.hpp"

#include "protocol/base/error.hpp"
#include "protocol/base/text.hpp"
#include "protocol/codec/wording.hpp"
#include "protocol/description/bits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

namespace pacshark::pacman {

namespace {

constexpr std::string_view usual_text = "waka";
constexpr double usual_number = 1234;
constexpr std::size_t longest_text = 64;

const Field* password_field(const Dialect& dialect)
{
    const Layout* layout = dialect.saying(Fact::password);
    return layout != nullptr ? layout->meaning.find(Fact::password)->source(Slot::password)->path().leaf
                             : nullptr;
}

std::size_t longest_in(const Field& field)
{
    return field.extent == Extent::fixed ? field.count - (field.needs_nul && !field.spelled ? 1 : 0)
                                         : longest_text;
}

} // namespace

std::optional<std::string> password_of(const Message& message)
{
    const Statement* statement =
        message.layout->says(Fact::password) ? message.layout->meaning.find(Fact::password) : nullptr;
    const std::size_t field =
        statement != nullptr ? statement->source(Slot::password)->path().field : SIZE_MAX;
    if (field >= message.values.size()) {
        return std::nullopt;
    }
    const Value& value = message.values[field];
    return value.field->is_number() ? number_text(value) : std::string(message.text(value));
}

void put_password(MessageBuilder& builder, const Statement& statement, const std::string& password)
{
    const Field& field = *statement.source(Slot::password)->path().leaf;
    if (!field.is_number()) {
        builder.set_text(field.name, password);
    } else if (!password.empty()) {
        builder.assign(field.name, password);
    }
}

std::string chosen_password(const Dialect& dialect, const std::optional<std::string>& given)
{
    const std::optional<std::string>& typed = given ? given : dialect.meaning.usual_password;
    const Field* field = password_field(dialect);
    if (field != nullptr && field->is_number()) {
        const Range bounds = bounds_of(*field);
        const auto number =
            typed ? number_in<double>(*typed) : std::clamp(usual_number, bounds.low, bounds.high);
        if (!number || !field->allows(raw_of(*field, *number)) ||
            number_of(*field, raw_of(*field, *number)) != *number) {
            throw Error(fmt::format("in the {} dialect a password is a whole number from {:.0f} to {:.0f}",
                                    dialect.name, bounds.low, bounds.high));
        }
        return number_text({.field = field, .raw = raw_of(*field, *number)});
    }
    const std::size_t limit = field != nullptr ? longest_in(*field) : longest_text;
    std::string password = typed.value_or(std::string(usual_text.substr(0, limit)));
    if (password.size() > limit || !std::ranges::all_of(password, is_printable)) {
        throw Error(fmt::format("a password is at most {} printable ASCII characters", limit));
    }
    if (field != nullptr && password.empty() && dialect.saying(Fact::password)->preamble &&
        field->extent == Extent::rest) {
        throw Error("a password with no framing cannot be empty");
    }
    return password;
}

std::string password_difference(std::string_view client, std::string_view server)
{
    const auto same_letter = [](unsigned char a, unsigned char b) {
        return std::tolower(a) == std::tolower(b);
    };
    if (std::ranges::equal(client, server, same_letter)) {
        return "they differ only in upper and lower case";
    }
    if (client.size() == server.size()) {
        return "both have " + counted(client.size(), "character");
    }
    const auto [shorter, longer] =
        std::minmax(client, server, [](auto a, auto b) { return a.size() < b.size(); });
    const std::string_view owner = client.size() > server.size() ? "client" : "server";
    if (shorter.empty() || !longer.starts_with(shorter)) {
        return fmt::format("the client's has {} and the server's has {}", counted(client.size(), "character"),
                           server.size());
    }
    const std::string_view extra = longer.substr(shorter.size());
    const auto is_only = [&](std::string_view bytes) { return extra.find_first_not_of(bytes) == extra.npos; };
    return fmt::format("they start alike, but the {}'s has {} more at its end{}", owner,
                       counted(extra.size(), "byte"),
                       is_only("\r\n")  ? ", which is a line ending"
                       : is_only(" \t") ? ", which is white space"
                                        : "");
}

std::string wrong_password(const Dialect& dialect, std::string password)
{
    const Field* field = password_field(dialect);
    if (field != nullptr && field->is_number()) {
        const double number = number_in<double>(password).value_or(0);
        return number_text(
            {.field = field, .raw = raw_of(*field, number + (number < bounds_of(*field).high ? 1 : -1))});
    }
    if (field == nullptr || password.size() < longest_in(*field) || password.empty()) {
        return password + 'x';
    }
    password.back() = password.back() == 'x' ? 'y' : 'x';
    return password;
}

} // namespace pacshark::pacman
