-- Wireshark has Lua 5.2 or 5.4, and on some systems neither `os` nor `io` may be used.
files["plugin/lua"] = {
    std = "lua52",
    not_globals = {"os", "io", "bit32", "package", "dofile", "loadfile"},
    read_globals = {
        "ByteArray", "Dissector", "DissectorTable", "Field", "Int64", "Listener", "Pref", "Proto", "ProtoExpert",
        "ProtoField", "UInt64", "base", "expert", "ftypes", "register_postdissector", "report_failure",
    },
}
