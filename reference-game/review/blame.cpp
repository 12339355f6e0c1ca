#include "reference-game/review/blame.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace pacshark::game {

namespace {

using namespace std::chrono_literals;
using pacman::Event;
using pacman::Fact;

/// A lapse is noticed a look or two after the message that it comes from.
constexpr Duration slack = 300ms;

bool bears_on(const LoggedMessage& message, const Lapse& lapse)
{
    const auto says = [&](std::initializer_list<Fact> facts) {
        return message.from == lapse.owner && std::ranges::any_of(message.events, [&](const Event& event) {
                   return std::ranges::count(facts, event.fact) > 0;
               });
    };
    const auto is_that_food = [&](const Event& event) {
        return event.fact == Fact::eat && (!event.has(pacman::Slot::x) || event.at().cell() == lapse.cell);
    };
    switch (lapse.aspect) {
    case Aspect::start: return true;
    case Aspect::maze: return says({Fact::maze, Fact::square});
    case Aspect::food:
    case Aspect::visit:
        return std::ranges::any_of(message.events, is_that_food) && message.sent > lapse.since - 2s;
    case Aspect::place: return says({Fact::arrived, Fact::left, Fact::away});
    case Aspect::lives: return says({message.layout->dialect->meaning.life_counter().value_or(Fact::lives)});
    case Aspect::score: return says({Fact::score});
    case Aspect::mode: return says({Fact::mode});
    case Aspect::alive: return says({Fact::alive});
    default: return false;
    }
}

std::string effect_of(const Lapse& lapse)
{
    const std::string_view owner = name_of(lapse.owner);
    const std::string_view believer = name_of(other(lapse.owner));
    switch (lapse.aspect) {
    case Aspect::start: return fmt::format("the {} waiting, so that the game never starts", believer);
    case Aspect::maze: return fmt::format("the {} with the wrong maze", believer);
    case Aspect::food:
        return fmt::format("food {} the {}'s copy of the {}'s maze, at square ({},{})",
                           lapse.belief != 0 ? "on" : "missing from", believer, owner, lapse.cell.column,
                           lapse.cell.row);
    case Aspect::place:
        return fmt::format("the {} believing that the {}'s Pacman is {}", believer, owner,
                           lapse.belief != 0 ? "in its maze" : "at home");
    case Aspect::lives:
        return fmt::format("the {} believing that the {} has {} lives, not {}", believer, owner, lapse.belief,
                           lapse.truth);
    case Aspect::score:
        return fmt::format("the {} believing that the {}'s score is {}, not {}", believer, owner,
                           lapse.belief, lapse.truth);
    case Aspect::mode:
        return fmt::format("the {} believing that the {} is in {}, not {}", believer, owner,
                           name_of(static_cast<Mode>(lapse.belief)), name_of(static_cast<Mode>(lapse.truth)));
    case Aspect::alive:
        return fmt::format("the {} believing that the {}'s Pacman is {}", believer, owner,
                           lapse.belief != 0 ? "alive" : "dead");
    case Aspect::visit: return fmt::format("the {}'s Pacman unable to eat in the {}'s maze", owner, believer);
    default:
        return fmt::format("the {} with the {}'s {} in the wrong {} for {:.0f}% of the game", believer, owner,
                           lapse.aspect == Aspect::position ? "Pacman" : "ghosts",
                           lapse.aspect == Aspect::ghost_mode ? "mode" : "place",
                           std::ceil(100 * lapse.share));
    }
}

std::string with_article(const Layout& layout)
{
    return (std::string_view("AEIOUaeiou").find(layout.name[0]) != std::string_view::npos ? "an " : "a ") +
           layout.name;
}

/// A message of the same sender's that changed places with this one on the way.
const LoggedMessage* swapped_with(const LoggedMessage& message, const MessageLog& log)
{
    bool is_later = false;
    for (const LoggedMessage& rival : log.messages()) {
        is_later = is_later || &rival == &message;
        const auto sets_the_scene = [](const Event& event) { return event.fact <= Fact::away; };
        if (&rival != &message && rival.from == message.from && rival.arrived != never &&
            is_later != (rival.place > message.place) &&
            (rival.layout == message.layout ? !rival.events.empty() && rival.events[0].fact != Fact::eat
                                            : std::ranges::any_of(rival.events, sets_the_scene))) {
            return &rival;
        }
    }
    return nullptr;
}

/// An update of the same sender's that was lost just before this message, and would have changed its meaning.
const LoggedMessage* lost_before(const LoggedMessage& message, const MessageLog& log)
{
    const auto lost = std::ranges::find_if(log.messages(), [&](const LoggedMessage& rival) {
        return rival.from == message.from && rival.arrived == never && rival.layout->rate > 0 &&
               rival.layout->says(Fact::away) && rival.sent <= message.sent &&
               message.sent - rival.sent < slack;
    });
    return lost != log.messages().end() ? &*lost : nullptr;
}

std::string why_swapped(const Layout& one, const Layout& another)
{
    if (one.transport != another.transport) {
        return "one goes over UDP and the other over TCP, and nothing keeps them in order";
    }
    if (&one != &another) {
        return "its meaning depends on which came first, and UDP does not keep messages in order";
    }
    return one.seq_field ? "the receiver cannot wait for a missing sequence number: that message may be lost"
                         : "it goes over UDP with no sequence number";
}

} // namespace

