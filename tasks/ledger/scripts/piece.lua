#!lua
-- Stores one piece of an argument that is too large to send whole. Those of a sender that dies expire.
local upload, place, piece = unpack(ARGV)
local KEEP_SECONDS = 300

call('HSET', upload, place, piece)
call('EXPIRE', upload, KEEP_SECONDS)
