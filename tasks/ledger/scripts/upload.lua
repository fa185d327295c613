#!lua
-- Stores one chunk's input ahead of its job. The input of a job that is never submitted expires.
local id, index, data = unpack(ARGV)
local KEEP_SECONDS = 3600

if not state_of(id) then
    call('HSET', key(id, 'inputs'), index, data)
    call('EXPIRE', key(id, 'inputs'), KEEP_SECONDS)
end