std::string_view name_of(Aspect aspect)
{
    constexpr std::array names{"start", "maze",  "food",     "place",  "lives",      "score",
                               "mode",  "alive", "position", "ghosts", "ghost_mode", "visit"};
    return names[static_cast<std::size_t>(aspect)];
}

std::optional<Blame> blame_on_readings(const Lapse& lapse, const Dialect& dialect, Time origin)
{
    if (lapse.aspect != Aspect::food && lapse.aspect != Aspect::visit) {
        return std::nullopt;
    }
    const Layout& eat = *dialect.saying(Fact::eat);
    return Blame{&eat, "reading", lapse.since,
                 fmt::format("nothing says who sends {} for the food that a visitor eats. The client took it "
                             "to be the visitor, and the "
                             "server the maze's owner. At {:.1f} s that left {}. Say which it is, with "
                             "visitors_food under [pacman]",
                             eat.name, to_seconds(lapse.since - origin), effect_of(lapse)),
                 other(lapse.owner)};
}

std::optional<Blame> blame_for(const Lapse& lapse, const Dialect& dialect, const MessageLog& log, Time origin)
{
    const std::string effect = effect_of(lapse);
    const auto seconds = [&](Time time) { return to_seconds(time - origin); };
    const auto blame = [](const LoggedMessage& message, std::string_view cause, std::string text) {
        return Blame{message.layout, cause, message.sent, std::move(text), other(message.from)};
    };
    if (const Layout* ghosts = dialect.saying(Fact::ghost, lapse.owner);
        lapse.aspect == Aspect::ghosts && ghosts != nullptr && ghosts->transport == Transport::udp &&
        ghosts->meaning.find(Fact::ghost)->takes_turns()) {
        return Blame{ghosts, "unsaid", lapse.since,
                     fmt::format("{} that was lost or late at {:.1f} s left {}. It does not say which ghost "
                                 "it is about, so after each such loss "
                                 "the messages go to the wrong ghosts",
                                 with_article(*ghosts), seconds(lapse.since), effect),
                     other(lapse.owner)};
    }
    // The messages that should have put it right, latest first. A maze or a handshake takes many.
    std::vector<const LoggedMessage*> suspects;
    for (auto message = log.messages().rbegin(); message != log.messages().rend(); ++message) {
        const bool takes_many = lapse.aspect <= Aspect::maze || lapse.aspect == Aspect::food;
        // Lives that are counted one at a time stay wrong after any loss.
        const bool is_tally =
            lapse.aspect == Aspect::lives && message->layout->dialect->meaning.life_counter();
        const bool is_recent = suspects.empty() ||
                               suspects.front()->sent - message->sent < (takes_many ? 2s : slack) ||
                               lapse.aspect == Aspect::start || is_tally;
        if (message->sent - slack <= lapse.since && is_recent && bears_on(*message, lapse)) {
            suspects.push_back(&*message);
        }
    }
    if (lapse.aspect == Aspect::start) {
        std::ranges::reverse(suspects);
    }
    for (const LoggedMessage* message : suspects) {
        const Layout& layout = *message->layout;
        if (message->arrived == never && !layout.acknowledged && layout.transport == Transport::udp) {
            return blame(
                *message, "lost",
                fmt::format("{} lost at {:.1f} s left {}, because it goes over UDP with no acknowledgement",
                            with_article(layout), seconds(message->sent), effect));
        }
        if (!message->discarded.empty()) {
            return blame(
                *message, "discarded",
                fmt::format(
                    "{} discarded at {:.1f} s left {}. It was discarded because {}, and it is not sent again",
                    with_article(layout), seconds(message->arrived), effect, message->discarded));
        }
    }
    if (std::ranges::any_of(suspects, [&](const LoggedMessage* message) {
            return lapse.since != never && message->arrived > lapse.since + 1s;
        })) {
        return std::nullopt;
    }
    for (const LoggedMessage* message : suspects) {
        if (const LoggedMessage* rival = swapped_with(*message, log)) {
            const bool overtook = rival->place > message->place;
            return blame(*message, "overtaken",
                         fmt::format("{} that {} {} at {:.1f} s left {}, because {}",
                                     with_article(*message->layout),
                                     overtook ? "overtook" : "was overtaken by", with_article(*rival->layout),
                                     seconds(message->arrived), effect,
                                     why_swapped(*message->layout, *rival->layout)));
        }
    }
    for (const LoggedMessage* message : suspects) {
        if (const LoggedMessage* lost = lapse.aspect == Aspect::food ? lost_before(*message, log) : nullptr) {
            return blame(*message, "unsaid",
                         fmt::format("{} that followed a lost {} at {:.1f} s left {}, because it does not "
                                     "say which maze it is about",
                                     with_article(*message->layout), lost->layout->name,
                                     seconds(message->sent), effect));
        }
    }
    const auto names_no_square = [](const Event& event) {
        return event.fact == Fact::eat && !event.has(pacman::Slot::x);
    };
    if (lapse.aspect == Aspect::food && !suspects.empty() &&
        std::ranges::any_of(suspects.front()->events, names_no_square)) {
        const LoggedMessage& message = *suspects.front();
        return blame(
            message, "unsaid",
            fmt::format("{} at {:.1f} s left {}. It does not say which square, so the receiver must guess",
                        with_article(*message.layout), seconds(message.sent), effect));
    }
    const Time time = lapse.since == never ? origin : lapse.since;
    return Blame{nullptr, "unsaid", time,
                 fmt::format("the game at {:.1f} s left {}. No message that was sent corrects that",
                             seconds(time), effect),
                 other(lapse.owner)};
}

} // namespace pacshark::game
