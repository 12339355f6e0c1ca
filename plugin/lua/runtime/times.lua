-- Timestamps as dates.
local engine = require("engine")
local numbers = require("numbers")

local times = {}
local floor = math.floor

local scales = engine.unix_scales
local latest = engine.latest_millisecond

--- In milliseconds since 1970, and the name of the scale.
local function decode(value)
    local digits = numbers.text(value)
    local found = value.field.time == "unix" and scales[1] or nil
    for _, scale in ipairs(scales) do
        if value.field.time == "unix" and value.field.unit == scale.unit then
            found = scale
        elseif not found and value.number < scale.below then
            found = scale
        end
    end
    if found then
        local milliseconds = value.number < 0 and math.huge or
            tonumber("0" .. (digits .. "000"):sub(1, -1 - found.decimals) .. "e0")
        return math.min(milliseconds, latest - (found.decimals == 0 and latest % 1000 or 0)), "Unix " .. found.unit
    end
    -- RFC 4330: with the top bit clear, the time is in the era that begins in 2036.
    local word = UInt64.new(digits)
    local seconds = word:higher() + (word:higher() < 2 ^ 31 and 2 ^ 32 or 0) - engine.ntp_to_unix_seconds
    return seconds * 1e3 + floor(word:lower() / 2 ^ 32 * 1e3 + 5e-7), "NTP"
end

--- Counts from 1 March 0000, so that a leap day is the last of its year.
local function calendar(days_since_1970)
    local days = days_since_1970 + 719468
    local day_of_era = days % 146097
    local year_of_era =
        floor((day_of_era - floor(day_of_era / 1460) + floor(day_of_era / 36524) - floor(day_of_era / 146096)) / 365)
    local day_of_year = day_of_era - (365 * year_of_era + floor(year_of_era / 4) - floor(year_of_era / 100))
    local month = floor((5 * day_of_year + 2) / 153)
    return floor(days / 146097) * 400 + year_of_era + (month >= 10 and 1 or 0), (month + 2) % 12 + 1,
        day_of_year - floor((153 * month + 2) / 5) + 1
end

--- "2026-09-21 14:13:20 UTC", and the name of the scale.
function times.text(value)
    local milliseconds, scale = decode(value)
    local seconds, fraction = floor(milliseconds / 1000), floor(milliseconds % 1000)
    local year, month, day = calendar(floor(seconds / 86400))
    return ("%d-%02d-%02d %02d:%02d:%02d%s UTC"):format(year, month, day, floor(seconds / 3600) % 24,
        floor(seconds / 60) % 60, seconds % 60, fraction > 0 and (".%03d"):format(fraction) or ""), scale
end

return times
