#!lua flags=allow-oom
-- Bars a worker from all work, and sends the given chunks of a job, which it has computed, to be checked.
local id, total, worker, reason = unpack(ARGV, 1, 4)
call('HSET', P .. 'orders', worker, reason)
set_slots(worker, 0)
if not state_of(id) or state_of(id) == 'cancelled' then
    return
end
call('HSET', key(id), 'barred:' .. worker, reason)

for i = 5, #ARGV do
    local index = ARGV[i]
    local record = call('HGET', key(id, 'records'), index)
    if record then
        call('HSET', key(id, 'unchecked'), index, record)
        call('HDEL', key(id, 'records'), index)
        call('SETBIT', key(id, 'done'), index, 0)
        put_back(id, index)
    end
end
if #ARGV > 4 then
    refold(id, total)
end
