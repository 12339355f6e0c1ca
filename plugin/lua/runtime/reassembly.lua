-- Puts one direction of a TCP connection in order, as chunks for `framing`.
--
-- Wireshark's own reassembly does not say when bytes are missing, and what follows a gap would be misread.
-- Here the first copy of a byte wins. Data behind a hole waits until the hole is filled. The hole becomes a
-- gap once the receiver has acknowledged it, or after too long a wait.
local engine = require("engine")

local reassembly = {}

local most_waiting = 256 -- segments
local most_waiting_unanswered = engine.segments_that_show_loss - 1 -- in a capture of one direction
local most_waiting_bytes = 128 * 1024

local Stream = {}
Stream.__index = Stream

--- `next` is the sequence number of the first byte, if a SYN has told it.
function reassembly.new_stream(next)
    return setmetatable({next = next, acknowledged = next, waiting = {}, waiting_bytes = 0}, Stream)
end

--- How far a sequence number is past the next byte. The numbers wrap.
function Stream:ahead(seq)
    return math.floor((seq - self.next + 2 ^ 31) % 2 ^ 32 - 2 ^ 31)
end

function Stream:acknowledge(seq)
    self.acknowledged = seq
end

function Stream:is_gap(first, now)
    if self.acknowledged and self:ahead(self.acknowledged) >= self:ahead(first.seq) then
        return true
    end
    -- While data comes in order, a stray segment far ahead proves nothing.
    local waited = now - math.max(first.time, self.advanced or first.time)
    return waited > engine.seconds_to_wait_at_a_hole or self.waiting_bytes > most_waiting_bytes or
        #self.waiting > (self.acknowledged and most_waiting or most_waiting_unanswered)
end

--- The part of a segment that is new, if any.
function Stream:advance(segment)
    local ahead = self:ahead(segment.seq)
    local seen = math.max(-ahead, 0)
    if self.closed or seen > segment.size or (seen == segment.size and not segment.closed) then
        return nil
    end
    local bytes = segment.bytes:sub(seen + 1)
    local cut = segment.size - seen - #bytes
    self.next, self.closed = (segment.seq + segment.size) % 2 ^ 32, segment.closed
    self.advanced = segment.time
    return {
        bytes = bytes, frame = segment.frame, seen = seen, closed = segment.closed,
        gap = ahead > 0 and ahead or nil, cut = cut > 0 and cut or nil,
    }
end

--- A segment has its `seq`, its `size` as sent, the `bytes` captured, its `frame` and `time`, and whether it
--- `closed` the stream. Returns the chunks that are now in order, and whether this segment must wait.
function Stream:add(segment)
    self.next = self.next or segment.seq
    local waiting, place = self.waiting, #self.waiting + 1
    while place > 1 and self:ahead(waiting[place - 1].seq) > self:ahead(segment.seq) do
        place = place - 1
    end
    table.insert(waiting, place, segment)
    self.waiting_bytes = self.waiting_bytes + segment.size

    local chunks, waits = {}, true
    while waiting[1] and (self:ahead(waiting[1].seq) <= 0 or self:is_gap(waiting[1], segment.time)) do
        local first = table.remove(waiting, 1)
        self.waiting_bytes = self.waiting_bytes - first.size
        chunks[#chunks + 1] = self:advance(first)
        waits = waits and first ~= segment
    end
    return chunks, waits
end

return reassembly
