-- How surely some bytes are a dialect's, in bits: n means that other traffic would look so once in 2^n times.
local engine = require("engine")
local messages = require("messages")
local text = require("text")

local evidence = {}

local pickle_bits = 22

function evidence.log2(number)
    return math.log(number, 2)
end

--- Runs of one value, zeros above all, are common in any traffic, and are valid in most arrays.
local function of_array(array)
    local changes, previous = 0, 0
    for _, item in ipairs(array.items) do
        local number = item.number or item[1].number
        changes, previous = changes + ((number ~= 0 and number ~= previous) and 1 or 0), number
    end
    return array.field.evidence * changes / math.max(#array.items, 1)
end

local function of_value(value)
    local field = value.field
    if value.fault then
        return -engine.fault_cost
    elseif field.evidence == 0 then
        return 0
    elseif value.items then
        return of_array(value)
    elseif value.octets then
        return field.extent == "fixed" and value.octets:byte() == 0 and -engine.empty_text_cost or field.evidence
    elseif value.number == 0 then
        return math.min(field.evidence / 2, engine.most_from_a_zero)
    end
    -- Small numbers in wide fields are everywhere, so zeros prove less than other bits.
    local used = (field.kind == "float" or value.number < 0) and field.bits or evidence.log2(value.number + 1)
    return math.max(field.evidence - engine.zero_byte_discount * math.floor(math.max(field.bits - used, 0) / 8), 0)
end

--- Of one reading, whose bytes are `wire`.
function evidence.of(channel, reading, wire)
    local layout = reading.layout
    if not reading.values then
        return reading.pickled and reading.status == "ok" and pickle_bits or 0
    elseif layout.preamble and layout.fields[1].kind == "text" then
        return engine.bare_text_bits
    elseif layout.fields[1].spelled then
        return messages.is_valid(reading) and layout.evidence or layout.fields[1].evidence
    end
    -- It could have been any of the dialect's messages, or plain text: a row of digits is a valid maze.
    local choices = #channel.layouts + (channel.other and #channel.other.layouts or 0)
    local bits = (reading.prefix and 8 or 0) - evidence.log2(choices)
    for _, value in ipairs(reading.values) do
        bits = bits + of_value(value)
    end
    if bits > 0 and not text.unprintable((wire:gsub("\0$", ""))) then
        bits = math.max(bits - engine.text_bits_per_byte * #wire, 0)
    end
    return bits
end

return evidence
