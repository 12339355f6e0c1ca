-- To use this file, put it in Wireshark's folder of personal Lua plugins (Help > About Wireshark > Folders)
-- and start Wireshark again. Keep only one Pacshark file there.
--
-- It shows each message and checks it by itself. It does not check the game as a whole: the handshake,
-- sequence numbers, acknowledgements and rules, or the likely cause of a fault. For those, open the capture
-- in pacshark.html, the page that your teacher posts, or run `pacshark check FILE`.
--
-- `pacshark lua` wrote this file from plugin/lua/runtime and the descriptions. Change those, not this.
-- SPDX-License-Identifier: GPL-2.0-or-later

local modules, loaded = {}, {}

local function require(name) -- luacheck: ignore 211
    loaded[name] = loaded[name] or modules[name]()
    return loaded[name]
end
