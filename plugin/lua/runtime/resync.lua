-- Finds the place again in a stream, after a gap or after bytes that make no message. A place is believed
-- only if valid messages follow from it, and enough of them to be no accident.
local engine = require("engine")
local evidence = require("evidence")
local messages = require("messages")

local resync = {}

--- Reads valid messages from `at` for as long as it must. Returns "convincing", "exact" or "partial" (where
--- the bytes end) or "broken"; and where the first message is that can be trusted.
local function try(channel, bytes, at, side)
    local bits, count, trusted = 0, 0, nil
    while at < #bytes do
        local reading = messages.read(channel, bytes, at, side, true)
        if not messages.is_valid(reading) then
            return messages.is_sound(reading) and "partial" or "broken"
        end
        local own = math.max(evidence.of(channel, reading, bytes:sub(at + 1, at + reading.size)), 0)
        -- The last bytes of a lost message can look like a small message that runs into the real ones.
        trusted = trusted or ((own >= engine.leader_bits or bits >= engine.likely_leader_bits) and at or nil)
        bits, count, at = bits + own, count + 1, at + reading.size
        -- A length or a line end that fits confirms a message, whatever follows.
        local confirmed = count > 1 or at == #bytes or channel.self_framed
        if (bits >= engine.convincing_bits and confirmed) or count == engine.convincing_run then
            return "convincing", trusted or at
        end
    end
    return "exact"
end

--- Most places are ruled out by their first two bytes, so the answers for those are kept.
local function may_begin(channel, bytes, at, side)
    if side.prefix or side.swaps or channel.by_direction then
        return true
    end
    local start = bytes:sub(at + 1, at + 2)
    channel.beginnings = channel.beginnings or {}
    if channel.beginnings[start] == nil then
        channel.beginnings[start] = messages.is_sound(messages.read(channel, start, 0, side, true))
    end
    return channel.beginnings[start]
end

local function step(channel, bytes, at)
    local format = channel.dialect.line
    return format and (bytes:find(format.ending:sub(-1), at + 1, true) or #bytes) or at + 1
end

--- Most senders write whole messages, so a run that fills a segment needs less proof.
local function fills_segment(outcome, size, side)
    return not side.splits_messages and (outcome == "convincing" or (outcome == "exact" and size > 1))
end

--- Searches from `at`. `starts` holds the offsets at which a segment began, and the `last` of them. Returns how
--- far the bytes are of no use, and whether messages start there; if not, the rest needs more bytes to tell.
function resync.find(channel, bytes, at, side, starts)
    while at < #bytes do
        local outcome, trusted = "broken", nil
        if may_begin(channel, bytes, at, side) then
            outcome, trusted = try(channel, bytes, at, side)
        end
        if starts[at] and fills_segment(outcome, #bytes - at, side) then
            return at, true
        elseif outcome == "convincing" then
            return trusted, true
        elseif outcome ~= "broken" then
            -- A later segment that stands by itself settles it sooner.
            local later = starts.last > at and starts.last < #bytes and try(channel, bytes, starts.last, side)
            local stands = fills_segment(later, #bytes - starts.last, side)
            return stands and starts.last or at, stands
        end
        at = step(channel, bytes, at)
    end
    return #bytes, false
end

return resync
