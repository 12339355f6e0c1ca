-- How surely a segment is PostgreSQL's, in bits. It is the other user of the games' port.
local engine = require("engine")
local numbers = require("numbers")

local postgres = {port = 5432, dissector = "pgsql"}

local header = "[123ABCDEFGHIKNPQRSTVWXZcdfnpstv]\0[\0-\15].."

--- A length, then a protocol version or one of the requests for TLS, GSS and cancelling.
local function is_startup(bytes)
    return bytes:find("^\0\0[\0-\39].\0[\2\3]\0.") or bytes:find("^\0\0[\0-\39].\4\210..")
end

--- For messages that each have a letter and a length, and follow one another to the end of the bytes.
local function of_chain(bytes, at)
    local bits = 0
    while at + engine.rival_header_size <= #bytes and bits < engine.most_rival_bits do
        local length = numbers.bits(bytes, 8 * (at + 1), 32)
        if length < 4 or not bytes:find("^" .. header, at + 1) then
            return 0
        end
        at = at + 1 + length
        bits = bits + engine.rival_header_bits + (at == #bytes and engine.exact_end_bits or 0)
    end
    return bits
end

function postgres.evidence(bytes)
    if is_startup(bytes) then
        return engine.startup_bits
    elseif bytes:find("^[\20-\23]\3[\0-\4]") then
        return engine.tls_record_bits
    end
    local best = of_chain(bytes, 0)
    -- The segment may begin inside a long message.
    for at in bytes:gmatch("()" .. header) do
        best = math.max(best, of_chain(bytes, at - 1) - math.log(#bytes, 2))
    end
    return best
end

return postgres
