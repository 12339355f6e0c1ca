-- Reads one binary message, as protocol/codec/bits_reader.cpp does. The module `messages` says what comes back.
local engine = require("engine")
local fields = require("fields")
local numbers = require("numbers")
local text = require("text")

local binary = {}

local most_remembered = 64

local function peek(field, bytes, at)
    if 8 * at + field.offset + field.bits <= 8 * #bytes then
        local number, digits = numbers.read(field, bytes, 8 * at + field.offset)
        return digits or number
    end
end

--- A maze comes sixty times a second and seldom changes, so the latest messages of a layout are kept.
local function read_fields(layout, bytes, at, limit, rest_end, strict)
    if not layout.fixed or math.min(limit, #bytes - at) < layout.size then
        return fields.read(layout, bytes, at, limit, rest_end, strict)
    end
    local wire = bytes:sub(at + 1, at + layout.size)
    if not layout.latest or layout.remembered == most_remembered then
        layout.latest, layout.remembered = {}, 0
    end
    local read = layout.latest[wire]
    if not read then
        read = fields.read(layout, wire, 0, limit, rest_end, strict)
        if not read.problem then
            layout.latest[wire], layout.remembered = read, layout.remembered + 1
        end
    end
    return read
end

--- A message that ends where its fields do.
function binary.read_as(layout, bytes, at, strict)
    local read = read_fields(layout, bytes, at, engine.max_message_size, #bytes - at, strict)
    local message = {status = "ok", size = read.size, layout = layout, values = read.values, faulty = read.faulty}
    if read.problem then
        message.status, message.size = "need_more", layout.fixed and layout.size or 0
    end
    if read.problem == "overrun" then
        message.status = "bad_length"
        message.why = layout.name .. " would be longer than the limit of " .. engine.max_message_size .. " bytes"
    end
    return message
end

local function accepts(channel, layout, stated)
    return not stated or stated == layout.size or
        ((channel.padded or not layout.fixed) and stated > layout.size and stated <= engine.max_message_size)
end

local function length_text(channel, layout, stated)
    local seen = "length is " .. text.whole(stated - channel.length_omits)
    if not layout or (stated > engine.max_message_size and not layout.fixed) then
        return seen .. "; no message has that length"
    elseif layout.fixed or stated < layout.size then
        return ("%s; for %s it must be %s%d"):format(seen, layout.name,
            layout.fixed and not channel.padded and "" or "at least ", layout.size - channel.length_omits)
    end
    return seen .. ", which is not where the fields of this " .. layout.name .. " end"
end

--- The stated size, if the next message is likely to be found by it; otherwise 0.
local function plausible(channel, stated)
    return stated and stated >= channel.header_size and stated <= channel.plausible_size and stated or 0
end

local function read_framed(channel, layout, bytes, at, stated, strict)
    local accepted = accepts(channel, layout, stated)
    local size = (accepted or plausible(channel, stated) > 0) and stated or layout.size
    local read = read_fields(layout, bytes, at, size, size, strict)
    local message = {size = size, layout = layout, values = read.values, faulty = read.faulty}
    if not accepted or read.problem == "overrun" or not (read.problem or read.size == size or channel.padded) then
        message.status, message.size = "bad_length", plausible(channel, stated)
        message.why = length_text(channel, message.size > 0 and layout or nil, stated)
    else
        message.status = #bytes - at >= size and "ok" or "need_more"
    end
    return message
end

--- True or false, or nil if a selector has not come yet. With false come words on the one that differs.
local function is_selected(layout, bytes, at, stated)
    local outcome = true
    for _, index in ipairs(layout.selectors or {}) do
        local field = layout.fields[index]
        if not stated or field.offset + field.bits <= 8 * stated then
            local value = peek(field, bytes, at)
            if value and value ~= field.constant then
                return false, field.name .. " = " .. (type(value) == "string" and value or text.whole(value))
            end
            outcome = value and outcome
        end
    end
    return outcome
end

--- The selected layout whose size is nearest to the stated one, and whether another may yet be selected.
local function choose(channel, layouts, bytes, at, stated, sender)
    local best, least, undecided, mismatch
    for _, layout in ipairs(layouts) do
        if not layout.only_from or layout.only_from == sender then
            local selected, words = is_selected(layout, bytes, at, stated)
            local misfit = accepts(channel, layout, stated) and 0 or math.abs(stated - layout.size)
            if selected and (not best or misfit < least) then
                best, least = layout, misfit
            end
            undecided, mismatch = undecided or selected == nil, mismatch or words
        end
    end
    return best, undecided, mismatch
end

local function is_possible(channel, stated)
    for _, layout in ipairs(channel.layouts) do
        if accepts(channel, layout, stated) then
            return true
        end
    end
    return plausible(channel, stated) > 0
end

function binary.read(channel, bytes, at, sender, strict)
    local kind = peek(channel.type, bytes, at)
    local stated = channel.length and peek(channel.length, bytes, at)
    stated = stated and stated + channel.length_omits
    local layouts = kind and channel.by_type[kind]
    local layout, undecided, mismatch
    if not kind or (channel.length and not stated) then
        undecided = true
    elseif layouts then
        layout, undecided, mismatch = choose(channel, layouts, bytes, at, stated, sender)
    end
    if layout and not stated then
        return binary.read_as(layout, bytes, at, strict)
    elseif layout and (accepts(channel, layout, stated) or not undecided) then
        return read_framed(channel, layout, bytes, at, stated, strict)
    end

    local message = {status = "need_more", size = plausible(channel, stated)}
    local elsewhere = kind and not layouts and channel.other and channel.other.by_type[kind]
    if not is_possible(channel, stated) then
        message.status, message.why = "bad_length", length_text(channel, nil, stated)
    elseif elsewhere and not undecided then
        message.status, message.layout = "wrong_transport", elsewhere[1]
    elseif not undecided then
        message.status = "unknown_type"
        message.why = mismatch and "no message of type " .. text.whole(kind) .. " has " .. mismatch or
            "type " .. text.whole(kind) .. " does not exist"
        message.hint = not mismatch and channel.assigned
    end
    return message
end

return binary
