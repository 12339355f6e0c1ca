-- Reads one message in any encoding. It keeps no state, and what to do about an error is the caller's choice.
--
-- A reading has a `status`: "ok", "need_more", or the finding that says why the bytes are no message, with
-- the reason in `why` and perhaps a `hint` that holds for this dialect alone. Its `size` is 0 if that cannot be
-- known. Once the message is identified it has a `layout`, `values` as far as the bytes go, and `faulty`.
-- It has a `prefix` if a length was in front of it, and its `restored` bytes if they were swapped.
local binary = require("binary")
local engine = require("engine")
local lines = require("lines")
local numbers = require("numbers")
local swaps = require("swaps")
local text = require("text")

local messages = {}

--- Pickles are left to the engine, so they are only told from other bytes: a length, PROTO, and STOP last.
local function read_pickle(_, bytes, at)
    local high, low, opcode, version = bytes:byte(at + 1, at + 4)
    local size = low and 2 + 256 * high + low or 0
    local is_whole = version and at + size <= #bytes
    if (low and size < 6) or (opcode and opcode ~= engine.pickle_start) or
        (version and (version < 2 or version > engine.last_pickle_protocol)) or
        (is_whole and bytes:sub(at + size, at + size) ~= ".") then
        return {status = "unknown_type", size = 0, why = "they are not a length and a pickle"}
    end
    return {status = is_whole and "ok" or "need_more", size = size, pickled = version ~= nil}
end

local readers = {bits = binary.read, lines = lines.read, pickle = read_pickle}

function messages.is_valid(reading)
    return reading.status == "ok" and not reading.faulty
end

--- True of a valid message, and of the start of one.
function messages.is_sound(reading)
    return (reading.status == "ok" or reading.status == "need_more") and not reading.faulty
end

--- If the sender matters and is not known, it is taken to be the one whose message fits.
local function read_plain(channel, bytes, at, sender, strict)
    local read = readers[channel.dialect.encoding]
    local reading = read(channel, bytes, at, sender or "client", strict)
    if sender or not channel.by_direction or messages.is_valid(reading) then
        return reading
    end
    local other = read(channel, bytes, at, "server", strict)
    return messages.is_sound(other) and other or reading
end

local largest_prefixed = 4096

--- Nothing if the length in front cannot be one.
local function read_prefixed(channel, bytes, at, sender, prefix, strict)
    if at + prefix.width > #bytes then
        return {status = "need_more", size = 0}
    end
    local size = numbers.read(prefix, bytes, 8 * at) + (prefix.counts_itself and 0 or prefix.width)
    if size <= prefix.width or size > largest_prefixed then
        return nil
    end
    local reading = read_plain(channel, bytes:sub(at + prefix.width + 1, at + size), 0, sender, strict)
    local body = size - prefix.width
    reading.misfit = reading.values and math.abs(reading.size - body)
    if at + size > #bytes then
        reading.status = "need_more"
    elseif reading.misfit ~= 0 and (reading.status == "ok" or reading.status == "need_more") then
        reading.status = "bad_length"
        reading.why = not reading.layout and "the length is too small for any message" or
            ("After the length in front of it, %s has %d bytes; it should have %d"):format(reading.layout.name, body,
                reading.layout.size)
    end
    reading.size, reading.prefix = size, prefix
    return reading
end

--- Reads `at` bytes in. `side` has the `sender`, its `prefix` and its `swaps`, as far as they are known.
--- A `strict` reading stops at the first fault.
function messages.read(channel, bytes, at, side, strict)
    if side.swaps then
        return swaps.read(channel, bytes, at, side, strict)
    end
    return side.prefix and read_prefixed(channel, bytes, at, side.sender, side.prefix, strict) or
        read_plain(channel, bytes, at, side.sender, strict)
end

--- The values of a binary message whose length cannot be trusted.
function messages.values_as(layout, bytes)
    return binary.read_as(layout, bytes, 0).values
end

--- The length in front of the message here, where the dialect has none; or nil, and whether one may yet show.
function messages.find_prefix(channel, bytes, at, side)
    local near_miss, undecided
    for _, prefix in ipairs(channel.prefixes or {}) do
        local reading = read_prefixed(channel, bytes, at, side.sender, prefix, true)
        if reading and not reading.faulty then
            if reading.status == "ok" then
                return prefix
            elseif reading.status == "need_more" then
                undecided = undecided or reading.misfit == 0 or #bytes <= at + prefix.width
            elseif reading.misfit and reading.misfit <= engine.loose_bytes and reading.layout.opens and
                prefix.width > 1 then
                near_miss = near_miss or prefix
            end
        end
    end
    return near_miss, undecided
end

--- Bare text has no framing: it is what is printable, less the start of a message that came with it.
local function bare_text(channel, bytes, side)
    local size = (text.unprintable(bytes) or #bytes + 1) - 1
    for shorter = size < math.min(#bytes, engine.longest_bare_text) and size or 0, 1, -1 do
        local reading = messages.read(channel, bytes, shorter, side, true)
        if messages.is_sound(reading) and (reading.layout or reading.pickled) then
            return bytes:sub(1, shorter)
        end
    end
    return bytes:sub(1, size)
end

--- Nothing if the first bytes of a stream are no preamble.
function messages.read_preamble(channel, bytes, side)
    local layout = side.sender and channel.dialect.preambles[side.sender]
    if layout and layout.fields[1].extent == "rest" then
        bytes = bare_text(channel, bytes, side)
    end
    local reading = layout and bytes ~= "" and binary.read_as(layout, bytes, 0)
    local is_another = reading and (reading.status == "bad_length" or (reading.faulty and layout.fields[1].literal))
    return not is_another and reading or nil
end

return messages
