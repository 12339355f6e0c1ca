#include "protocol/description/recovery.hpp"

#include "protocol/base/text.hpp"

#include <algorithm>
#include <set>

namespace pacshark::description {

namespace {

constexpr std::size_t most_rounds = 50;
/// A string or a list that was left open upsets this many lines after it.
constexpr unsigned reach_of_a_syntax_error = 2;

using NodePath = std::vector<Node*>; // from the root

bool is_among(std::string_view key, Choices keys)
{
    return std::ranges::count(keys, key) > 0;
}

/// To the node at fault, or else to the first key on its line.
bool find_path(NodePath& path, const Mistake& mistake, bool by_line)
{
    Node& node = *path.back();
    if (by_line ? node.line == mistake.line && path.size() > 1 && (path.size() > 2 || !node.is_list())
                : &node == mistake.node) {
        return true;
    }
    for (Node& child : node.children) {
        path.push_back(&child);
        if (find_path(path, mistake, by_line)) {
            return true;
        }
        path.pop_back();
    }
    return false;
}

class Recovery {
public:
    explicit Recovery(std::string_view source) : m_source(source) {}

    std::vector<LocatedMistake> run(const std::function<void(const Node&)>& compile)
    {
        bool goes_on = parse();
        for (std::size_t round = 0; goes_on && round < most_rounds; ++round) {
            try {
                compile(m_root);
                break;
            } catch (const Mistake& mistake) {
                goes_on = recover(mistake);
            }
        }
        std::ranges::stable_sort(m_found, {}, &LocatedMistake::line);
        return std::move(m_found);
    }

private:
    void tell(const Mistake& mistake)
    {
        const auto is_the_same = [&](const LocatedMistake& told) {
            return told.line == mistake.line && told.text == mistake.what();
        };
        if (std::ranges::none_of(m_found, is_the_same)) {
            m_found.push_back({mistake.line, mistake.what()});
        }
    }

    /// Blanks each line that is not TOML.
    bool parse()
    {
        std::vector<unsigned> blanked;
        while (blanked.size() < most_rounds) {
            try {
                m_root = parse_document(m_source);
                std::ranges::for_each(blanked, [&](unsigned line) { doubt_section_at(line); });
                return true;
            } catch (const Mistake& mistake) {
                if (blanked.empty() || mistake.line > blanked.back() + reach_of_a_syntax_error) {
                    tell(mistake);
                }
                const std::string_view line = split(m_source, '\n').at(mistake.line - 1);
                const std::string_view text = trimmed(line);
                // Without its [title], a section's keys would be taken for those of the one before.
                if (text.empty() || text.starts_with('[') || text.find('=') == std::string_view::npos ||
                    std::string_view(mistake.what()).find("redefine") != std::string_view::npos) {
                    return false;
                }
                m_source.erase(line.data() - m_source.data(), line.size());
                blanked.push_back(mistake.line);
            }
        }
        return false;
    }

    void doubt_section_at(unsigned line)
    {
        const Node* last = nullptr;
        for (const Node& section : m_root.children) {
            for (const Node& each :
                 section.key == "message" ? std::span(section.children) : std::span(&section, 1)) {
                last = each.is_table() && each.line < line && (last == nullptr || each.line > last->line)
                           ? &each
                           : last;
            }
        }
        if (last != nullptr && last->key == "message") {
            m_doubted_messages.insert(last->line);
        } else {
            m_doubts_all = true;
        }
    }

    /// Whether the mistake would be one whatever was taken out.
    bool is_sure(const NodePath& path, const Mistake& mistake) const
    {
        const std::string_view section = path.size() > 1 ? std::string_view(path[1]->key) : "";
        if (std::string_view(mistake.what()).starts_with("unknown key") || m_found.empty()) {
            return true;
        }
        if (m_doubts_all || path.size() < 2) {
            return false;
        }
        if (section == "message" && path.size() > 2) {
            const std::string_view key = path.size() > 3 ? std::string_view(path[3]->key) : "";
            return !m_doubted_messages.contains(path[2]->line) &&
                   !(m_doubts_labels && (key == "says" || key == "field")) &&
                   !(is_among(key, {"after", "acknowledged"}) &&
                     (!m_doubted_messages.empty() || m_doubts_links));
        }
        if (section == "field" && path.size() > 3) {
            return !(m_doubts_labels && is_among(path[3]->key, {"means", "unsent", "default"}));
        }
        const bool stands_alone =
            path.size() == 2 ? !path[1]->is_table() && !path[1]->is_list() : path[2]->key == "port";
        // The rest is about all messages together.
        return stands_alone || (m_doubted_messages.empty() && !m_doubts_links);
    }

    /// False if nothing is left to take out.
    bool recover(const Mistake& mistake)
    {
        NodePath path{&m_root};
        if (!find_path(path, mistake, false)) {
            find_path(path, mistake, true);
        }
        if (is_sure(path, mistake)) {
            tell(mistake);
        }
        // A list's other items keep their meaning only if each stands alone.
        while (path.size() > 3 && path[path.size() - 2]->is_list() &&
               !is_among(path.back()->key, {"says", "after"})) {
            path.pop_back();
        }
        if (path.size() < 2) {
            return false;
        }
        Node& node = *path.back();
        const std::string_view section = path[1]->key;
        // These cannot be left out, and nothing rests on them.
        if (path.size() == 2 ? node.key == "name" : node.key == "port" && section != "message") {
            node.value =
                node.key == "name" ? decltype(node.value)("mine") : decltype(node.value)(std::int64_t{1});
            return true;
        }
        const bool is_a_rule =
            std::ranges::any_of(path, [](const Node* each) { return each->key == "field"; });
        if (is_a_rule) {
            m_doubts_labels = m_doubts_labels || !is_among(node.key, {"range", "title", "unit", "display"});
        } else if (section == "message" && path.size() > 2) {
            if (path.size() == 3 ||
                !is_among(path[3]->key, {"bytes", "bits", "rate", "brief", "about", "after", "opens", "once",
                                         "copies", "pauses", "acknowledged", "short_bytes"})) {
                path.size() > 3 && path[3]->key == "says" ? void(m_doubts_links = true)
                                                          : void(m_doubted_messages.insert(path[2]->line));
            }
        } else if (is_among(section, {"sequence", "acknowledgement", "pacman"})) {
            m_doubts_links = true;
        } else {
            m_doubts_all = m_doubts_all || !is_among(section, {"title", "readings"});
        }
        std::vector<Node>& siblings = path[path.size() - 2]->children;
        siblings.erase(siblings.begin() + (&node - siblings.data()));
        return true;
    }

    std::string m_source;
    Node m_root;
    std::vector<LocatedMistake> m_found;
    std::set<unsigned> m_doubted_messages; ///< by line

    bool m_doubts_all = false;
    bool m_doubts_labels = false;
    bool m_doubts_links = false; ///< what joins messages: numbering, acknowledgements and meaning
};

} // namespace

std::vector<LocatedMistake> mistakes_in(std::string_view source,
                                        const std::function<void(const Node&)>& compile)
{
    return Recovery(source).run(compile);
}

} // namespace pacshark::description
