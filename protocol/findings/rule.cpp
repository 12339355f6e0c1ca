#include "protocol/findings/rule.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace pacshark {

namespace {

double surprise(double misses, double tests, double miss_rate)
{
    const double share = misses / tests;
    if (share <= miss_rate) {
        return 0;
    }
    return misses * std::log2(share / miss_rate) +
           (share < 1 ? (tests - misses) * std::log2((1 - share) / (1 - miss_rate)) : 0);
}

} // namespace

const Rule& plain_rule(FindingId id)
{
    static const std::vector<Rule> rules = [] {
        std::vector<Rule> all;
        for (const FindingKind& kind : finding_kinds()) {
            all.push_back({.id = kind.id, .flaw = kind.layer == Layer::framing ? Flaw::bytes : Flaw::values});
        }
        return all;
    }();
    return rules[static_cast<std::size_t>(id)];
}

void Evidence::add_miss(const Tested& tested)
{
    ++m_misses;
    const double miss_rate = tested.rule->miss_rate;
    if (miss_rate == 0) {
        m_bits += certain;
        return;
    }
    m_tests = std::max(tested.tests, m_tests + 1);
    const double alone = surprise(1, 1, miss_rate);
    const double in_run = surprise(++m_misses_in_run, m_tests - m_tests_before_run, miss_rate);
    if (in_run < alone) {
        m_tests_before_run = m_tests - 1;
        m_misses_in_run = 1;
    }
    m_bits = std::max(m_bits, std::max(alone, in_run) - std::log2(1.0 + m_tests_before_run));
}

void Evidence::retract(std::uint64_t misses)
{
    const std::uint64_t left = m_misses - std::min(misses, m_misses);
    m_bits = left == 0 ? 0 : m_bits * static_cast<double>(left) / static_cast<double>(m_misses);
    m_misses = left;
    m_misses_in_run = 0;
}

} // namespace pacshark
