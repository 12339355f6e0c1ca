-- Messages whose words were packed in little-endian order, as protocol/framing/byte_swaps.cpp finds them.
--
-- Swapping moves the type field, so such a message looks like junk or like another message. Each time a
-- sender's bytes do not read, every layout and way of packing it is tried. One that explains the trouble again
-- and again, for a message that is not seen unswapped, is believed.
--
-- What is known is in the side: the `swaps` that are believed, the `votes` for others, the number of
-- `troubles`, and how often each layout came `unswapped`. Earlier sides share those tables, so they are
-- replaced and never changed.
local binary = require("binary")
local tables = require("tables")

local swaps = {}

local largest_swapped = 12
local votes_needed = 3
local troubles_per_vote = 4
local most_troubles = 500 -- junk is costly to weigh, so give up on it
local well_proven = 16 -- times unswapped
local lookahead = 3

local function with(original, key, value)
    local copy = {}
    for each_key, each_value in pairs(original or {}) do
        copy[each_key] = each_value
    end
    copy[key] = value
    return copy
end

local function possible_swaps(channel)
    if not channel.possible_swaps then
        channel.possible_swaps = {}
        for _, layout in ipairs(channel.may_swap and channel.layouts or {}) do
            local is_small = layout.fixed and layout.size > 1 and layout.size <= largest_swapped
            for _, packing in ipairs(is_small and tables.packings or {}) do
                if packing.lead <= layout.size then
                    table.insert(channel.possible_swaps, {layout = layout, packing = packing})
                end
            end
        end
    end
    return channel.possible_swaps
end

local function in_order(wire, packing)
    local lead = wire:sub(1, packing.lead)
    local restored = packing.lead_swapped and lead:reverse() or lead
    for at = packing.lead + 1, #wire, packing.word do
        restored = restored .. wire:sub(at, at + packing.word - 1):reverse()
    end
    return restored
end

local function read_plain(channel, bytes, at, side, strict)
    return binary.read(channel, bytes, at, side.sender or "client", strict)
end

--- Nothing unless the swap gives a valid message. Its reading has the `restored` bytes.
local function read_swapped(channel, bytes, at, side, swap)
    local wire = bytes:sub(at + 1, at + swap.layout.size)
    local restored = #wire == swap.layout.size and in_order(wire, swap.packing)
    local reading = restored and restored ~= wire and read_plain(channel, restored, 0, side, true)
    if reading and reading.status == "ok" and reading.layout == swap.layout and not reading.faulty then
        reading.restored = restored
        return reading
    end
end

local function reads_on(channel, bytes, at, side, allowed, depth)
    if at == #bytes or depth == 0 then
        return true
    end
    local plain = read_plain(channel, bytes, at, side, true)
    if not plain.faulty and ((plain.status == "need_more" and channel.transport == "tcp") or
        (plain.status == "ok" and reads_on(channel, bytes, at + plain.size, side, allowed, depth - 1))) then
        return true
    end
    for _, swap in ipairs(allowed) do
        if read_swapped(channel, bytes, at, side, swap) and
            reads_on(channel, bytes, at + swap.layout.size, side, allowed, depth - 1) then
            return true
        end
    end
    return false
end

--- The swaps that make a message here and leave the rest readable, likeliest first.
local function explanations(channel, bytes, at, side)
    local possible, fitting = possible_swaps(channel), {}
    for place, swap in ipairs(possible) do
        local layout, reading = swap.layout, read_swapped(channel, bytes, at, side, swap)
        if reading and reads_on(channel, bytes, at + layout.size, side, possible, lookahead) then
            -- Counters start small, so of two readings that differ only in that, the smaller is the right one.
            local number = layout.seq_field and reading.values[layout.seq_field].number or 0
            fitting[#fitting + 1] = {swap = swap, -layout.size, -layout.evidence, number, place}
        end
    end
    table.sort(fitting, function(one, another)
        local key = 1
        while key < #one and one[key] == another[key] do
            key = key + 1
        end
        return one[key] < another[key]
    end)
    return fitting
end

--- How often the sender has sent a valid one, up to a limit.
function swaps.times_unswapped(side, layout)
    return side.unswapped and side.unswapped[layout] or 0
end

function swaps.saw_unswapped(side, layout)
    if swaps.times_unswapped(side, layout) < well_proven then
        side.unswapped = with(side.unswapped, layout, swaps.times_unswapped(side, layout) + 1)
    end
end

local function believed_for(side, layout)
    for place, swap in ipairs(side.swaps or {}) do
        if swap.layout == layout then
            return swap, place
        end
    end
end

--- Weighs bytes that did not read as a valid message. Returns true if that taught the side a new swap.
function swaps.learn(channel, bytes, at, side)
    if not channel.may_swap or side.prefix or (side.troubles or 0) >= most_troubles then
        return false
    end
    side.troubles = (side.troubles or 0) + 1
    -- A whole message with readable bytes behind it has a wrong field, and needs no other explanation.
    local plain = read_plain(channel, bytes, at, side)
    if not side.swaps and plain.status == "ok" and plain.faulty and
        reads_on(channel, bytes, at + plain.size, side, {}, lookahead) then
        return false
    end
    for _, explanation in ipairs(explanations(channel, bytes, at, side)) do
        local swap = explanation.swap
        local count = (side.votes and side.votes[swap] or 0) + 1
        side.votes = with(side.votes, swap, count)
        local believed, place = believed_for(side, swap.layout)
        local convincing = side.swaps or (count >= votes_needed and count * troubles_per_vote >= side.troubles)
        local unswapped = swaps.times_unswapped(side, swap.layout)
        if convincing and believed ~= swap and unswapped <= count and unswapped < well_proven then
            side.swaps = with(side.swaps, place or #(side.swaps or {}) + 1, swap)
            return true
        end
    end
    return false
end

--- Reads by a believed swap where that fits better.
function swaps.read(channel, bytes, at, side, strict)
    local plain = read_plain(channel, bytes, at, side, strict)
    local is_valid = plain.status == "ok" and not plain.faulty
    if is_valid and plain.size > 1 and not believed_for(side, plain.layout) and
        swaps.times_unswapped(side, plain.layout) > votes_needed and
        reads_on(channel, bytes, at + plain.size, side, side.swaps, lookahead) then
        return plain
    end
    local best, could_grow
    for _, swap in ipairs(side.swaps) do
        local reading = read_swapped(channel, bytes, at, side, swap)
        if reading and reads_on(channel, bytes, at + reading.size, side, side.swaps, lookahead) then
            return reading
        end
        best = not is_valid and reading or best
        could_grow = could_grow or at + swap.layout.size > #bytes
    end
    local may_wait = could_grow and channel.transport == "tcp" and plain.status ~= "ok"
    return best or (may_wait and {status = "need_more", size = 0}) or plain
end

return swaps
