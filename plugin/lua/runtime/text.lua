-- Bytes and numbers as text. Nothing here depends on the locale, or on the version of Lua.
local engine = require("engine")

local text = {}

function text.whole(number)
    return ("%.0f"):format(number)
end

--- With this many digits; by default with the fewest that tell it from its neighbours.
function text.real(number, digits)
    if number ~= number then
        return tostring(number):find("-", 1, true) and "-nan" or "nan"
    elseif math.abs(number) == math.huge then
        return number > 0 and "inf" or "-inf"
    elseif not digits and number % 1 == 0 and math.abs(number) < 1e16 then
        return text.whole(number)
    end
    local result
    for precision = digits or 15, digits or 17 do
        result = ("%." .. precision .. "g"):format(number):gsub(",", ".")
        if text.to_number(result) == number then
            break
        end
    end
    return result
end

--- A decimal number and nothing else. tonumber() would take hex, and may want a decimal comma.
function text.to_number(digits)
    local sign, whole, fraction, rest = digits:match("^(%-?)(%d*)[.]?(%d*)(.*)$")
    local exponent = rest == "" and "0" or rest:match("^[eE]([+-]?%d%d?%d?)$")
    return exponent and tonumber(sign .. whole .. fraction .. "e" .. tonumber(exponent) - #fraction)
end

function text.counted(count, noun)
    return text.whole(count) .. " " .. noun .. (count == 1 and "" or "s")
end

function text.hex(bytes, separator)
    local digits = bytes:gsub(".", function(byte) return ("%02x"):format(byte:byte()) .. (separator or "") end)
    return digits:sub(1, #digits - #(separator or ""))
end

--- The first few bytes, in hex.
function text.some_hex(bytes)
    return text.hex(bytes:sub(1, engine.bytes_quoted), " ") .. (#bytes > engine.bytes_quoted and " ..." or "")
end

--- Where the first byte that is not printable ASCII is, if there is one.
function text.unprintable(bytes)
    return bytes:find("[^ -~]")
end

function text.escaped(bytes)
    return (bytes:gsub('[\\"]', "\\%0"):gsub("[^ -~]", function(byte) return "\\x" .. text.hex(byte) end))
end

function text.excerpt(bytes)
    local longest = engine.longest_excerpt
    return '"' .. text.escaped(bytes:sub(1, longest)) .. (#bytes > longest and '..."' or '"')
end

-- Well-formed UTF-8, but for the block that has control characters.
local sequences = {
    "[\xc3-\xdf][\x80-\xbf]",
    "\xe0[\xa0-\xbf][\x80-\xbf]",
    "[\xe1-\xec\xee\xef][\x80-\xbf][\x80-\xbf]",
    "\xed[\x80-\x9f][\x80-\xbf]",
    "\xf0[\x90-\xbf][\x80-\xbf][\x80-\xbf]",
    "[\xf1-\xf3][\x80-\xbf][\x80-\xbf][\x80-\xbf]",
    "\xf4[\x80-\x8f][\x80-\xbf][\x80-\xbf]",
}

--- As it was sent, unless that could upset a terminal or Wireshark.
function text.harmless(bytes)
    local rest = bytes
    for _, sequence in ipairs(sequences) do
        rest = rest:gsub(sequence, " ")
    end
    return text.unprintable(rest) and text.escaped(bytes) or bytes
end

function text.starts(whole, start)
    return whole:sub(1, #start) == start
end

function text.ends(whole, ending)
    return #whole >= #ending and whole:sub(#whole - #ending + 1) == ending
end

function text.trimmed(words)
    return words:match("[^ \t\r\n].*$") and words:match("^[ \t\r\n]*(.*[^ \t\r\n])") or ""
end

return text
