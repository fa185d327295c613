#!lua flags=allow-oom
-- Leases a chunk to a holder. Returns the attempt's number, 0 if there is nothing to do, or -1 if the chunk
-- was put back for another worker.
local id, index, holder, worker, prefers_other = unpack(ARGV)
local job = key(id)

-- Near a job's end, a slow worker leaves a chunk that the others would reach and finish sooner.
local function would_be_last(others)
    local mine = number(key(id, 'paces'), worker)
    local usual, total, done, touched = numbers(job, 'pace', 'total', 'done', 'touched')
    local others_are_working = now - touched < 2 * usual + 1000
    return others_are_working and mine > 2 * usual and mine > ((total - done) / others + 1) * usual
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
    if others > 0 and (prefers_other == '1' or would_be_last(others)) then
        put_back(id, index)
        return -1
    end
end
lease(id, index, holder)
if state == 'queued' then
    set_state(id, 'running')
end
return call('HINCRBY', key(id, 'attempts'), index, 1)
