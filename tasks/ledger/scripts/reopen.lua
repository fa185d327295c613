#!lua flags=allow-oom
-- Discards the results of some chunks and folds the job again from its start. Without a cause they are
-- computed again; with one they count as given up. `total` is the plan's, which a search may have cut short.
local id, total, cause = ARGV[1], ARGV[2], ARGV[3]
local job = key(id)
local state = state_of(id)
if not state or state == 'cancelled' then
    return
end

for i = 4, #ARGV do
    local index = ARGV[i]
    call('SETBIT', key(id, 'done'), index, 0)
    call('HDEL', key(id, 'records'), index)
    call('HDEL', key(id, 'payloads'), index)
    if cause == '' then
        put_back(id, index)
    else
        call('HSET', key(id, 'failures'), index, cause)
    end
end
call('HSET', job, 'total', total, 'done', call('BITCOUNT', key(id, 'done')), 'folded', 0, 'tally', '',
    'last', '')
call('HINCRBY', job, 'epoch', 1)
call('SADD', P .. 'foldable', id)
if state == 'done' then
    set_state(id, 'running')
end
settle(id)
