#!lua
-- Stores a chunk's result, unless the chunk is done already. The first result wins, whoever holds the lease.
-- Returns 0 if it was not wanted, 1 if it was stored, 2 if it is also the next to fold.
local id, index, record, payload, worker, kernel, wall, cpu = unpack(ARGV)
local RATE_MEMORY_MS = 30000
local job = key(id)

if is_over(state_of(id)) or tonumber(index) >= number(job, 'next') or is_done(id, index) then
    return 0
end
call('HSET', key(id, 'records'), index, record)
if payload ~= '' then
    call('HSET', key(id, 'payloads'), index, payload)
end
call('SETBIT', key(id, 'done'), index, 1)
withdraw(id, index)
call('ZREM', key(id, 'retry'), index)
for _, part in ipairs({'attempts', 'strikes', 'failures'}) do
    call('HDEL', key(id, part), index)
end

local function smoothed(old)
    return old > 0 and 0.7 * old + 0.3 * wall or wall
end

-- Only time in which a chunk ran is counted, so a pause or a reboot does not lengthen the job.
local gap = math.max(0, math.min(now - number(job, 'touched'), tonumber(wall)))
local decay = math.exp(-gap / RATE_MEMORY_MS)
call('HSET', job, 'touched', now, 'done', number(job, 'done') + 1, 'kernel:' .. kernel, 1, 'note', '',
    'elapsed', number(job, 'elapsed') + gap, 'cpu', number(job, 'cpu') + cpu,
    'recent_chunks', number(job, 'recent_chunks') * decay + 1,
    'recent_time', number(job, 'recent_time') * decay + gap,
    'pace', smoothed(number(job, 'pace')))
call('HSET', key(id, 'paces'), worker, smoothed(number(key(id, 'paces'), worker)))
settle(id)

if tonumber(index) ~= number(job, 'folded') then
    return 1
end
call('SADD', P .. 'foldable', id)
return 2
