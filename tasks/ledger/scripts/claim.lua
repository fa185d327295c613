#!lua flags=allow-oom
-- Leases a chunk to a holder. Returns the attempt's number, 0 if there is nothing to do, or -1 if the chunk
-- was put back for another worker.
local id, index, holder, worker, prefers_other = unpack(ARGV)
local job = key(id)

-- The other workers' milliseconds a chunk, from a sample; 0 if none is known. The claimant is left out,
-- because it claims just after its own commit, which would sway any average that included it.
local function pace_of_others()
    local sample, slots, rate = call('HRANDFIELD', key(id, 'paces'), 8, 'WITHVALUES'), 0, 0
    for at = 1, #sample, 2 do
        local its = sample[at] == worker and 0 or number(P .. 'worker_slots', sample[at])
        slots, rate = slots + its, rate + its / math.max(1, tonumber(sample[at + 1]))
    end
    return rate > 0 and slots / rate or 0
end

-- Near a job's end, a slow worker leaves a chunk that the others would reach and finish sooner.
local function would_be_last(others)
    local NEAR_ROUNDS = 64
    local total, done, touched = numbers(job, 'total', 'done', 'touched')
    local rounds = math.ceil((total - done) / others)
    local usual = rounds < NEAR_ROUNDS and pace_of_others() or 0
    local others_are_working = usual > 0 and now - touched < 2 * usual + 1000
    return others_are_working and number(key(id, 'paces'), worker) > math.max(2, rounds) * usual
end

-- The author of a result leaves its check to others, unless none of them seems able to take this job.
local function others_may_check()
    local created, woken, touched = numbers(job, 'created', 'woken', 'touched')
    local began = math.max(created, woken)
    return now - began < 15000 or (call('HLEN', key(id, 'paces')) > 1 and now - touched < 60000)
end

local state = state_of(id)
if call('HGET', key(id, 'out'), index) ~= holder then
    if is_over(state) or not is_unclaimed(id, index) then
        return 0
    end
    if not is_active(state) then
        put_back(id, index)
        return 0
    end
    local others = number(P .. 'fleet', 'slots') - number(P .. 'worker_slots', worker)
    local leaves_check = prefers_other == '1' and others_may_check()
    if is_barred(worker) or (others > 0 and (leaves_check or would_be_last(others))) then
        put_back(id, index)
        return -1
    end
end
lease(id, index, holder)
if state == 'queued' then
    set_state(id, 'running')
end
return call('HINCRBY', key(id, 'attempts'), index, 1)
