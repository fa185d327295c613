#!lua
-- Gives a finished job a definition with more chunks, and sets it going. Returns 0 if it has changed meanwhile.
local id, old_total, definition, total = unpack(ARGV)
if call('GET', key(id, 'definition')) == definition then
    return 1
end
if state_of(id) ~= 'done' or number(key(id), 'total') ~= tonumber(old_total) then
    return 0
end
call('SET', key(id, 'definition'), definition)
call('HSET', key(id), 'total', total)
call('HDEL', key(id), 'audit')
set_state(id, 'running')
return 1
