#!lua flags=allow-oom
-- Extends leases, given as job, index, holder, job, ... A lease that lapsed is taken up again if nobody else
-- has claimed the chunk. Returns 1 for each chunk whose job is over, else 0.
local over = {}
for i = 1, #ARGV, 3 do
    local id, index, holder = ARGV[i], ARGV[i + 1], ARGV[i + 2]
    if call('HGET', key(id, 'out'), index) == holder or is_unclaimed(id, index) then
        lease(id, index, holder)
    end
    over[#over + 1] = is_over(state_of(id)) and 1 or 0
end
return over
