-- Numbers from bits. Lua 5.2 and 5.4 share no bit operators, so this is all arithmetic.
--
-- A Lua number is exact below 2^53. A whole number beyond that also has its decimal `digits`, and the tables
-- give it as that string too.
local text = require("text")

local numbers = {}
local floor = math.floor

numbers.exact_below = 2 ^ 53

local powers = {[0] = 1}
for exponent = 1, 40 do
    powers[exponent] = 2 * powers[exponent - 1]
end

--- Up to 32 bits. Bit 0 is the top bit of the first byte.
function numbers.bits(bytes, bit, count)
    local last = floor((bit + count + 7) / 8)
    local word = 0
    for at = floor(bit / 8) + 1, last do
        word = word * 256 + bytes:byte(at)
    end
    return floor(word / powers[last * 8 - bit - count]) % powers[count]
end

local function float(negative, exponent, fraction, fraction_bits, bias)
    local size
    if exponent == 2 * bias + 1 then
        size = fraction == 0 and math.huge or math.abs(0 / 0)
    else
        local significand = fraction / 2 ^ fraction_bits + (exponent > 0 and 1 or 0)
        size = significand * 2 ^ (math.max(exponent, 1) - bias)
    end
    return negative and -size or size
end

--- One element of a field: its number, and its digits if that is not exact.
function numbers.read(field, bytes, bit)
    local count = field.bits
    if field.little then
        local reversed = ""
        for at = bit, bit + count - 8, 8 do
            reversed = string.char(numbers.bits(bytes, at, 8)) .. reversed
        end
        bytes, bit = reversed, 0
    end
    local low_bits = math.min(count, 32)
    local high_bits = count - low_bits
    local low = numbers.bits(bytes, bit + high_bits, low_bits)
    local signed = field.kind == "int"
    if high_bits == 0 and field.kind == "float" then
        return float(low >= 2 ^ 31, floor(low / 2 ^ 23) % 256, low % 2 ^ 23, 23, 127)
    elseif high_bits == 0 then
        return signed and low >= powers[count - 1] and low - powers[count] or low
    end
    local high = numbers.bits(bytes, bit, high_bits)
    if field.kind == "float" then
        return float(high >= 2 ^ 31, floor(high / 2 ^ 20) % 2048, high % 2 ^ 20 * 2 ^ 32 + low, 52, 1023)
    elseif signed and high >= powers[high_bits - 1] then
        high = high - powers[high_bits]
    end
    local number = high * 2 ^ 32 + low
    if math.abs(number) < numbers.exact_below then
        return number
    end
    local word = UInt64.new(low, high % powers[32])
    return number, tostring(signed and Int64.new(word) or word)
end

function numbers.label(value)
    local labels = value.field.labels
    return labels and labels[value.digits or value.number]
end

--- The finding that a number gives, if it is not allowed.
function numbers.fault(value)
    local field, number = value.field, value.number
    if field.kind == "unused" then
        return number ~= 0 and "unused_bits" or nil
    elseif not field.restricted or (field.low and number >= field.low and number <= field.high) then
        return nil
    end
    return not numbers.label(value) and "out_of_range" or nil
end

--- A float32 counts as the shortest decimal that gives it: 0.1, not 0.10000000149.
function numbers.real(value)
    local number = value.number
    local size = math.abs(number)
    if value.field.kind ~= "float" or value.field.bits ~= 32 or not (size > 0 and size < math.huge) then
        return number
    end
    local step = 2 ^ (math.max(floor(math.log(size, 2) + 1e-9), -126) - 23)
    for digits = 1, 9 do
        local shorter = text.to_number(text.real(number, digits))
        if math.abs(shorter - number) < step / 2 then
            -- An exponent takes five characters, so a whole number may be no longer in full.
            return number % 1 == 0 and #text.whole(size) <= digits + 5 and number or shorter
        end
    end
    return number
end

function numbers.text(value)
    if value.field.kind == "float" then
        return text.real(numbers.real(value))
    end
    return value.digits or text.whole(value.number)
end

return numbers
