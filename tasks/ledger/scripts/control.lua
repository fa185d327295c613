#!lua flags=allow-oom
-- Pauses, resumes, cancels or deletes a job. Returns its state afterwards, or nothing if there is no such job.
local id, action = ARGV[1], ARGV[2]
local state = state_of(id)
if not state then
    return false
end

local function activate()
    set_state(id, number(key(id), 'next') > 0 and 'running' or 'queued')
end

if action == 'pause' and (is_active(state) or state == 'paused') then
    set_state(id, 'paused', ARGV[3])
elseif action == 'starve' and is_active(state) then
    set_state(id, 'paused', ARGV[3])
    call('HSET', P .. 'starved', id, ARGV[4])
elseif action == 'feed' and call('HEXISTS', P .. 'starved', id) == 1 then
    activate()
elseif action == 'resume' and not is_over(state) then
    for _, index in ipairs(call('HKEYS', key(id, 'failures'))) do
        put_back(id, index)
    end
    call('DEL', key(id, 'failures'), key(id, 'strikes'), key(id, 'attempts'))
    call('HSET', key(id), 'limit', ARGV[3])
    if ARGV[4] ~= '' then
        call('HSET', key(id), 'priority', ARGV[4])
    end
    activate()
elseif action == 'cancel' and not is_over(state) then
    finish(id, 'cancelled')
    if number(key(id), 'stream') == 1 then -- nothing can read these any more
        call('UNLINK', key(id, 'payloads'))
    end
elseif (action == 'note' and not is_over(state)) or action == 'audit' then
    call('HSET', key(id), action, ARGV[3])
elseif action == 'swept' then
    call('HSET', key(id), 'swept:' .. ARGV[3], 1)
elseif action == 'unmark' then
    call('UNLINK', key(id, 'marks'))
elseif action == 'delete' then
    finish(id, 'cancelled')
    call('ZREM', P .. 'jobs', id)
    call('DEL', key(id), key(id, 'definition'), key(id, 'done'))
    call('UNLINK', key(id, 'inputs'), key(id, 'records'), key(id, 'payloads'))
    call('UNLINK', key(id, 'unchecked'), key(id, 'marks'))
    return 'cancelled'
end
return state_of(id)
