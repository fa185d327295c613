#!lua
-- Stores a chunk's result, unless the chunk is done already. The first result wins, whoever holds the lease.
-- Returns 0 if it was not wanted, 1 if it was stored, 2 if the caller is also to fold the job.
-- With `verify`, some results wait in `unchecked`. The checker commits the same record again, as `checked`.
local id, index, record, payload, worker, kernel, wall, cpu, checked = unpack(ARGV)
local RATE_MEMORY_MS = 30000
local FOLD_MS = 100
local job = key(id)
local verify, dispatched, done, folded, touched, asked, elapsed, spent, recent_chunks, recent_time = numbers(job,
    'verify', 'next', 'done', 'folded', 'touched', 'asked', 'elapsed', 'cpu', 'recent_chunks', 'recent_time')
if is_over(state_of(id)) or tonumber(index) >= dispatched or is_done(id, index) then
    return 0
end

local waiting = call('HGET', key(id, 'unchecked'), index)
if checked == '1' then
    if waiting ~= record then
        return 0
    end
    call('HDEL', key(id, 'unchecked'), index)
    call('HINCRBY', job, 'verified', 1)
elseif waiting then
    return 0
elseif is_barred(worker) then
    put_back(id, index)
    return 0
end
if payload ~= '' then
    call('HSET', key(id, 'payloads'), index, payload)
end
if verify > 0 and checked ~= '1' then
    -- A worker's first chunk is always checked, and the others by a draw that a repeated commit repeats.
    local draw = tonumber(redis.sha1hex(id .. ':' .. index):sub(1, 8), 16) / 2 ^ 32
    if call('HSETNX', key(id, 'paces'), worker, wall) == 1 or draw < verify then
        call('HSET', key(id, 'unchecked'), index, record)
        put_back(id, index)
        return 1
    end
end

call('HSET', key(id, 'records'), index, record)
call('SETBIT', key(id, 'done'), index, 1)
withdraw(id, index)
call('ZREM', key(id, 'retry'), index)
for _, part in ipairs({'attempts', 'strikes', 'failures'}) do
    call('HDEL', key(id, part), index)
end

-- Only time in which a chunk ran is counted, so a pause or a reboot does not lengthen the job.
local gap = math.max(0, math.min(now - touched, tonumber(wall)))
local decay = math.exp(-gap / RATE_MEMORY_MS)
call('HSET', job, 'touched', now, 'done', done + 1, 'kernel:' .. kernel, 1, 'note', '',
    'elapsed', elapsed + gap, 'cpu', spent + cpu,
    'recent_chunks', recent_chunks * decay + 1, 'recent_time', recent_time * decay + gap)
local pace = number(key(id, 'paces'), worker)
call('HSET', key(id, 'paces'), worker, pace > 0 and 0.7 * pace + 0.3 * wall or wall)
settle(id)

if tonumber(index) == folded then
    call('SADD', P .. 'foldable', id)
elseif call('SISMEMBER', P .. 'foldable', id) == 0 then
    return 1
end
-- A fold takes three round trips for any number of chunks, so on a busy job few commits ask for one. The leader
-- folds too, but it may not know the job's kind.
if math.abs(now - asked) < FOLD_MS and call('EXISTS', key(id, 'out')) == 1 then
    return 1
end
call('HSET', job, 'asked', now)
return 2
