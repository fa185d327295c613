#!lua flags=allow-oom
-- Discards the results of some chunks and folds the job again from its start. Without a cause they are
-- computed again; with one they count as given up. `total` is the plan's, which a search may have cut short.
-- A stream goes back to the first such chunk that is in its file, or to its start if that place is unknown.
local id, total, cause = ARGV[1], ARGV[2], ARGV[3]
if not state_of(id) or state_of(id) == 'cancelled' then
    return
end

for i = 4, #ARGV do
    local index = tonumber(ARGV[i])
    if index < number(key(id), 'drained') then
        local offset, tail = (call('HGET', key(id, 'marks'), index) or ''):match('^(%d+) (.*)$')
        local first = offset and index or 0
        call('HSET', key(id), 'drained', first, 'offset', offset or 0, 'tail', tail or '')
        cut_at(id, first)
    elseif index < number(key(id), 'next') then
        call('SETBIT', key(id, 'done'), index, 0)
        for _, part in ipairs({'records', 'payloads', 'unchecked'}) do
            call('HDEL', key(id, part), index)
        end
        if cause == '' then
            put_back(id, index)
        else
            call('HSET', key(id, 'failures'), index, cause)
        end
    end
end
refold(id, total)
settle(id)
