-- Starts the dissector, unless Wireshark has Pacshark already: the names would clash.
local tables = require("tables")

--- It has a tap, which no Lua plugin can register.
local function has_native_plugin()
    for _, tap in ipairs(Listener.list()) do
        if tap == tables.native_tap then
            return true
        end
    end
    return false
end

-- All Lua plugins share _G.
local earlier = rawget(_G, "pacshark_tables")

if earlier and earlier.fingerprint ~= tables.fingerprint then
    report_failure("Wireshark has two Pacshark Lua files. It uses the one for " .. earlier.names ..
        ", and not the one for " .. tables.names ..
        ". Remove one of them from the plugins folder (Help > About Wireshark > Folders).")
elseif not earlier and not has_native_plugin() then
    rawset(_G, "pacshark_tables", tables)
    require("dispatch")
end
